//! The twins of the CPU's kernels. Each adds its dispatches to a routine, and takes pictures of
//! at most [`MOST_CHANNELS`] planes and [`LONGEST_SIDE`] pixels a side.

pub mod bilateral;
pub mod domain_transform;
mod fourier;
pub mod gaussian;
pub mod guided;
pub mod lines;
pub mod pixel;
pub mod poisson;
pub mod statistics;

use super::dispatch::{Dispatch, shader};
use super::{Region, Routine};
use crate::raster::Size;

pub const MOST_CHANNELS: usize = 4;

/// Some threads walk a whole column, and drivers cut loops short at 65,535 rounds.
pub const LONGEST_SIDE: usize = 65_000;

/// Makes a finished routine fail if a result holds NaN or infinity.
pub fn check_finite(routine: &mut Routine) {
    routine.otherwise.iter_mut().for_each(|other| check_finite(other));
    for plane in routine.results.clone() {
        let check = Dispatch::new(shader!("finite")).planes("source", &[plane]);
        routine.add(check.each_of(plane.bytes / 4));
    }
}

fn turned(size: Size) -> Size {
    Size::new(size.height, size.width)
}

fn transposed(routine: &mut Routine, planes: &[Region], size: Size) -> Vec<Region> {
    let transpose = |&plane: &Region| {
        let dispatch = Dispatch::new(shader!("transpose")).planes("source", &[plane]);
        routine.make(1, size, dispatch.tiles(size, 32))
    };
    planes.iter().flat_map(transpose).collect()
}
