//! The one interface of every model family.

use serde::{Deserialize, Serialize};
use tutti_corpus::{Dependency, TagId, Tree};

/// A sentence to tag.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// As typed: each model folds them itself.
    pub words: &'a [&'a str],
    /// Tags that the answer must keep: empty, or one entry per word.
    pub given: &'a [Option<TagId>],
    /// Whether a parser should also return its arcs or tree.
    pub structure: bool,
}

impl<'a> Query<'a> {
    pub fn of(words: &'a [&'a str]) -> Self {
        Self { words, given: &[], structure: false }
    }
}

/// A model's answer. Each list has one entry per word, or is empty if the model has none to give.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub tags: Vec<TagId>,
    /// How sure the model is of each tag, from 0 to 1.
    pub confidences: Vec<f32>,
    pub arcs: Vec<Dependency>,
    pub tree: Option<Tree>,
}

/// Why a model gave no answer for a sentence. It never holds the sentence's text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Abstention(pub String);

/// A stateless tagger. Calls block, and may come from several threads at once.
pub trait Tagger: Send + Sync {
    /// One answer per query, in order. No answer depends on the rest of the batch.
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>>;

    /// For each text, the byte offset at which each word ends. `None` if this model does not segment.
    fn segment(&self, _texts: &[&str]) -> Option<Vec<Result<Vec<u32>, Abstention>>> {
        None
    }
}
