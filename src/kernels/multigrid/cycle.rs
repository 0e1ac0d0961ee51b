//! The preconditioner: one V-cycle.

use super::clusters::Clusters;
use super::coarsen::coarsen;
use super::layout::{EVEN, ODD};
use super::operator::Operator;
use super::relax::{ColumnSolver, RowSolver};
use super::transfer::Transfer;
use crate::raster::Plane;

#[derive(Clone, Copy, PartialEq)]
pub enum Cycle {
    /// Smooths rows and clusters only on the way back, which saves a third.
    Light,
    /// What conjugate gradients need if they are to go on for long.
    Symmetric,
}

struct Level<const N: usize> {
    operator: Operator<N>,
    rows: RowSolver,
    columns: ColumnSolver,
    /// Absent on a level of one line, which smoothing solves exactly.
    coarser: Option<Box<CoarseLevel>>,
}

struct CoarseLevel {
    transfer: Transfer,
    level: Level<8>,
    rhs: Plane,
    correction: Plane,
}

impl<const N: usize> Level<N> {
    fn new(operator: Operator<N>) -> Self {
        let size = operator.layout.size;
        let coarser = (size.width > 1 && size.height > 1).then(|| {
            let (transfer, coarse) = coarsen(&operator);
            let (rhs, correction) = (coarse.layout.zeros(), coarse.layout.zeros());
            Box::new(CoarseLevel { transfer, level: Level::new(coarse), rhs, correction })
        });
        let (rows, columns) = (RowSolver::new(&operator), ColumnSolver::new(&operator));
        Self { operator, rows, columns, coarser }
    }

    /// Sets `x` close to the solution of `A x = rhs`. `between` is a further smoother, which need
    /// only set the rows that are a multiple of its last argument.
    fn cycle(
        &mut self,
        cycle: Cycle,
        rhs: &[f32],
        x: &mut [f32],
        between: &mut dyn FnMut(&Operator<N>, &mut [f32], usize),
    ) {
        let Self { operator, rows, columns, coarser } = self;
        let is_whole = cycle == Cycle::Symmetric || coarser.is_none();
        if is_whole {
            rows.relax::<N, false>(operator, EVEN, rhs, x);
            rows.relax::<N, true>(operator, ODD, rhs, x);
            between(operator, x, 1);
        }
        columns.relax(operator, EVEN, is_whole, rhs, x);
        columns.relax(operator, ODD, true, rhs, x);
        let Some(coarser) = coarser else { return };
        coarser.transfer.restrict(operator, rhs, x, &mut coarser.rhs);
        coarser.level.cycle(cycle, &coarser.rhs, &mut coarser.correction, &mut |_, _, _| ());
        coarser.transfer.interpolate(operator.layout, &coarser.correction, x);
        columns.relax(operator, ODD, true, rhs, x);
        columns.relax(operator, EVEN, true, rhs, x);
        between(operator, x, 2);
        rows.relax::<N, true>(operator, ODD, rhs, x);
        rows.relax::<N, true>(operator, EVEN, rhs, x);
    }
}

pub struct Hierarchy {
    finest: Level<4>,
    clusters: Clusters,
}

impl Hierarchy {
    pub fn new(operator: Operator<4>) -> Self {
        Self { clusters: Clusters::find(&operator), finest: Level::new(operator) }
    }

    pub fn operator(&self) -> &Operator<4> {
        &self.finest.operator
    }

    /// The padding of `x` must be zero; its samples are overwritten.
    pub fn precondition(&mut self, cycle: Cycle, rhs: &[f32], x: &mut [f32]) {
        self.finest.cycle(cycle, rhs, x, &mut |operator, x, step| {
            self.clusters.relax(operator, rhs, x, step)
        });
    }
}
