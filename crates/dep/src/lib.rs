//! Joint tagging and dependency parsing (Hatori et al. 2011). Internal to tutti.
//!
//! A linear tagger proposes a few tags for each word. A shift-reduce beam search then builds the tree, and chooses
//! among those tags as it shifts. A last classifier names the arcs.

mod confidence;
mod features;
mod model;
mod oracle;
mod perceptron;
mod recipe;
mod relations;
mod scoring;
mod search;
mod serving;
mod state;
#[cfg(test)]
mod tests;
mod training;
mod weights;
mod words;

pub use model::Dep;
pub use recipe::DepRecipe;
