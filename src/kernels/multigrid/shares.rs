//! Interpolation that follows the weights, after Dendy's black-box multigrid.
//!
//! A point between two coarse ones takes from each as hard as it is pulled that way. The pull
//! includes what reaches it through the centres of the two cells beside it. Without that, two
//! points tied to one centre get different mixes, and their link locks the coarse points.

use super::layout::*;
use super::operator::*;
use crate::kernels::simd::*;

type Towards = [[usize; 3]; 2];
const ACROSS: Towards = [[WEST, NORTH_WEST, SOUTH_WEST], [EAST, NORTH_EAST, SOUTH_EAST]];
const DOWN: Towards = [[NORTH, NORTH_WEST, NORTH_EAST], [SOUTH, SOUTH_WEST, SOUTH_EAST]];

/// For a row of points, the shares of the first coarse point, the second and the ground.
type Rows = [Vec<f32>; 3];

/// The shares in one row of cells.
pub struct Shares {
    /// The fine row of the cells' bottoms.
    y: usize,
    /// Of the middles of the left sides.
    pub sides: Rows,
    pub tops: Rows,
    pub bottoms: Rows,
    /// How the centres in the next row of cells lean, across and down.
    centres: [Rows; 2],
    earlier_centres: [Rows; 2],
}

impl Shares {
    /// [`Self::advance`] then comes to this row of cells.
    pub fn before<const N: usize>(fine: &Operator<N>, row: usize) -> Self {
        let rows = || [(); 3].map(|()| vec![0.0; fine.layout.half()]);
        let mut shares = Self {
            y: 2 * row,
            sides: rows(),
            tops: rows(),
            bottoms: rows(),
            centres: [rows(), rows()],
            earlier_centres: [rows(), rows()],
        };
        if row > 0 {
            lean(fine, 2 * row - 1, &mut shares.centres);
        }
        shares.find_bottoms(fine);
        shares
    }

    pub fn advance<const N: usize>(&mut self, fine: &Operator<N>) {
        let (stencil, centres) = (fine.half_row(self.y + 1, EVEN), &self.centres[1]);
        let beside = [(WEST, centres, 0), (EAST, centres, 1)];
        vectorized!(simd => between(simd, &stencil, DOWN, beside, &mut self.sides));
        std::mem::swap(&mut self.tops, &mut self.bottoms);
        self.y += 2;
        self.find_bottoms(fine);
    }

    fn find_bottoms<const N: usize>(&mut self, fine: &Operator<N>) {
        std::mem::swap(&mut self.centres, &mut self.earlier_centres);
        lean(fine, (self.y + 1).min(fine.layout.size.height), &mut self.centres);
        let stencil = fine.half_row(self.y, ODD);
        let beside = [(NORTH, &self.earlier_centres[0], 1), (SOUTH, &self.centres[0], 1)];
        vectorized!(simd => between(simd, &stencil, ACROSS, beside, &mut self.bottoms));
    }
}

/// The weights towards each of the two ways, and the mass.
#[inline(always)]
fn pulls<S: Simd, const N: usize>(
    simd: S,
    stencil: &Stencil<N>,
    towards: Towards,
    k: usize,
) -> [f32x8<S>; 3] {
    let mut pulls = [stencil.mass(simd, k); 3];
    for (pull, [straight, one, other]) in pulls.iter_mut().zip(towards) {
        *pull = stencil.weight(simd, straight, k);
        if N == 8 {
            *pull += stencil.weight(simd, one, k) + stencil.weight(simd, other, k);
        }
    }
    pulls
}

/// Writes the centres' pulls as shares of their diagonals, after a zero for the cell left of
/// the first.
fn lean<const N: usize>(fine: &Operator<N>, y: usize, centres: &mut [Rows; 2]) {
    let stencil = fine.half_row(y, ODD);
    vectorized!(simd => for k in 0..stencil.count {
        let (across, down) = (pulls(simd, &stencil, ACROSS, k), pulls(simd, &stencil, DOWN, k));
        let upright = stencil.weight(simd, NORTH, k) + stencil.weight(simd, SOUTH, k);
        let scale = inverse(across[0] + across[1] + across[2] + upright);
        for part in 0..3 {
            store(across[part] * scale, &mut centres[0][part], k * LANES + 1);
            store(down[part] * scale, &mut centres[1][part], k * LANES + 1);
        }
    });
}

/// `beside` has the side, the leanings and the offset into them of each neighbouring centre.
#[inline(always)]
fn between<S: Simd, const N: usize>(
    simd: S,
    stencil: &Stencil<N>,
    towards: Towards,
    beside: [(usize, &Rows, usize); 2],
    shares: &mut Rows,
) {
    for k in 0..stencil.count {
        let mut pulls = pulls(simd, stencil, towards, k);
        for (part, pull) in pulls.iter_mut().enumerate() {
            for (side, centres, offset) in beside {
                let leaning: f32x8<S> = load(simd, &centres[part], k * LANES + offset);
                *pull = stencil.weight(simd, side, k).mul_add(leaning, *pull);
            }
            *pull = pull.max(0.0);
        }
        let scale = inverse(pulls[0] + pulls[1] + pulls[2]);
        let ground = scale.simd_gt(0.0).select(pulls[2] * scale, f32x8::splat(simd, 1.0));
        for (share, row) in
            [pulls[0] * scale, pulls[1] * scale, ground].into_iter().zip(&mut *shares)
        {
            store(share, row, k * LANES);
        }
    }
}
