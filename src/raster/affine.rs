//! Where the points of one picture lie in another.

/// An affine map between two pictures. Each picture spans 0 to 1 both ways from its top left
/// corner, whatever its size, so a resize is the identity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine(
    /// The new x and y, each as the factors of the old x, the old y and 1.
    pub [[f64; 3]; 2],
);

impl Affine {
    pub const IDENTITY: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);

    /// Cuts out the rectangle with this top left corner and these sides.
    pub fn crop([left, top]: [f64; 2], [width, height]: [f64; 2]) -> Self {
        Self([[1.0 / width, 0.0, -left / width], [0.0, 1.0 / height, -top / height]])
    }

    pub fn apply(self, [x, y]: [f64; 2]) -> [f64; 2] {
        self.0.map(|[a, b, c]| a * x + b * y + c)
    }

    /// This map followed by `next`.
    pub fn then(self, next: Self) -> Self {
        let [x, y] = self.0;
        Self(
            next.0.map(|[a, b, c]| {
                [a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2] + c]
            }),
        )
    }

    pub fn inverse(self) -> Self {
        let [[a, b, x], [c, d, y]] = self.0;
        Self(
            [[d, -b, b * y - d * x], [-c, a, c * x - a * y]]
                .map(|row| row.map(|it| it / (a * d - b * c))),
        )
    }

    pub fn is_identity(self) -> bool {
        self.matches(Self::IDENTITY)
    }

    /// Equal but for rounding.
    pub fn matches(self, other: Self) -> bool {
        let mut pairs = self.0.as_flattened().iter().zip(other.0.as_flattened());
        pairs.all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs().max(1.0))
    }
}
