//! How a model of any family answers.

use std::panic::{AssertUnwindSafe, catch_unwind};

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
    /// Asks for tags alone, with none given.
    pub fn of(words: &'a [&'a str]) -> Self {
        Self { words, given: &[], structure: false }
    }
}

/// A model's answer. Each list has one entry per word, or is empty if the model has none to give.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    /// Positions in the model's tag set.
    pub tags: Vec<TagId>,
    /// How sure the model is of each tag, from 0 to 1.
    pub confidences: Vec<f32>,
    /// The arc into each word.
    pub arcs: Vec<Dependency>,
    /// The phrases over the words.
    pub tree: Option<Tree>,
}

/// Why a model gave no answer for a sentence. It never holds the sentence's text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Abstention(pub String);

/// What a model says of one sentence.
pub type Answer = Result<Analysis, Abstention>;

/// How a model cuts a text into words, perhaps in a standard of its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cutting {
    /// The byte offset at which each word ends, rising.
    pub ends: Vec<u32>,
    /// How sure the model is of each whole word, from 0 to 1; or empty.
    pub confidences: Vec<f32>,
    /// The model's tag for each of these words; or empty.
    pub tags: Vec<TagId>,
}

/// What a worker's time costs, roughly. Mode `auto` asks the cheaper first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    /// A pass or two over the words, as by a tagger.
    Low,
    /// A search, as by a parser; or not known.
    High,
    /// A large network.
    Highest,
}

/// What a model can be asked. Callers go by this, never by its name or family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capabilities {
    /// It cuts text into words.
    pub segment: bool,
    /// It tags words.
    pub tag: bool,
    /// It gives dependency arcs.
    pub arcs: bool,
    /// It gives a constituency tree.
    pub tree: bool,
    /// It keeps to the tags that it is given.
    pub keeps_given: bool,
    /// It does best with one whole batch at a time, as when it has threads of its own or a single pipe.
    pub whole_batches: bool,
    /// What it costs to ask.
    pub cost: Cost,
}

impl Capabilities {
    /// A plain tagger's.
    pub const TAGGER: Self = Self {
        segment: false,
        tag: true,
        arcs: false,
        tree: false,
        keeps_given: true,
        whole_batches: false,
        cost: Cost::Low,
    };
}

/// A stateless tagger. Calls block, and may come from several threads at once.
pub trait Tagger: Send + Sync {
    /// One answer per query, in order. No answer depends on the rest of the batch.
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer>;

    /// The words of each text. `None` if this model does not segment.
    fn segment(&self, _texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        None
    }

    /// As `analyse`, but a sentence that breaks the model costs only this batch its answers.
    fn analyse_or_abstain(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        catch_unwind(AssertUnwindSafe(|| self.analyse(batch)))
            .unwrap_or_else(|_| vec![Err(Abstention("the model failed".into())); batch.len()])
    }
}
