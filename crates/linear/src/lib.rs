//! The linear engine, and the segmenter, tagger and stacker built of it. Internal to tutti.

mod bands;
mod chars;
mod cut_stacker;
mod engine;
#[doc(hidden)]
pub mod kernels;
mod listed;
mod referee;
mod segmenter;
mod tagger;
#[cfg(test)]
mod tests;

pub use cut_stacker::{CutLesson, CutStacker, vote_on_cuts};
pub use engine::{Learner, Learning, shuffle};
pub use referee::Referee;
pub use segmenter::{GramCounts, GramLists, Guides, SegmentSession, Segmenter, SegmenterRecipe};
pub use tagger::{
    AutoTags, Linear, LinearRecipe, LinearTagger, Stacked, TagSession, Votes, tags_by_character,
};
