//! The arithmetic. Every function gives the same bits on every CPU, and treats each row by itself.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod float;
mod pointwise;
mod quantised;
mod span;

pub(crate) use float::{View, multiply_add};
pub(crate) use pointwise::{add, gelu, softmax, standardise, to_integer};
pub(crate) use quantised::{Dense, QuantisedRows};

#[cfg(test)]
pub(crate) fn random(count: usize, seed: u64) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| rng.f32() * 2.0 - 1.0).collect()
}
