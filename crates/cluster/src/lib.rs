//! Brown and exchange word clustering. Internal to tutti.
//!
//! Both look for the classes under which a class bigram model gives the text the highest likelihood.

mod bigrams;
mod brown;
mod exchange;
mod files;
mod graph;
mod likelihood;
#[cfg(test)]
mod planted;
mod window;

pub use bigrams::Bigrams;
pub use brown::brown;
pub use exchange::exchange;
pub use files::{read, write_classes, write_paths};

/// The most classes that either algorithm makes. Memory grows with the square of their number.
pub const CLASS_LIMIT: usize = 4096;
