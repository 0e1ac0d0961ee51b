//! A weighted graph, laid out so that eight vertices are worked on at once.

use crate::kernels::simd::*;
use crate::raster::Buffer;
use fearless_simd::f64x8;
use rayon::prelude::*;

const LANES: usize = 8;
/// The vertices of one task.
pub const PIECE: usize = 4096;

/// One link for each of eight vertices. A vertex that has run out has links of no weight.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Links {
    to: [u32; LANES],
    weight: [f32; LANES],
}

struct Piece {
    links: Vec<Links>,
    /// Where the links of each eight vertices begin, and then their number.
    starts: Vec<u32>,
}

/// Its vertices are padded with unlinked ones to a multiple of eight, as are vectors over it.
pub struct Graph {
    pieces: Vec<Piece>,
    len: usize,
}

/// The links of one vertex, as it is being built.
pub type Neighbours = Vec<(u32, f32)>;

impl Graph {
    /// `lister` is given the first vertex of a run, and returns what lists each one's links in turn.
    pub fn new<L: FnMut(usize, &mut Neighbours)>(
        vertices: usize,
        lister: impl Fn(usize) -> L + Sync,
    ) -> Self {
        let piece = |first: usize| {
            let (mut list, mut neighbours) = (lister(first), Vec::new());
            let mut piece = Piece { links: Vec::with_capacity(PIECE), starts: vec![0] };
            let mut rows = Vec::new();
            for group in (first..vertices.min(first + PIECE)).step_by(LANES) {
                for (lane, vertex) in (group..vertices.min(group + LANES)).enumerate() {
                    neighbours.clear();
                    list(vertex, &mut neighbours);
                    if rows.len() < neighbours.len() {
                        let unused = Links { to: [group as u32; LANES], weight: [0.0; LANES] };
                        rows.resize(neighbours.len(), unused);
                    }
                    for (row, &(to, weight)) in rows.iter_mut().zip(&neighbours) {
                        assert!((to as usize) < vertices);
                        (row.to[lane], row.weight[lane]) = (to, weight);
                    }
                }
                piece.links.append(&mut rows);
                piece.starts.push(piece.links.len() as u32);
            }
            piece.links.shrink_to_fit();
            piece
        };
        let pieces = (0..vertices).into_par_iter().step_by(PIECE).map(piece).collect();
        Self { pieces, len: vertices.next_multiple_of(LANES) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn vector(&self, value: impl Fn(usize) -> f64 + Sync) -> Buffer<f64> {
        let mut vector = Buffer::dirty(self.len);
        vector.par_chunks_mut(PIECE).enumerate().for_each(|(index, piece)| {
            (index * PIECE..).zip(piece).for_each(|(vertex, to)| *to = value(vertex));
        });
        vector
    }

    #[inline]
    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = (usize, f32)> + Clone {
        let (piece, group) = (&self.pieces[vertex / PIECE], vertex % PIECE / LANES);
        let rows = &piece.links[piece.starts[group] as usize..piece.starts[group + 1] as usize];
        let links = rows
            .iter()
            .map(move |row| (row.to[vertex % LANES] as usize, row.weight[vertex % LANES]));
        links.take_while(|link| link.1 > 0.0)
    }

    /// Multiplies each weight by `factor` and by the scales of its two ends.
    pub fn rescale(&mut self, factor: f64, scales: &[f64]) {
        self.pieces.par_iter_mut().zip(scales.par_chunks(PIECE)).for_each(|(piece, own)| {
            for (span, own) in piece.starts.windows(2).zip(own.as_chunks::<LANES>().0) {
                for row in &mut piece.links[span[0] as usize..span[1] as usize] {
                    for ((weight, &to), own) in row.weight.iter_mut().zip(&row.to).zip(own) {
                        *weight *= (factor * (own * scales[to as usize])) as f32;
                    }
                }
            }
        });
    }

    /// Sets each `result[i]` to `finish(i, sum_j weight_ij x_j)`.
    pub fn gather(&self, x: &[f64], result: &mut [f64], finish: impl Fn(usize, f64) -> f64 + Sync) {
        assert!(x.len() >= self.len);
        let pieces = result.par_chunks_mut(PIECE).zip(&self.pieces).enumerate();
        pieces.for_each(|(index, (result, piece))| {
            // SAFETY: `x` covers the graph, as just checked.
            vectorized!(simd => unsafe { piece.gather(simd, x, result) });
            (index * PIECE..).zip(result).for_each(|(vertex, sum)| *sum = finish(vertex, *sum));
        });
    }
}

impl Piece {
    /// # Safety
    /// `x` must have a value for each vertex of the graph.
    #[inline(always)]
    unsafe fn gather<S: Simd>(&self, simd: S, x: &[f64], sums: &mut [f64]) {
        for (span, to) in self.starts.windows(2).zip(sums.as_chunks_mut::<LANES>().0) {
            let mut sum = f64x8::splat(simd, 0.0);
            for row in &self.links[span[0] as usize..span[1] as usize] {
                prefetch(std::ptr::from_ref(row).wrapping_add(24));
                let (mut values, mut weights) = ([0.0; LANES], [0.0; LANES]);
                for lane in 0..LANES {
                    // SAFETY: `Graph::new` lets links lead only to vertices.
                    values[lane] = unsafe { *x.get_unchecked(row.to[lane] as usize) };
                    weights[lane] = row.weight[lane].into();
                }
                sum =
                    f64x8::load_array(simd, values).mul_add(f64x8::load_array(simd, weights), sum);
            }
            *to = sum.to_array();
        }
    }
}
