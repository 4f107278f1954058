//! How a model of any family is made.

use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tutti_corpus::TagSet;

use crate::{
    Analysis, Bundle, Capabilities, Cutting, Example, OpenError, Stored, Tagger, TrainError, TrainingData,
    Treebank, WordClasses, WordLists, WorkerEntry,
};

/// Visits the folded words of each sentence of the raw text.
pub type RawWords<'a> = &'a dyn Fn(&mut dyn FnMut(&[&str])) -> Result<(), TrainError>;

/// A family's settings, which are its section of the recipe, and how they become a model.
pub trait Trainer: Debug + Default + Serialize + DeserializeOwned {
    /// The family's name in recipes and manifests.
    const NAME: &'static str;
    /// What its models can be asked.
    const CAN: Capabilities = Capabilities::TAGGER;
    /// What a bundle stores.
    type Model: Stored;

    /// The defaults for a member of the bag, of which there are many.
    fn for_bag() -> Self {
        Self::default()
    }

    /// Whether a sentence has all that this family learns from.
    fn learns_from(_example: &Example) -> bool {
        true
    }

    /// Refuses bad settings before any time is spent, given the size of the tag set.
    fn validate(&self, _tags: usize) -> Result<(), TrainError> {
        Ok(())
    }

    /// The same data and seed give the same model, at any thread count.
    fn train(&self, data: &TrainingData) -> Result<Self::Model, TrainError>;

    /// For a family that draws features of its own from raw text.
    fn train_with_raw(&self, data: &TrainingData, _raw: RawWords) -> Result<Self::Model, TrainError> {
        self.train(data)
    }

    /// For a family whose folds share costly work on `data.gold`. What is put in `cache` outlives the run.
    fn study(&self, _data: &TrainingData, _cache: &Path) -> Result<Option<Box<dyn Study>>, TrainError> {
        Ok(None)
    }

    /// Whether a model looks words up in the bundle's lists as it answers.
    fn reads_word_lists(_model: &Self::Model) -> bool {
        false
    }

    /// Makes a stored model ready to answer. The lists are empty unless it [reads them](Self::reads_word_lists).
    fn open(
        model: Self::Model,
        tags: &TagSet,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError>;
}

/// A treebank that a family has already read, so that each further model comes cheaply.
pub trait Study: Sync {
    /// The file of a model trained on every sentence.
    fn model(&self, data: &TrainingData) -> Result<Vec<u8>, TrainError>;

    /// What a model trained on the sentences numbered in `rest` says of those in `held`.
    fn held_out(
        &self,
        data: &TrainingData,
        rest: &[usize],
        held: &[usize],
    ) -> Result<Vec<Analysis>, TrainError>;

    /// How such a model cuts the text of each sentence in `held`: its folded words, with one space wherever
    /// `space_after` says. Asked only of a family that segments.
    fn held_out_cuts(
        &self,
        data: &TrainingData,
        rest: &[usize],
        held: &[usize],
    ) -> Result<Vec<Cutting>, TrainError>;
}

/// Someone else's segmenter, tagger or parser, as training sees it.
pub trait External: Send + Sync {
    /// Its name as a worker.
    fn name(&self) -> &str;

    /// Trains it on each fold and on everything, or else asks it as it is. `folds` lists the examples that each
    /// fold holds out; the untagged ones are split into as many runs. Finished models are kept in `work`, for a rerun.
    fn learn(&self, treebank: &Treebank, folds: &[Vec<usize>], work: &Path) -> Result<Learned, TrainError>;

    /// Gets it ready to answer as that worker of `bundle`, in the worker's own tags if it has any.
    fn open(&self, bundle: &Bundle) -> Result<Box<dyn Tagger>, TrainError>;
}

/// What the stacker needs to learn from an external parser.
pub struct Learned {
    /// Its place in the manifest.
    pub entry: WorkerEntry,
    /// The content of `entry.file`.
    pub model: Option<Vec<u8>>,
    /// One per example; `None` where the parser abstained, and everywhere if it does not tag.
    pub held_out: Vec<Option<Analysis>>,
    /// Held out too: one per example and then per untagged example, or none at all if it does not cut.
    /// The ends are in the example's text: its folded words, with a space where `space_after` says.
    pub cuts: Vec<Option<Cutting>>,
    /// What the user should know.
    pub warnings: Vec<String>,
}
