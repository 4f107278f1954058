//! Grammars whose symbols are split into latent states: their training, storage and decoding.

mod estimate;
mod forest;
mod inside_outside;
mod product;
mod refine;
mod rows;
mod skeleton;
mod table;
#[cfg(test)]
mod tests;

pub use estimate::Smoothing;
pub use forest::{Edge, Forest, NONE};
pub use product::{Decoder, Grammar, Product};
pub use refine::Schedule;
pub use skeleton::{Group, RuleCounter, Skeleton, Symbol};

pub const MAX_SPLITS: u32 = 5;
pub const MAX_MEMBERS: u32 = 16;
