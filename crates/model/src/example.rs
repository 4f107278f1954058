//! What a trainer is given.

use serde::{Deserialize, Serialize};
use tutti_corpus::{Dependency, TagId, TagSet, Tree};

use crate::{WordClasses, WordLists};

/// A labelled sentence. It has at least one word.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Example {
    /// Already folded.
    pub words: Vec<String>,
    /// One per word.
    pub tags: Vec<TagId>,
    /// For each word, whether a space follows it in the text.
    pub space_after: Vec<bool>,
    /// One per word and a well-formed tree, or empty.
    pub arcs: Vec<Dependency>,
    /// A real constituency tree, whose leaves are the words in order.
    pub tree: Option<Tree>,
    /// The teacher's confidence in each tag; empty for treebank sentences.
    pub confidences: Vec<f32>,
}

impl Example {
    /// The words, as a query takes them.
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
    /// The treebank's sentences.
    pub gold: &'a [&'a Example],
    /// Model-labelled sentences: tags and confidences, with no arcs or trees. Often empty.
    pub silver: &'a [&'a Example],
    /// Empty when there was no raw text.
    pub classes: &'a WordClasses,
    /// Empty when the recipe names none.
    pub word_lists: &'a WordLists,
    /// For every random choice.
    pub seed: u64,
    /// To be called now and then.
    pub progress: Progress<'a>,
}
