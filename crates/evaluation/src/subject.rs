//! What is being evaluated, wherever it runs.

use tutti_corpus::TagSet;
use tutti_model::{Capabilities, Role};
use tutti_pipeline::{Mode, Options, Sentence};

/// A running ensemble.
pub trait Subject {
    /// What it can answer.
    fn description(&self) -> &Description;

    /// The same sentences, finished. A missing worker is an error, since the scores would not be the mode's.
    fn tag(&self, options: Options, sentences: Vec<Sentence>) -> anyhow::Result<Answered>;
}

/// What an ensemble made of some sentences.
pub struct Answered {
    /// In the order given.
    pub sentences: Vec<Sentence>,
    /// For each of [`Description::workers`], how long its model worked on them.
    pub model_seconds: Vec<f64>,
}

/// What an ensemble says of itself.
pub struct Description {
    /// What its sentences' tags are positions in.
    pub tag_set: TagSet,
    /// What its votes' workers are positions in.
    pub workers: Vec<Member>,
    /// Those that it can answer in.
    pub modes: Vec<Mode>,
    /// The default for mode `auto`.
    pub threshold: f32,
}

/// One of an ensemble's workers.
pub struct Member {
    /// As in `worker:NAME`.
    pub name: String,
    /// `None` if a later release added its role.
    pub role: Option<Role>,
    /// What it can be asked.
    pub can: Capabilities,
    /// `treebank`, `sample` or `elsewhere`, if the ensemble says.
    pub trained_on: Option<String>,
    /// Whether it also learnt from the ensemble's labels, if the ensemble says.
    pub taught: Option<bool>,
}
