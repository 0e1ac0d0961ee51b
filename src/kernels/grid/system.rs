//! Solves `(mass + Laplacian) x = rhs` on a graph, by conjugate gradients with an aggregation
//! multigrid preconditioner. It works in `f64`, as confidences span many orders of magnitude.

use super::graph::{Graph, Neighbours, PIECE};
use crate::kernels::convergence::{Goal, Outcome, Steps};
use crate::raster::Buffer;
use rayon::prelude::*;

/// Of the Jacobi steps.
const DAMPING: f64 = 0.85;
/// A link is strong from this share of its vertex's largest.
const STRONG: f32 = 0.35;
const NONE: u32 = u32::MAX;

pub struct System {
    graph: Graph,
    diagonal: Buffer<f64>,
    /// What a smoothing step multiplies a residual by.
    gain: Buffer<f64>,
    coarser: Option<Box<Coarser>>,
}

struct Coarser {
    aggregates: Aggregates,
    system: System,
    rhs: Buffer<f64>,
    correction: Buffer<f64>,
    estimate: Buffer<f64>,
}

impl System {
    /// A part of the graph that has no mass must have no `rhs`, and its solution is zero.
    pub fn new(graph: Graph, mass: &[f64]) -> Self {
        let mut diagonal = Buffer::dirty(graph.len());
        graph.gather(&graph.vector(|_| 1.0), &mut diagonal, |i, links| mass[i] + links);
        let gain = graph.vector(|i| match diagonal[i] {
            0.0 => 0.0,
            alone if alone == mass[i] => 1.0 / alone,
            linked => DAMPING / linked,
        });
        // Smoothing alone settles a vertex whose mass rivals its links.
        let aggregates = Aggregates::new(&graph, |i| diagonal[i] > 4.0 * mass[i]);
        let coarser = (aggregates.count() > 0).then(|| {
            let (coarse, mass) = aggregates.contract(&graph, mass);
            let (rhs, correction) = (Buffer::dirty(coarse.len()), Buffer::dirty(coarse.len()));
            let (system, estimate) = (Self::new(coarse, &mass), Buffer::dirty(graph.len()));
            Box::new(Coarser { aggregates, system, rhs, correction, estimate })
        });
        Self { graph, diagonal, gain, coarser }
    }

    pub fn len(&self) -> usize {
        self.graph.len()
    }

    /// One symmetric V-cycle.
    fn precondition(&mut self, rhs: &[f64], x: &mut [f64]) {
        let (graph, diagonal, gain) = (&self.graph, &*self.diagonal, &*self.gain);
        let Some(coarser) = &mut self.coarser else {
            return update(x, |i, _| gain[i] * rhs[i]);
        };
        let (aggregates, estimate) = (&coarser.aggregates, &mut *coarser.estimate);
        update(estimate, |i, _| gain[i] * rhs[i]);
        graph.gather(estimate, x, |i, pull| rhs[i] + pull - diagonal[i] * estimate[i]);
        update(&mut coarser.rhs, |i, _| aggregates.members(i).map(|member| x[member]).sum());
        coarser.system.precondition(&coarser.rhs, &mut coarser.correction);
        let (correction, parents) = (&*coarser.correction, &*aggregates.parents);
        update(estimate, |i, old| old + correction.get(parents[i] as usize).unwrap_or(&0.0));
        graph.gather(estimate, x, |i, pull| {
            estimate[i] + gain[i] * (rhs[i] + pull - diagonal[i] * estimate[i])
        });
    }

    /// Iterates from zero, until no vertex seems further off than the tolerance.
    pub fn solve(&mut self, mut residual: Buffer<f64>, goal: Goal) -> (Buffer<f64>, Outcome) {
        let (mut x, mut direction) = (self.graph.vector(|_| 0.0), self.graph.vector(|_| 0.0));
        let mut work = Buffer::dirty(self.len());
        let mut outcome = Outcome { converged: false, iterations: 0, error: f32::INFINITY };
        let (mut steps, mut last_slope) = (Steps::default(), f64::INFINITY);
        while !outcome.converged && outcome.iterations < goal.iterations {
            self.precondition(&residual, &mut work);
            let slope = dot(&residual, &work);
            let (beta, guess) = (slope / last_slope, &*work);
            update(&mut direction, |i, old| guess[i] + beta * old);
            let (diagonal, direction) = (&*self.diagonal, &*direction);
            self.graph.gather(direction, &mut work, |i, pull| diagonal[i] * direction[i] - pull);
            let alpha = slope / dot(direction, &work);
            if !(alpha > 0.0 && alpha.is_finite()) {
                // Either nothing is left to do, or rounding has ruined the cycle.
                outcome.converged = slope.abs() < 1e-24;
                break;
            }
            let moved = x.par_chunks_mut(PIECE).zip(residual.par_chunks_mut(PIECE));
            let by = direction.par_chunks(PIECE).zip(work.par_chunks(PIECE));
            let longest = moved.zip(by).map(|((x, residual), (direction, applied))| {
                x.iter_mut().zip(direction).for_each(|(x, step)| *x += alpha * step);
                residual.iter_mut().zip(applied).for_each(|(r, step)| *r -= alpha * step);
                // Positive floats are ordered as their bits are, and this form vectorises.
                direction.iter().map(|&step| (step as f32).abs().to_bits()).fold(0, u32::max)
            });
            let error =
                steps.error_after(alpha as f32 * f32::from_bits(longest.reduce(|| 0, u32::max)));
            outcome = Outcome {
                converged: error <= goal.tolerance,
                iterations: outcome.iterations + 1,
                error,
            };
            last_slope = slope;
        }
        (x, outcome)
    }
}

