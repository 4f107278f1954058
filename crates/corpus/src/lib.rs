//! Sentences, trees, tag sets, file formats, folding and scoring. Internal to tutti.

mod label;
mod sentence;
mod tree;

pub use label::{Label, TagId, TagSet};
pub use sentence::{Dependency, Sentence, Token};
pub use tree::Tree;
