//! Normal equations that must have one solution, for fits that report standard errors.

use nalgebra::{DMatrix, DVector, Dyn};

/// A term with less than this share of its variance to itself says nothing of its own.
const OWN_SHARE: f64 = 1e-9;

/// The Cholesky factor of some terms' cross products.
pub struct Cholesky(nalgebra::Cholesky<f64, Dyn>);

impl Cholesky {
    /// `None` if the terms cannot be told apart.
    pub fn new(size: usize, product: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let lower = |i, j| if j <= i { product(i, j) } else { 0.0 };
        let factor = DMatrix::from_fn(size, size, lower).cholesky()?;
        let own = |i: usize| factor.l_dirty()[(i, i)].powi(2);
        let distinct = (0..size).all(|i| own(i) > OWN_SHARE * product(i, i).max(1.0));
        distinct.then_some(Self(factor))
    }

    /// The terms' coefficients, given their products with the outcome.
    pub fn solve(&self, products: Vec<f64>) -> Vec<f64> {
        let mut values = DVector::from_vec(products);
        self.0.solve_mut(&mut values);
        values.data.into()
    }

    /// The sum of squares that the terms explain, given their products with the outcome.
    pub fn explained(&self, products: Vec<f64>) -> f64 {
        let mut parts = DVector::from_vec(products);
        (self.0.l_dirty()).solve_lower_triangular_unchecked_mut(&mut parts);
        super::dot(parts.as_slice(), parts.as_slice())
    }
}
