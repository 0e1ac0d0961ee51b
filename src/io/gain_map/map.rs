//! A gain map: applying it, and keeping it true of a changed picture.

use super::Numbers;
use super::likeness::{BLOCKS, Likeness};
use crate::color::Curve;
use crate::error::{Result, panic};
use crate::io::change::Change;
use crate::io::samples::{load, row_bytes};
use crate::io::untagged::untagged;
use crate::raster::parallel::prelude::*;
use crate::raster::{Affine, Alpha, Depth, Layout, Packed, Size};
use std::sync::Arc;

/// Gives a map's 8-bit samples, in one channel or three. Most outputs never need them.
pub type Decode = Arc<dyn Fn() -> Result<Packed> + Send + Sync>;

/// What gains are measured with, so that black has one.
const OFFSET: f32 = 1.0 / 64.0;

/// It lies over the picture as that was stored.
#[derive(Clone)]
pub struct GainMap {
    pub numbers: Numbers,
    pub decode: Decode,
    /// The picture that it was read with. `None` for a map that was made for its output.
    original: Option<(Arc<Likeness>, Layout)>,
}

impl std::fmt::Debug for GainMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.numbers.fmt(f)
    }
}

pub fn hdr_layout(base: &Layout) -> Layout {
    Layout { depth: Depth::Float, space: base.space.with_curve(&Curve::Linear), ..base.clone() }
}

/// One channel of a map, interpolated at a point from 0 to 1 both ways, in 8-bit levels.
fn sample(map: &Packed, [x, y]: [f32; 2], channel: usize) -> f32 {
    let (Layout { size, channels, .. }, bytes) = (&map.layout, map.samples.bytes());
    let taps = |share: f32, len: usize| {
        let at = (share * len as f32 - 0.5).clamp(0.0, (len - 1) as f32);
        (at as usize, (at as usize + 1).min(len - 1), at - (at as usize) as f32)
    };
    let ((left, right, across), (top, bottom, down)) = (taps(x, size.width), taps(y, size.height));
    let row = |y: usize| {
        let [a, b] = [left, right]
            .map(|x| f32::from(bytes[(y * size.width + x) * channels + channel.min(channels - 1)]));
        a + (b - a) * across
    };
    let upper = row(top);
    upper + (row(bottom) - upper) * down
}

impl GainMap {
    pub fn new(numbers: Numbers, decode: Decode) -> Self {
        Self { numbers, decode, original: None }
    }

    fn of_samples(numbers: Numbers, map: Packed) -> Self {
        Self::new(numbers, Arc::new(move || Ok(map.clone())))
    }

    /// `stops` holds floats and no alpha.
    pub fn from_stops(stops: &Packed) -> Self {
        let values: &[f32] = bytemuck::cast_slice(stops.samples.bytes());
        let (least, most) =
            values.iter().fold((0f32, 0.01f32), |(least, most), &it| (least.min(it), most.max(it)));
        let (least, most) = (least.max(-16.0), most.min(16.0));
        let mut map = Packed::dirty(untagged(
            stops.layout.size,
            stops.layout.channels,
            Alpha::None,
            Depth::U8,
        ));
        let level = |(level, value): (&mut u8, &f32)| {
            *level = (255.0 * (value - least) / (most - least) + 0.5) as u8
        };
        map.samples.bytes_mut().iter_mut().zip(values).for_each(level);
        Self::of_samples(Numbers::between(least, most, OFFSET), map)
    }

    /// `size` is that of the picture in its file.
    pub fn remember(&mut self, stored: &Packed, size: Size) {
        self.original = Some((
            Arc::new(Likeness::of(stored, Affine::IDENTITY)),
            Layout { size, ..stored.layout.clone() },
        ));
    }

    /// The HDR picture, at the map's whole gain.
    pub fn applied_to(&self, base: &Packed) -> Result<Packed> {
        const STEPS: usize = 16;
        let (map, layout, Numbers { offsets, .. }) =
            ((self.decode)()?, &base.layout, &self.numbers);
        let gain = |channel, step: usize| {
            self.numbers.stops(channel, step as f32 / (255 * STEPS) as f32).exp2()
        };
        let gains = [0, 1, 2]
            .map(|channel| (0..=255 * STEPS).map(|step| gain(channel, step)).collect::<Vec<_>>());
        let (curve, top) = (
            layout.space.curve().unwrap_or(&Curve::Srgb),
            if layout.depth == Depth::U8 { 255 } else { 65535 },
        );
        let light: Vec<_> =
            (0..=top).map(|level| curve.decode(f64::from(level) / f64::from(top)) as f32).collect();
        let (mut result, Size { width, height }) = (Packed::dirty(hdr_layout(layout)), layout.size);
        let rows = bytemuck::cast_slice_mut::<u8, f32>(result.samples.bytes_mut())
            .par_chunks_mut(width * layout.samples_per_pixel());
        rows.zip(base.samples.bytes().par_chunks(row_bytes(layout))).enumerate().erased().for_each(
            |(y, (out, stored))| {
                out.copy_from_slice(&load(stored, layout.depth));
                for (x, pixel) in out.chunks_exact_mut(layout.samples_per_pixel()).enumerate() {
                    let (place, mut step) =
                        ([(x as f32 + 0.5) / width as f32, (y as f32 + 0.5) / height as f32], 0);
                    for (c, value) in pixel[..layout.channels].iter_mut().enumerate() {
                        if c < map.layout.channels {
                            step = (sample(&map, place, c) * STEPS as f32 + 0.5) as usize;
                        }
                        *value = (light[(*value * top as f32 + 0.5) as usize] + offsets[0][c])
                            * gains[c][step]
                            - offsets[1][c];
                    }
                }
            },
        );
        Ok(result)
    }

