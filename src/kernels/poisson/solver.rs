//! Repeats `(screen - Laplacian) u' = screen f - div(k grad u)`, with mirrored borders.
//!
//! Rows are diagonalised by a cosine transform and columns are solved by recursion. Between
//! rounds the picture exists only as spectra: one visit to a band finishes a solve, returns to
//! pixels a few rows at a time, and leaves the next right-hand side in their place.

use super::columns::{BAND, Columns, Source, eigenvalue};
use super::dct::{Dct, Workspace, friendly_length};
use super::wall::Wall;
use super::window::{Keep, Pull, Window};
use crate::kernels::shared::bands;
use crate::raster::{Plane, Size};
use rayon::prelude::*;
use rustfft::FftPlanner;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Copy)]
pub struct Round {
    pub keep: Keep,
    pub pull: Pull,
}

/// The first `u`.
#[derive(Clone, Copy)]
pub enum First<'a> {
    Given(&'a [&'a [f32]]),
    /// `f - div(k grad f)`
    Stepped(Keep),
}

/// `rounds` is not empty.
pub fn iterate(data: &[&[f32]], size: Size, first: First, rounds: &[Round]) -> Vec<Plane> {
    let plan = Plan::cached(size);
    let (len, count) = (plan.dct.len(), size.height.div_ceil(BAND));
    let planes = |samples: usize| data.iter().map(|_| Plane::dirty(samples)).collect::<Vec<_>>();
    let (mut spectra, mut sums) = (planes(len * size.height), planes(2 * len * count));
    let mut solve = Solve {
        plan: &plan,
        columns: plan.columns(rounds[0]),
        seams: planes(2 * len * (count + 1)),
        sources: Vec::new(),
    };
    let new_worker = || Worker::new(&plan, data);
    for (index, &round) in rounds.iter().enumerate() {
        let columns = plan.columns(round);
        let parts = bands(&mut spectra, BAND * len).into_par_iter().zip(bands(&mut sums, 2 * len));
        parts.enumerate().for_each_init(new_worker, |worker, (band, (mut spectra, sums))| {
            match index {
                0 => worker.begin(band, &mut spectra, first, round),
                _ => worker.advance(band, &mut spectra, &solve, round),
            }
            spectra.iter().zip(sums).for_each(|(spectra, sums)| columns.summarise(spectra, sums));
        });
        solve.columns = columns;
        solve.connect(&sums);
        if let Some(wall) = &plan.wall {
            solve.seal(wall, &spectra, &mut sums, round);
        }
    }
    let parts = bands(&mut spectra, BAND * len).into_par_iter().enumerate();
    if plan.wall.is_none() {
        parts.for_each_init(new_worker, |worker, (band, spectra)| {
            worker.finish(band, spectra, &solve, None);
        });
        return spectra;
    }
    let mut result = planes(size.pixels());
    let parts = parts.zip(bands(&mut result, BAND * size.width));
    parts.for_each_init(new_worker, |worker, ((band, spectra), out)| {
        worker.finish(band, spectra, &solve, Some(out));
    });
    result
}

/// Bytes that [`iterate`] needs beside its result.
pub fn scratch_bytes(size: Size, channels: usize) -> usize {
    let len = friendly_length(size.width);
    let spectra = if len == size.width { 0 } else { size.height };
    let seams = 4 * size.height.div_ceil(BAND) + 2;
    let workers = rayon::current_num_threads() * (8 * channels + 32);
    4 * len * (channels * (spectra + seams) + workers)
}

/// What depends on the size alone.
struct Plan {
    size: Size,
    dct: Dct,
    eigenvalues: Vec<f64>,
    wall: Option<Wall>,
}

impl Plan {
    fn cached(size: Size) -> Arc<Self> {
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

    fn columns(&self, round: Round) -> Columns {
        Columns::new(&self.eigenvalues, self.size.height, round.pull.screen.into())
    }
}

/// All that bands need from each other to finish a solve, for each channel.
struct Solve<'a> {
    plan: &'a Plan,
    columns: Columns,
    seams: Vec<Plane>,
    /// The wall's source in each row; empty if there is no wall.
    sources: Vec<Plane>,
}

impl Solve<'_> {
    fn connect(&mut self, sums: &[Plane]) {
        let channels = self.seams.par_iter_mut().zip(sums);
        channels.for_each(|(seams, sums)| self.columns.connect(sums, seams));
    }

    /// Measures what leaks through the wall, and adds the sources that stop it.
    fn seal(&mut self, wall: &Wall, spectra: &[Plane], sums: &mut [Plane], round: Round) {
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
    fn band(&self, band: usize, channel: usize, spectra: &mut [f32], edges: &mut [f32]) {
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

/// One thread's room.
struct Worker<'a> {
    plan: &'a Plan,
    data: &'a [&'a [f32]],
    window: Window,
    transforms: Workspace,
    /// Two rows of pixels, zero past the width, and a spectrum that nobody reads.
    rows: Plane,
    edges: Plane,
}

