//! The arithmetic. Every function gives the same bits on every CPU, and treats each row by itself.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod float;
mod pointwise;
mod quantised;
#[cfg(test)]
mod random;
mod rounded;
mod span;
mod tile;

pub(crate) use float::{View, multiply_add};
pub(crate) use pointwise::{add, gelu, softmax, standardise, to_integer};
pub(crate) use quantised::Dense;
#[cfg(test)]
pub(crate) use random::random;
pub(crate) use rounded::QuantisedRows;