    /// The map for an output that `change` has made of the stored picture, or why there is none.
    pub fn fitted_to(&self, output: &Packed, change: Change) -> Result<Self, String> {
        let Some((likeness, original)) = &self.original else { return Ok(self.clone()) };
        let forward = change.map().ok_or("the output mixes several views of the picture")?;
        if output.layout.channels != original.channels || output.layout.space.curve().is_none() {
            return Err("the output is no longer the photograph in its colours".into());
        }
        let changes = likeness.changes(&Likeness::of(output, forward));
        let count = |wanted: bool| changes.iter().filter(|&&it| it == Some(wanted)).count();
        if count(true) > count(false) {
            return Err("the output no longer resembles the picture that it was made for".into());
        }
        let mut map = panic::contain(|| (self.decode)()).map_err(|error| error.message)?;
        (0..changes.len())
            .filter(|&block| changes[block] == Some(true))
            .for_each(|block| level_off(&mut map, block));
        let share =
            (map.layout.size.pixels() as f64 / original.size.pixels() as f64).sqrt().min(1.0);
        let [width, height] = [output.layout.size.width, output.layout.size.height]
            .map(|side| (side as f64 * share).round().max(1.0) as usize);
        if change.keeps_geometry() {
            return Ok(Self::of_samples(self.numbers.clone(), map));
        }
        Ok(Self::of_samples(
            self.numbers.clone(),
            self.moved(&map, forward.inverse(), Size::new(width, height)),
        ))
    }

    /// Averages several points for each result where the map shrinks.
    fn moved(&self, map: &Packed, back: Affine, size: Size) -> Packed {
        let ([[a, b, _], [c, d, _]], channels) = (back.0, map.layout.channels);
        let shrinking =
            ((a * d - b * c).abs() * map.layout.size.pixels() as f64 / size.pixels() as f64).sqrt();
        let (picks, mut result) = (
            (shrinking.round() as usize).clamp(1, 8),
            Packed::dirty(Layout { size, ..map.layout.clone() }),
        );
        let rows = result.samples.bytes_mut().par_chunks_mut(size.width * channels);
        rows.enumerate().erased().for_each(|(y, row)| {
            for (at, level) in row.iter_mut().enumerate() {
                let pick = |i: usize| {
                    let place = |pixel: usize, step: usize, len: usize| {
                        (pixel as f64 + (step as f64 + 0.5) / picks as f64) / len as f64
                    };
                    let point = back.apply([
                        place(at / channels, i % picks, size.width),
                        place(y, i / picks, size.height),
                    ]);
                    match point.iter().all(|share| (0.0..=1.0).contains(share)) {
                        true => sample(map, point.map(|it| it as f32), at % channels),
                        false => 255.0 * self.numbers.neutral(at % channels),
                    }
                };
                *level = ((0..picks * picks).map(pick).sum::<f32>() / (picks * picks) as f32 + 0.5)
                    as u8;
            }
        });
        result
    }
}

/// Gives one block of a map its mean.
fn level_off(map: &mut Packed, block: usize) {
    let Layout { size, channels, .. } = map.layout;
    let span = |index: usize, len: usize| index * len / BLOCKS..(index + 1) * len / BLOCKS;
    let pixels = span(block / BLOCKS, size.height)
        .flat_map(|y| span(block % BLOCKS, size.width).map(move |x| y * size.width + x));
    let (pixels, bytes) = (pixels.collect::<Vec<_>>(), map.samples.bytes_mut());
    for channel in 0..channels {
        let sum: usize = pixels.iter().map(|at| usize::from(bytes[at * channels + channel])).sum();
        pixels.iter().for_each(|at| bytes[at * channels + channel] = (sum / pixels.len()) as u8);
    }
}
