//! What all bands share: the transforms for a size, and the state of a solve at their seams.

use super::columns::{BAND, Columns, Source, eigenvalue};
use super::dct::{Dct, friendly_length};
use super::wall::Wall;
use super::window::{Keep, Pull};
use crate::raster::{Plane, Size};
use rayon::prelude::*;
use rustfft::FftPlanner;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Copy)]
pub struct Round {
    pub keep: Keep,
    pub pull: Pull,
}

/// What depends on the size alone.
pub struct Plan {
    pub size: Size,
    pub dct: Dct,
    eigenvalues: Vec<f64>,
    pub wall: Option<Wall>,
}

impl Plan {
    pub fn cached(size: Size) -> Arc<Self> {
        const KEPT: usize = 8;
        static RECENT: Mutex<Vec<Arc<Plan>>> = Mutex::new(Vec::new());
        let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        let found = recent.iter().position(|plan| plan.size == size);
        let plan = found.map_or_else(|| Arc::new(Self::new(size)), |at| recent.remove(at));
        recent.insert(0, plan.clone());
        recent.truncate(KEPT);
        plan
    }

    fn new(size: Size) -> Self {
        let (mut planner, len) = (FftPlanner::new(), friendly_length(size.width));
        let dct = Dct::new(&mut planner, len);
        let eigenvalues = (0..len).map(|slot| eigenvalue(dct.frequency(slot), len)).collect();
        let wall = (len > size.width).then(|| Wall::new(&mut planner, &dct, size));
        Self { size, dct, eigenvalues, wall }
    }

    pub fn columns(&self, round: Round) -> Columns {
        Columns::new(&self.eigenvalues, self.size.height, round.pull.screen.into())
    }
}

/// All that bands need from each other to finish a solve, for each channel.
pub struct Solve<'a> {
    pub plan: &'a Plan,
    pub columns: Columns,
    pub seams: Vec<Plane>,
    /// The wall's source in each row; empty if there is no wall.
    pub sources: Vec<Plane>,
}

impl Solve<'_> {
    pub fn connect(&mut self, sums: &[Plane]) {
        let channels = self.seams.par_iter_mut().zip(sums);
        channels.for_each(|(seams, sums)| self.columns.connect(sums, seams));
    }

    /// Measures what leaks through the wall, and adds the sources that stop it.
    pub fn seal(&mut self, wall: &Wall, spectra: &[Plane], sums: &mut [Plane], round: Round) {
        let len = self.plan.dct.len();
        let response = wall.response(round.pull.screen.into());

        let channels = spectra.par_iter().zip(&mut *sums).enumerate();
        let sources = channels.map(|(channel, (spectra, sums))| {
            let mut leaks = Plane::dirty(self.plan.size.height);
            let parts = spectra.par_chunks(BAND * len).zip(leaks.par_chunks_mut(BAND)).enumerate();
            parts.for_each(|(band, (spectra, leaks))| {
                let seams = &self.seams[channel][2 * band * len..];
                self.columns.probe(spectra, seams, &wall.gauge, leaks);
            });
            wall.seal(&mut leaks, &response);
            sums.par_chunks_mut(2 * len).zip(leaks.par_chunks(BAND)).for_each(|(sums, amounts)| {
                self.columns.summarise_source(Source { shape: &wall.shape, amounts }, sums);
            });
            leaks
        });
        self.sources = sources.collect();
        self.connect(sums);
    }

    /// Solves a band in place. `edges` receives the rows on both sides of both its seams.
    pub fn band(&self, band: usize, channel: usize, spectra: &mut [f32], edges: &mut [f32]) {
        let len = self.plan.dct.len();
        let seams = &self.seams[channel][2 * band * len..];
        let (top, bottom) = edges.split_at_mut(2 * len);
        self.columns.solve_seam(seams, top);
        self.columns.solve_seam(&seams[2 * len..], bottom);
        let source = self.plan.wall.as_ref().zip(self.sources.get(channel));
        let source =
            source.map(|(wall, all)| Source { shape: &wall.shape, amounts: &all[band * BAND..] });
        self.columns.solve(spectra, source, seams, bottom);
        // Both bands at a seam must see the very same pixels, to keep the same gradients.
        spectra[..len].copy_from_slice(&top[len..]);
    }
}
