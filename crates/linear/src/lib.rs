//! The linear engine, and the segmenter, tagger and stacker built of it. Internal to tutti.

mod bands;
mod chars;
mod engine;
#[doc(hidden)]
pub mod kernels;
mod listed;
mod segmenter;
mod tagger;
#[cfg(test)]
mod tests;

pub use engine::{Learner, Learning, shuffle};
pub use segmenter::{GramCounts, GramLists, Guides, SegmentSession, Segmenter, SegmenterRecipe};
pub use tagger::{AutoTags, Linear, LinearRecipe, LinearTagger, Stacked, TagSession, Votes};