fn update(vector: &mut [f64], value: impl Fn(usize, f64) -> f64 + Sync) {
    vector.par_chunks_mut(PIECE).enumerate().for_each(|(index, piece)| {
        (index * PIECE..).zip(piece).for_each(|(i, entry)| *entry = value(i, *entry));
    });
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let pieces = a.par_chunks(PIECE).zip(b.par_chunks(PIECE)).map(|(a, b)| {
        let mut sums = [0.0; 8];
        for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
            sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
        }
        sums.iter().sum::<f64>()
    });
    pieces.collect::<Vec<_>>().iter().sum()
}

/// Groups of strongly linked vertices, each of which is one vertex of the next level.
struct Aggregates {
    parents: Buffer<u32>,
    /// The vertices in the order of their parents.
    members: Buffer<u32>,
    /// Where each aggregate's members begin, and then their number.
    starts: Vec<u32>,
}

impl Aggregates {
    /// A vertex whose strongest neighbour is free gathers all its free strong neighbours; any
    /// other joins its strongest. So no aggregate has fewer than two members.
    fn new(graph: &Graph, needed: impl Fn(usize) -> bool) -> Self {
        let mut parents = Buffer::filled(graph.len(), NONE);
        let (of, mut count) = (&mut *parents, 0);
        for vertex in 0..graph.len() {
            if of[vertex] != NONE || !needed(vertex) {
                continue;
            }
            let links = graph.neighbours(vertex);
            let Some((closest, most)) = links.clone().max_by_key(|link| link.1.to_bits()) else {
                continue;
            };
            if of[closest] != NONE {
                of[vertex] = of[closest];
                continue;
            }
            of[vertex] = count;
            for (other, _) in links.filter(|link| link.1 >= STRONG * most) {
                of[other] = of[other].min(count);
            }
            count += 1;
        }
        let mut starts = vec![0; count as usize + 1];
        of.iter()
            .filter(|&&parent| parent != NONE)
            .for_each(|&parent| starts[parent as usize] += 1);
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut members = Buffer::dirty(starts[count as usize] as usize);
        let slots = &mut *members;
        for (vertex, &parent) in of.iter().enumerate().rev().filter(|entry| *entry.1 != NONE) {
            starts[parent as usize] -= 1;
            slots[starts[parent as usize] as usize] = vertex as u32;
        }
        Self { parents, members, starts }
    }

    fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// None for the next level's padding.
    #[inline]
    fn members(&self, aggregate: usize) -> impl Iterator<Item = usize> {
        let start = |index: usize| self.starts[index.min(self.count())] as usize;
        self.members[start(aggregate)..start(aggregate + 1)].iter().map(|&member| member as usize)
    }

    /// The Galerkin operator. A link to a vertex that is in no aggregate becomes mass.
    fn contract(&self, graph: &Graph, mass: &[f64]) -> (Graph, Buffer<f64>) {
        let parents = &*self.parents;
        let links = |aggregate| self.members(aggregate).flat_map(|member| graph.neighbours(member));
        let coarse = Graph::new(self.count(), |_| {
            |aggregate: usize, neighbours: &mut Neighbours| {
                links(aggregate).for_each(|(other, weight)| {
                    let parent = parents[other];
                    if parent != NONE && parent as usize != aggregate {
                        match neighbours.iter_mut().find(|link| link.0 == parent) {
                            Some(link) => link.1 += weight,
                            None => neighbours.push((parent, weight)),
                        }
                    }
                });
            }
        });
        let mass = coarse.vector(|aggregate| {
            let grounded = links(aggregate).filter(|link| parents[link.0] == NONE);
            let own: f64 = self.members(aggregate).map(|member| mass[member]).sum();
            own + grounded.map(|link| f64::from(link.1)).sum::<f64>()
        });
        (coarse, mass)
    }
}
