//! Least squares and distributions, on `nalgebra` and `statrs`.

mod cholesky;
mod least_squares;
pub mod student;
pub mod summary;

pub use cholesky::Cholesky;
pub use least_squares::Observations;

/// The sum of the products of two lists, as far as the shorter goes.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
