//! RGB primaries, held as their matrix to D65-relative XYZ.

use super::matrix::{self, Matrix};

const D65_XY: [f64; 2] = [0.3127, 0.3290];

/// From XYZ to the cone responses in which a change of light is a gain for each.
pub const BRADFORD: Matrix =
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];

/// The colours of an RGB space's three channels. RGB (1, 1, 1) is always D65 white:
/// other whites are adapted by the Bradford transform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primaries {
    to_xyz: Matrix,
}

fn xyz_of([x, y]: [f64; 2]) -> [f64; 3] {
    [x / y, 1.0, (1.0 - x - y) / y]
}

impl Primaries {
    /// XYZ of the D65 white that every conversion is relative to.
    pub fn white() -> [f64; 3] {
        xyz_of(D65_XY)
    }

    pub fn srgb() -> Self {
        Self::from_chromaticities([[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]], D65_XY)
            .expect("the sRGB primaries span a gamut")
    }

    /// From the xy of red, green and blue, and of white. `None` if they span no gamut.
    pub fn from_chromaticities(rgb: [[f64; 2]; 3], white: [f64; 2]) -> Option<Self> {
        let columns = [rgb.map(|[x, _]| x), rgb.map(|[_, y]| y), rgb.map(|[x, y]| 1.0 - x - y)];
        let scale = matrix::apply(&matrix::inverse(&columns), xyz_of(white));
        Self::from_matrix(&matrix::product(&columns, &matrix::diagonal(scale)))
    }

    /// From an RGB-to-XYZ matrix under any white, such as an ICC profile's D50 colorants.
    pub fn from_matrix(to_xyz: &Matrix) -> Option<Self> {
        let white = matrix::apply(to_xyz, [1.0; 3]);
        let to_xyz = matrix::product(&adaptation(white, Self::white()), to_xyz);
        let finite = |m: &Matrix| m.as_flattened().iter().all(|v| v.is_finite());
        (finite(&to_xyz) && finite(&matrix::inverse(&to_xyz))).then_some(Self { to_xyz })
    }

    pub fn to_xyz(self) -> Matrix {
        self.to_xyz
    }

    /// Equal but for the rounding that profiles and file headers bring.
    pub fn matches(&self, other: &Self) -> bool {
        let pairs = self.to_xyz.as_flattened().iter();
        pairs.zip(other.to_xyz.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3)
    }
}

/// The Bradford transform between two whites, given as XYZ.
pub fn adaptation(from: [f64; 3], to: [f64; 3]) -> Matrix {
    let (from, to) = (matrix::apply(&BRADFORD, from), matrix::apply(&BRADFORD, to));
    let gains = matrix::diagonal(std::array::from_fn(|i| to[i] / from[i]));
    matrix::product(&matrix::inverse(&BRADFORD), &matrix::product(&gains, &BRADFORD))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_has_the_matrix_of_iec_61966() {
        let published = [0.4124, 0.3576, 0.1805, 0.2126, 0.7152, 0.0722, 0.0193, 0.1192, 0.9505];
        let ours = Primaries::srgb().to_xyz();
        for (ours, published) in ours.as_flattened().iter().zip(published) {
            assert!((ours - published).abs() < 6e-5, "{ours} {published}");
        }
    }

    #[test]
    fn degenerate_chromaticities_are_refused() {
        assert!(Primaries::from_chromaticities([[0.0; 2]; 3], [0.0; 2]).is_none());
    }
}
