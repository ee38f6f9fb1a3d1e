//! The normal equations of a regression with one term for each set point.

/// The most set points that 3(i)(b) allows.
pub const MOST: usize = 5;
/// A term with less than this share of its variance to itself says nothing of its own.
const OWN_SHARE: f64 = 1e-9;

/// One number for each term. Places past the last term hold zero.
pub type Terms = [f64; MOST];

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Cholesky factor of the terms' cross products.
pub struct Cholesky {
    lower: [Terms; MOST],
    size: usize,
}

impl Cholesky {
    /// `None` if the terms cannot be told apart.
    pub fn new(size: usize, product: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut lower = [Terms::default(); MOST];
        for i in 0..size {
            for j in 0..i {
                lower[i][j] = (product(i, j) - dot(&lower[i][..j], &lower[j])) / lower[j][j];
            }
            let own = product(i, i) - dot(&lower[i], &lower[i]);
            lower[i][i] = (own > OWN_SHARE * product(i, i).max(1.0)).then(|| own.sqrt())?;
        }
        Some(Self { lower, size })
    }

    /// The squares of these sum to what the terms explain, given their products with the load.
    pub fn forward(&self, mut values: Terms) -> Terms {
        for (i, row) in self.lower[..self.size].iter().enumerate() {
            values[i] = (values[i] - dot(&row[..i], &values)) / row[i];
        }
        values
    }

    /// The terms' coefficients, given their products with the load.
    pub fn solve(&self, products: Terms) -> Terms {
        let mut values = self.forward(products);
        for i in (0..self.size).rev() {
            let known = (i + 1..self.size).map(|j| self.lower[j][i] * values[j]);
            values[i] = (values[i] - known.sum::<f64>()) / self.lower[i][i];
        }
        values
    }
}