impl<'a> Worker<'a> {
    fn new(plan: &'a Plan, data: &'a [&'a [f32]]) -> Self {
        let len = plan.dct.len();
        Self {
            plan,
            data,
            window: Window::new(plan.size.width, len, data.len()),
            transforms: plan.dct.workspace(),
            rows: Plane::filled(3 * len, 0.0),
            edges: Plane::dirty(4 * len * data.len()),
        }
    }

    fn begin(&mut self, band: usize, spectra: &mut [&mut [f32]], first: First, round: Round) {
        let (Size { width, height }, data) = (self.plan.size, self.data);
        let row_at = |y: isize| y.clamp(0, height as isize - 1) as usize * width;
        let copy = |window: &mut Window, planes: &[&[f32]], y: isize| {
            for (channel, plane) in planes.iter().enumerate() {
                window.row_mut(y, channel).copy_from_slice(&plane[row_at(y)..][..width]);
            }
        };
        match first {
            First::Given(planes) => self.sweep(band, spectra, round, |worker, _, y| {
                (y..y + 2).for_each(|y| copy(&mut worker.window, planes, y));
            }),
            First::Stepped(keep) => {
                let (mut input, top) =
                    (Window::new(width, width, data.len()), (band * BAND) as isize);
                (top - 2..top).for_each(|y| copy(&mut input, data, y));
                input.weigh(top - 2, keep);
                self.sweep(band, spectra, round, |worker, _, y| {
                    for y in y..y + 2 {
                        copy(&mut input, data, y + 1);
                        input.weigh(y, keep);
                        for (channel, plane) in data.iter().enumerate() {
                            let pull = Pull { screen: 1.0, outlier: None };
                            let out = worker.window.row_mut(y, channel);
                            input.emit(y, channel, &plane[row_at(y)..], pull, out);
                        }
                    }
                });
            }
        }
    }

    fn advance(&mut self, band: usize, spectra: &mut [&mut [f32]], solve: &Solve, round: Round) {
        let len = self.plan.dct.len();
        for (channel, edges) in self.edges.chunks_mut(4 * len).enumerate() {
            solve.band(band, channel, spectra[channel], edges);
        }
        self.sweep(band, spectra, round, |worker, spectra, y| {
            for (channel, edges) in worker.edges.chunks(4 * len).enumerate() {
                let row = |y: isize| match usize::try_from(y - (band * BAND) as isize) {
                    Err(_) => edges,
                    Ok(y) if y * len < spectra[channel].len() => &spectra[channel][y * len..],
                    Ok(_) => &edges[3 * len..],
                };
                let pixels = worker.window.pair_mut(y, channel);
                worker.plan.dct.inverse([row(y), row(y + 1)], pixels, &mut worker.transforms);
            }
        });
    }

    /// Fills a band with the spectra of its right-hand side. `fetch` puts rows `y` and `y + 1`
    /// of `u` in the window, always before the spectra in those rows are overwritten.
    fn sweep(
        &mut self,
        band: usize,
        spectra: &mut [&mut [f32]],
        round: Round,
        mut fetch: impl FnMut(&mut Self, &[&mut [f32]], isize),
    ) {
        let (Size { width, height }, len) = (self.plan.size, self.plan.dct.len());
        let top = band * BAND;
        fetch(self, spectra, top as isize - 1);
        if top == 0 {
            self.window.repeat_row(0, -1);
        }
        self.window.weigh(top as isize - 1, round.keep);
        for y in (top..height.min(top + BAND)).step_by(2) {
            fetch(self, spectra, y as isize + 1);
            if y + 2 >= height {
                self.window.repeat_row(height as isize - 1, height as isize);
            }
            let pair = y..height.min(y + 2);
            pair.clone().for_each(|y| self.window.weigh(y as isize, round.keep));
            let (pixels, spare) = self.rows.split_at_mut(2 * len);
            for (channel, (data, spectra)) in self.data.iter().zip(&mut *spectra).enumerate() {
                for (y, out) in pair.clone().zip(pixels.chunks_mut(len)) {
                    self.window.emit(y as isize, channel, &data[y * width..], round.pull, out);
                }
                let (a, b) = spectra[(y - top) * len..].split_at_mut(len);
                let (second, b) = if b.is_empty() { (0, &mut *spare) } else { (len, b) };
                self.plan.dct.forward([pixels, &pixels[second..]], [a, b], &mut self.transforms);
            }
        }
    }

    /// Writes a band's pixels to `out`, or over its spectra.
    fn finish(
        &mut self,
        band: usize,
        spectra: Vec<&mut [f32]>,
        solve: &Solve,
        mut out: Option<Vec<&mut [f32]>>,
    ) {
        let (width, len) = (self.plan.size.width, self.plan.dct.len());
        for (channel, spectra) in spectra.into_iter().enumerate() {
            solve.band(band, channel, spectra, &mut self.edges[..4 * len]);
            for (index, pair) in spectra.chunks_mut(2 * len).enumerate() {
                let (a, b) = self.rows.split_at_mut(len);
                self.plan.dct.inverse(
                    [pair, &pair[pair.len() - len..]],
                    [a, b],
                    &mut self.transforms,
                );
                let target =
                    out.as_mut().map_or(pair, |out| &mut out[channel][2 * index * width..]);
                for (target, row) in target.chunks_mut(width).zip(self.rows.chunks(len)).take(2) {
                    target.copy_from_slice(&row[..width]);
                }
            }
        }
    }
}
