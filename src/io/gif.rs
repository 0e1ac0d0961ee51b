//! GIF, of which the first frame is read.

use super::codec::{Codec, with_feature};

pub static CODEC: Codec = Codec {
    name: "GIF",
    extensions: &["gif"],
    recognises: |head| head.starts_with(b"GIF8"),
    open: with_feature!("gif", decode::open),
    ..Codec::READ_ONLY
};

#[cfg(feature = "gif")]
mod decode {
    use crate::error::{Error, Result};
    use crate::io::error::damaged;
    use crate::io::file_reader::FileReader;
    use crate::io::opened::{OpenedImage, ReadOptions};
    use crate::io::untagged::untagged;
    use crate::raster::parallel::prelude::*;
    use crate::raster::{Alpha, Buffer, Depth, Packed};
    use gif::{DecodeOptions, DecodingError};

    fn fault(error: DecodingError) -> Error {
        match error {
            DecodingError::Io(error) => error.into(),
            DecodingError::UnexpectedEof => Error::truncated(),
            other => damaged(other),
        }
    }

    fn decoder(
        source: &FileReader,
        skips_pixels: bool,
    ) -> Result<gif::Decoder<impl std::io::Read>> {
        let mut options = DecodeOptions::new();
        options.skip_frame_decoding(skips_pixels);
        options.allow_unknown_blocks(true);
        options.read_info(source.stream()).map_err(fault)
    }

    pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
        let mut scan = decoder(source, true)?;
        let (screen, profile) =
            ([scan.width(), scan.height()].map(u64::from), scan.icc_profile().map(<[u8]>::to_vec));
        let xmp = scan.xmp_metadata().map(<[u8]>::to_vec);
        let first = scan.next_frame_info().map_err(fault)?.ok_or(damaged("it holds no picture"))?;
        let [left, top, width, height] =
            [first.left, first.top, first.width, first.height].map(u64::from);
        // Browsers enlarge a screen that is too small for its first frame.
        let size = options.admit(screen[0].max(left + width), screen[1].max(top + height))?;
        let is_opaque = first.transparent.is_none() && width * height == size.pixels() as u64;
        let mut frames = 1;
        // Many files lack the trailer, so only a cut inside the first frame is an error.
        while let Ok(Some(_)) = scan.next_frame_info() {
            frames += 1;
        }
        let layout =
            untagged(size, 3, if is_opaque { Alpha::None } else { Alpha::Straight }, Depth::U8);
        let mut opened = OpenedImage::new(layout, move |out| first_frame(source, out));
        (opened.scratch_bytes, opened.metadata.xmp) = (size.pixels(), xmp);
        profile.into_iter().for_each(|profile| opened.apply_profile(profile));
        opened.warn_of_further(frames, "frames");
        Ok(opened)
    }

    fn first_frame(source: &FileReader, out: &mut Packed) -> Result<()> {
        let mut decoder = decoder(source, false)?;
        let frame = decoder
            .next_frame_info()
            .map_err(fault)?
            .ok_or(damaged("it holds no picture"))?
            .clone();
        let mut indices = Buffer::dirty(decoder.buffer_size());
        decoder.read_into_buffer(&mut indices).map_err(fault)?;
        let mut palette = [[0, 0, 0, 255]; 256];
        for (entry, colour) in
            palette.iter_mut().zip(decoder.palette().map_err(fault)?.chunks_exact(3))
        {
            entry[..3].copy_from_slice(colour);
        }
        frame.transparent.into_iter().for_each(|index| palette[usize::from(index)][3] = 0);
        let (pixel, width) = (out.layout.samples_per_pixel(), out.layout.size.width);
        if pixel == 4 {
            out.samples.bytes_mut().fill(0);
        }
        let rows = out.samples.bytes_mut()[usize::from(frame.top) * width * pixel..]
            .par_chunks_exact_mut(width * pixel);
        rows.zip(indices.par_chunks_exact(usize::from(frame.width).max(1))).erased().for_each(
            |(row, indices)| {
                let row = &mut row[usize::from(frame.left) * pixel..];
                if pixel == 4 {
                    paint::<4>(row, indices, &palette)
                } else {
                    paint::<3>(row, indices, &palette)
                }
            },
        );
        Ok(())
    }

    fn paint<const N: usize>(row: &mut [u8], indices: &[u8], palette: &[[u8; 4]; 256]) {
        for (to, &index) in row.as_chunks_mut::<N>().0.iter_mut().zip(indices) {
            to.copy_from_slice(&palette[usize::from(index)][..N]);
        }
    }
}
