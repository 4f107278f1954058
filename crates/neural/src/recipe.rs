//! The family's settings.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tutti_corpus::TagSet;
use tutti_model::{
    Capabilities, OpenError, Tagger, TrainError, Trainer, TrainingData, WordClasses, WordLists,
};

use crate::tagger::NeuralTagger;
use crate::{Neural, training};

pub(crate) const WIDTHS: RangeInclusive<usize> = 16..=512;
pub(crate) const LAYERS: RangeInclusive<usize> = 0..=12;

/// The size of the network, and how long it learns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeuralRecipe {
    /// The values in a character's or a word's state. Very little data gets a narrower network.
    pub(crate) width: usize,
    /// Convolutions over the characters.
    pub(crate) character_layers: usize,
    /// Convolutions over the words.
    pub(crate) word_layers: usize,
    /// Passes over the treebank.
    pub(crate) epochs: usize,
    /// A large treebank gets fewer: they stop once this many of its characters have been read.
    pub(crate) max_characters: usize,
    /// Passes over model-labelled text, if there is any. Each has the treebank in it at least twice.
    pub(crate) silver_epochs: usize,
    /// The share of the inputs that is hidden at each step. Bigrams and whole words are hidden twice as often.
    pub(crate) dropout: f64,
    /// The same, when there is much more model-labelled text than treebank.
    pub(crate) silver_dropout: f64,
    /// The most bigrams, and the most whole words, that get weights of their own. It bounds the file's size.
    pub(crate) max_entries: usize,
}

impl Default for NeuralRecipe {
    fn default() -> Self {
        Self {
            width: 128,
            character_layers: 4,
            word_layers: 2,
            epochs: 10,
            max_characters: 3_000_000,
            silver_epochs: 3,
            dropout: 0.25,
            silver_dropout: 0.15,
            max_entries: 100_000,
        }
    }
}

impl Trainer for NeuralRecipe {
    const NAME: &'static str = "neural";
    const CAN: Capabilities = Capabilities { segment: true, ..Capabilities::TAGGER };
    type Model = Neural;

    fn validate(&self, _tags: usize) -> Result<(), TrainError> {
        for (name, count, range) in [
            ("width", self.width, WIDTHS),
            ("character_layers", self.character_layers, LAYERS),
            ("word_layers", self.word_layers, LAYERS),
            ("epochs", self.epochs, 1..=1000),
            ("max_characters", self.max_characters, 1..=1_000_000_000),
            ("silver_epochs", self.silver_epochs, 1..=1000),
            ("max_entries", self.max_entries, 0..=2_000_000),
        ] {
            if !range.contains(&count) {
                let (least, most) = range.into_inner();
                return Err(TrainError(format!("{name} must be from {least} to {most}, not {count}")));
            }
        }
        let shares = [("dropout", self.dropout), ("silver_dropout", self.silver_dropout)];
        match shares.iter().find(|(_, share)| !(0.0..=0.45).contains(share)) {
            Some((name, share)) => Err(TrainError(format!("{name} must be from 0 to 0.45, not {share}"))),
            None => Ok(()),
        }
    }

    fn train(&self, data: &TrainingData) -> Result<Neural, TrainError> {
        self.validate(data.tag_set.len())?;
        training::train(self, data)
    }

    fn reads_word_lists(model: &Neural) -> bool {
        model.reads_word_lists
    }

    fn open(
        model: Neural,
        _: &TagSet,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        Ok(Box::new(NeuralTagger::new(model, classes, word_lists)))
    }
}
