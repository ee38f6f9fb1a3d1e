//! Kernels that recompute demand-response settlements.
