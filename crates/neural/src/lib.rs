//! A small network that cuts and tags, trained here on the CPU. Internal to tutti.
//!
//! It is two towers of residual, dilated convolutions. The first has a row for each character, and says where
//! words end. The second has a row for each word, which starts from the first tower's states at the word's two
//! ends, and says its tag. They learn together, in floats, and answer in eight bits.

mod cuts;
mod features;
mod model;
mod passage;
mod recipe;
mod tagger;
#[cfg(test)]
mod tests;
mod tower;
mod training;
mod windows;

use model::Neural;
pub use recipe::NeuralRecipe;
