//! Decodes one AV1 picture with `rav1d`, which has only the interface of a C library.

use super::frame::{Frame, HALVINGS, Signal};
use crate::error::{Error, Result, panic};
use crate::io::error::damaged;
use crate::raster::Size;
use rav1d::include::dav1d::{data::Dav1dData, dav1d::Dav1dSettings, picture::Dav1dPicture};
use rav1d::src::lib::*;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

pub fn decode(stream: Vec<u8>, most_pixels: usize) -> Result<Frame> {
    let outcome = panic::isolate(move || {
        // SAFETY: `open` gives a context that is used on this thread alone and closed once.
        // Every other pointer is to a live local. A picture is copied before it is released.
        unsafe {
            let mut context = None;
            let mut settings = MaybeUninit::<Dav1dSettings>::uninit();
            dav1d_default_settings(NonNull::from(&mut settings).cast());
            let mut settings = settings.assume_init();
            // A panic in a thread of its own would leave this one waiting for ever.
            (settings.n_threads, settings.max_frame_delay, settings.all_layers) = (1, 1, 0);
            (settings.frame_size_limit, settings.logger) =
                (most_pixels.try_into().unwrap_or(u32::MAX), std::mem::zeroed());
            if dav1d_open(Some(NonNull::from(&mut context)), Some(NonNull::from(&mut settings))).0
                != 0
            {
                return None;
            }
            let (mut data, mut picture) = (Dav1dData::default(), Dav1dPicture::default());
            if let Some(room) =
                NonNull::new(dav1d_data_create(Some(NonNull::from(&mut data)), stream.len()))
            {
                room.as_ptr().copy_from_nonoverlapping(stream.as_ptr(), stream.len());
                dav1d_send_data(context, Some(NonNull::from(&mut data)));
            }
            let has_picture = dav1d_get_picture(context, Some(NonNull::from(&mut picture))).0 == 0;
            let frame = has_picture.then(|| copied(&picture)).flatten();
            dav1d_picture_unref(Some(NonNull::from(&mut picture)));
            dav1d_data_unref(Some(NonNull::from(&mut data)));
            dav1d_close(Some(NonNull::from(&mut context)));
            frame
        }
    });
    let gave_up = |cause: String| -> Error { damaged(format!("the AV1 decoder gave up: {cause}")) };
    outcome.map_err(gave_up)?.ok_or_else(|| damaged("its AV1 data does not decode"))
}

/// # Safety
/// `picture` must be one that the decoder has filled and that is not yet released.
unsafe fn copied(picture: &Dav1dPicture) -> Option<Frame> {
    // SAFETY: a filled picture holds a reference to its header.
    let header = unsafe { picture.seq_hdr?.as_ref() };
    let signal = Signal {
        bits: picture.p.bpc as u8,
        halvings: *HALVINGS.get(picture.p.layout as usize)?,
        matrix: header.mtrx as u16,
        is_full_range: header.color_range != 0,
    };
    let mut frame = Frame::dirty(Size::new(picture.p.w as usize, picture.p.h as usize), signal);
    for (index, size) in signal.plane_sizes(frame.size).into_iter().enumerate() {
        for (y, row) in frame.planes[index].chunks_exact_mut(size.width).enumerate() {
            // SAFETY: each plane has rows of its stated size, `stride` bytes apart, with aligned
            // samples of one byte at 8 bits and of two beyond.
            unsafe {
                let start = picture.data[index]?
                    .byte_offset(y as isize * picture.stride[index.min(1)])
                    .as_ptr();
                match signal.bits {
                    8 => row
                        .iter_mut()
                        .zip(std::slice::from_raw_parts(start.cast::<u8>(), size.width))
                        .for_each(|(to, &from)| *to = from.into()),
                    _ => row.copy_from_slice(std::slice::from_raw_parts(start.cast(), size.width)),
                }
            }
        }
    }
    Some(frame)
}
