//! The terms of the objective: Σ f(pairs of classes) − Σ f(class as first) − Σ f(class as second),
//! where f(n) = n ln n. It is the text's log-likelihood, less a constant.

const TABULATED: u64 = 1 << 16;

/// f, with its small values worked out ahead.
pub struct NLogN(Vec<f64>);

impl NLogN {
    pub fn new() -> Self {
        Self((0..TABULATED).map(compute).collect())
    }

    #[inline]
    pub fn of(&self, n: u64) -> f64 {
        self.0.get(n as usize).copied().unwrap_or_else(|| compute(n))
    }

    /// What f gains when `n` grows by `more`.
    #[inline]
    pub fn rise(&self, n: u64, more: u64) -> f64 {
        self.of(n + more) - self.of(n)
    }

    /// What the sum of f gains when two counts become one.
    #[inline]
    pub fn pooled(&self, a: u64, b: u64) -> f64 {
        self.rise(a, b) - self.of(b)
    }
}

#[cold]
fn compute(n: u64) -> f64 {
    n as f64 * (n.max(1) as f64).ln()
}
