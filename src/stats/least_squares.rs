//! Weighted least squares: ordinary, and a ridge that outliers do not sway.

use nalgebra::{DMatrix, DMatrixView, DVector};

use super::dot;

/// A mix of terms with a mean square under this, or under this share of the largest, is constant.
const NO_VARIANCE: f64 = 1e-10;
/// Huber's threshold, in standard deviations.
const HUBER: f64 = 1.5;
/// The standard deviation of a normal distribution over its median absolute deviation.
const SD_PER_MAD: f64 = 1.4826;
/// How many times a robust fit weighs its observations again.
const REWEIGHTINGS: usize = 2;

/// Observations of an outcome and of the terms that are to explain it. No intercept is added.
pub struct Observations {
    terms: usize,
    /// Each observation's terms and then its outcome.
    rows: Vec<f64>,
    weights: Vec<f64>,
}

impl Observations {
    /// None yet, with room for `capacity`.
    pub fn new(terms: usize, capacity: usize) -> Self {
        Self {
            terms,
            rows: Vec::with_capacity((terms + 1) * capacity),
            weights: Vec::with_capacity(capacity),
        }
    }

    /// Add one. Its numbers must be finite, and its weight positive.
    #[inline]
    pub fn push(&mut self, terms: impl IntoIterator<Item = f64>, outcome: f64, weight: f64) {
        self.rows.extend(terms);
        self.rows.push(outcome);
        self.weights.push(weight);
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.weights.len()
    }

    /// The coefficients of least squares. Where collinear terms leave a choice, the smallest.
    pub fn least_squares(&self) -> Vec<f64> {
        let (size, products) = (self.terms, self.cross_products());
        let unknown = || vec![f64::NAN; size];
        if !products.iter().all(|product| product.is_finite()) {
            return unknown();
        }
        let normal = products.view((0, 0), (size, size)).into_owned();
        let least = NO_VARIANCE * normal.trace().max(self.weights.iter().sum());
        let eigen = normal.symmetric_eigen();
        let mut along = (eigen.eigenvectors).tr_mul(&products.column(size).rows(0, size));
        along.zip_apply(&eigen.eigenvalues, |part, variance| {
            *part = if variance > least {
                *part / variance
            } else {
                0.0
            };
        });
        (eigen.eigenvectors * along).data.into()
    }

    /// Ridge coefficients under Huber's loss, for a prediction at the terms `at`.
    ///
    /// Each coefficient is drawn toward zero as if by `shrinkage` typical observations, and by one
    /// more at `at`. That one keeps a term that has hardly varied from being extrapolated far.
    pub fn robust_ridge(&self, shrinkage: f64, at: &[f64]) -> Vec<f64> {
        let (products, total) = (self.cross_products(), self.weights.iter().sum::<f64>());
        let solve = |products: &DMatrix<f64>| -> Option<Vec<f64>> {
            let mut normal = products.view((0, 0), (self.terms, self.terms)).into_owned();
            for (i, value) in at.iter().enumerate() {
                let squares = normal[(i, i)] * (1.0 + shrinkage / total) + value * value;
                normal[(i, i)] = if squares > 0.0 { squares } else { 1.0 };
            }
            let with_outcome = products.column(self.terms);
            let mut values = DVector::from_column_slice(&with_outcome.as_slice()[..self.terms]);
            normal.cholesky()?.solve_mut(&mut values);
            Some(values.data.into())
        };
        let Some(mut coefficients) = solve(&products) else {
            return vec![f64::NAN; self.terms];
        };
        for _ in 0..REWEIGHTINGS {
            // Outliers are few, so taking their excess weight away is quicker than a new sum.
            match solve(&(&products - self.excess(&coefficients).cross_products())) {
                Some(better) => coefficients = better,
                None => break,
            }
        }
        coefficients
    }

    /// The outliers of a fit, each with the weight that Huber's loss takes from it.
    fn excess(&self, coefficients: &[f64]) -> Self {
        let rows = || self.rows.chunks_exact(self.terms + 1);
        let miss = |row: &[f64]| (row[self.terms] - dot(row, coefficients)).abs();
        let misses: Vec<f64> = rows().map(miss).collect();
        let threshold = HUBER * SD_PER_MAD * median(misses.clone());
        let mut outliers = Self::new(self.terms, self.count() / 2);
        for ((row, miss), weight) in rows().zip(misses).zip(&self.weights) {
            if miss > threshold {
                outliers.rows.extend_from_slice(row);
                outliers.weights.push(weight * (1.0 - threshold / miss));
            }
        }
        outliers
    }

    /// The weighted sums of products of the terms and the outcome, which comes last.
    fn cross_products(&self) -> DMatrix<f64> {
        let (width, count) = (self.terms + 1, self.count());
        if count == 0 {
            return DMatrix::zeros(width, width);
        }
        let mut weighted = self.rows.clone();
        for (row, weight) in weighted.chunks_exact_mut(width).zip(&self.weights) {
            row.iter_mut().for_each(|value| *value *= weight);
        }
        let by_row = DMatrixView::from_slice_with_strides(&self.rows, count, width, width, 1);
        DMatrix::from_vec(width, count, weighted) * by_row
    }
}

/// The upper of the middle two, if their number is even. NaN if there are none.
fn median(mut values: Vec<f64>) -> f64 {
    match values.len() {
        0 => f64::NAN,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn observed<const N: usize>(count: u32, row: impl Fn(f64) -> ([f64; N], f64)) -> Observations {
        let mut all = Observations::new(N, 0);
        for (terms, outcome) in (0..count).map(f64::from).map(row) {
            all.push(terms, outcome, 1.0);
        }
        all
    }

    fn assert_near(found: &[f64], expected: &[f64], within: f64) {
        let near = found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < within);
        assert!(near, "{found:?}");
    }

    #[test]
    fn an_exact_relation_is_recovered_from_few_observations_or_many() {
        for count in [3, 5, 6, 50] {
            let all = observed(count, |x| ([1.0, x, x.sin()], 2.0 - x + 3.0 * x.sin()));
            assert_near(&all.least_squares(), &[2.0, -1.0, 3.0], 1e-9);
        }
    }

    #[test]
    fn equal_terms_share_their_effect_and_an_empty_one_has_none() {
        let all = observed(20, |x| ([x, x, 0.0], 4.0 * x));
        assert_near(&all.least_squares(), &[2.0, 2.0, 0.0], 1e-9);
    }

    #[test]
    fn as_much_shrinkage_as_data_halves_a_coefficient() {
        let all = observed(10, |_| ([1.0], 6.0));
        assert_near(&all.robust_ridge(9.0, &[1.0]), &[3.0], 1e-12);
    }

    #[test]
    fn an_outlier_hardly_sways_the_ridge() {
        let spike = |x: f64| if x == 50.0 { 1000.0 } else { 0.0 };
        let all = observed(100, |x| ([1.0], 5.0 + x.sin() + spike(x)));
        assert_near(&all.least_squares(), &[15.0], 0.1);
        assert_near(&all.robust_ridge(0.0, &[0.0]), &[5.0], 0.1);
    }
}
