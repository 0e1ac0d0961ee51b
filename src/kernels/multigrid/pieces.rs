//! Finds the parts of a band of rows that strong links hold together.

use super::layout::*;
use super::operator::*;
use super::strength::Strength;
use std::hint::select_unpredictable;
use std::ops::Range;

/// Points with no strong link have labels below this. They have several, so that sums over them
/// do not wait on one another.
pub const LOOSE: usize = LANES;

/// Disjoint sets of labels. The least label of a set is its root.
pub struct Forest(pub Vec<u32>);

impl Forest {
    #[inline]
    pub fn root(&mut self, mut label: u32) -> u32 {
        while self.0[label as usize] != label {
            let grandparent = self.0[self.0[label as usize] as usize];
            self.0[label as usize] = grandparent;
            label = grandparent;
        }
        label
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

pub struct Pieces {
    /// For each label, the sum of its points' mass and weak links.
    pub holds: Vec<f32>,
    /// The places in the first row that have a strong link upwards.
    pub upward: Vec<usize>,
}

/// Gives each point of `rows` the label of its piece, counting from [`LOOSE`].
pub fn label(operator: &Operator<4>, rows: Range<usize>, labels: &mut [u32]) -> Pieces {
    let (layout, strength) = (operator.layout, Strength::new(operator, rows.clone()));
    let (stride, half) = (layout.stride(), layout.half());
    let (mut sides, mut weak) = (vec![0; stride], vec![0.0; labels.len()]);
    let (mut meetings, mut upward) = (vec![[0; 2]; stride + 1], Vec::new());
    let (mut above, mut forest) = (vec![0; stride], Forest((0..LOOSE as u32).collect()));
    for (y, (labels, weak)) in
        rows.clone().zip(labels.chunks_mut(stride).zip(weak.chunks_mut(stride)))
    {
        strength.row(y, &mut sides, weak);
        // In the first row, a link upwards leads out of the band.
        let north = if y == rows.start { 0 } else { 1 << NORTH };
        if y == rows.start {
            upward.extend((0..stride).filter(|&at| sides[at] & 1 << NORTH != 0));
        }
        let (mut next, mut left, mut met) = (forest.0.len() as u32, 0, 0);
        // No branch here, as none could be predicted.
        for k in 0..half {
            for at in [k, half + k] {
                let (sides, above) = (sides[at], above[at]);
                let (goes_west, goes_north) = (sides & 1 << WEST != 0, sides & north != 0);
                let fresh = select_unpredictable(sides == 0, (k % LOOSE) as u32, next);
                left = select_unpredictable(
                    goes_west,
                    left,
                    select_unpredictable(goes_north, above, fresh),
                );
                next += u32::from((sides != 0) & !goes_west & !goes_north);
                meetings[met] = [left, above];
                met += usize::from(goes_north & (left != above));
                labels[at] = left;
            }
        }
        forest.0.extend(forest.0.len() as u32..next);
        meetings[..met].iter().for_each(|&[a, b]| forest.join(a, b));
        above.copy_from_slice(labels);
    }
    // A label's parent comes before it, so it has been renumbered already.
    let (mut numbers, mut count) = (forest.0, 0);
    for label in 0..numbers.len() {
        let parent = numbers[label] as usize;
        numbers[label] = select_unpredictable(parent == label, count, numbers[parent]);
        count += u32::from(parent == label);
    }
    let mut holds = vec![0.0; count as usize];
    for (label, weak) in labels.iter_mut().zip(weak) {
        *label = numbers[*label as usize];
        holds[*label as usize] += weak;
    }
    Pieces { holds, upward }
}
