//! What a trainer is given.

use serde::{Deserialize, Serialize};
use tutti_corpus::{Dependency, TagId, TagSet, Tree};

use crate::{WordClasses, WordLists};

/// A labelled sentence. It has at least one word.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Example {
    /// Already folded.
    pub words: Vec<String>,
    pub tags: Vec<TagId>,
    pub space_after: Vec<bool>,
    /// One per word and a well-formed tree, or empty.
    pub arcs: Vec<Dependency>,
    /// A real constituency tree, whose leaves are the words in order.
    pub tree: Option<Tree>,
    /// The teacher's confidence in each tag; empty for treebank sentences.
    pub confidences: Vec<f32>,
}

impl Example {
    pub fn word_refs(&self) -> Vec<&str> {
        self.words.iter().map(String::as_str).collect()
    }
}

/// Told the share of a training run that is done, from 0 to 1.
pub type Progress<'a> = &'a (dyn Fn(f32) + Sync);

/// Everything that a model may learn from. The same data and seed give the same model at any thread count.
#[derive(Clone, Copy)]
pub struct TrainingData<'a> {
    /// A fold or a bag's sample may lack some of these tags.
    pub tag_set: &'a TagSet,
    pub gold: &'a [&'a Example],
    /// Model-labelled sentences: tags and confidences, with no arcs or trees. Often empty.
    pub silver: &'a [&'a Example],
    /// Empty when there was no raw text.
    pub classes: &'a WordClasses,
    /// Empty when the recipe names none.
    pub word_lists: &'a WordLists,
    pub seed: u64,
    pub progress: Progress<'a>,
}
