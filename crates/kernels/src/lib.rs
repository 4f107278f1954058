//! The arithmetic of the neural networks. Internal to tutti.
//!
//! Every function treats each row by itself. All but [`fused_multiply_add`] give the same bits on every CPU.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod float;
mod fused;
mod pointwise;
mod quantised;
mod random;
mod rounded;
mod span;
mod tile;

pub use float::{View, multiply_add};
pub use fused::fused_multiply_add;
pub use pointwise::{adam, add, gelu, softmax, standardise, standardise_backward, to_integer};
pub use quantised::Dense;
pub use random::random;
pub use rounded::QuantisedRows;
