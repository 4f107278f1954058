//! The settings of the `dep` worker.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tutti_corpus::TagSet;
use tutti_linear::{Learning, LinearRecipe};
use tutti_model::{
    Capabilities, Example, OpenError, Tagger, TrainError, Trainer, TrainingData, WordClasses, WordLists,
};

use crate::Dep;

pub const BEAM_LIMIT: u16 = 256;

/// The `dep` section of a recipe.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DepRecipe {
    /// How many states the search keeps after each move.
    pub(crate) beam: u16,
    /// Passes over the treebank.
    pub(crate) epochs: u32,
    /// The most parser features that are stored, at about five bytes each.
    pub(crate) features: u32,
    /// The chance that a feature is hidden from a training step.
    pub(crate) dropout: f32,
    /// By how many updates the truth must beat a parse, for each wrong tag or head in it.
    pub(crate) margin: f32,
    /// How many updates one nat of the tagger's log-probability is worth.
    pub(crate) tagger_weight: f32,
    /// The parser learns from tags proposed by taggers that each missed one of this many parts of the treebank.
    pub(crate) folds: usize,
    /// The tagger's passes when there is model-labelled text too.
    pub(crate) silver_epochs: u32,
    /// The tagger that proposes each word's tags.
    pub(crate) tagger: LinearRecipe,
}

impl Default for DepRecipe {
    fn default() -> Self {
        Self {
            beam: 10,
            epochs: 7,
            features: 300_000,
            dropout: 0.1,
            margin: 10.0,
            tagger_weight: 20.0,
            folds: 3,
            silver_epochs: 2,
            tagger: LinearRecipe {
                learning: Learning { prune: 0.1, ..Learning::default() },
                ..LinearRecipe::default()
            },
        }
    }
}

impl Trainer for DepRecipe {
    const NAME: &'static str = "dep";
    const CAN: Capabilities =
        Capabilities { arcs: true, cost: tutti_model::Cost::High, ..Capabilities::TAGGER };
    type Model = Dep;

    fn for_bag() -> Self {
        Self {
            beam: 4,
            epochs: 4,
            features: 70_000,
            folds: 2,
            tagger: LinearRecipe::for_bag(),
            ..Self::default()
        }
    }

    fn learns_from(example: &Example) -> bool {
        !example.arcs.is_empty()
    }

    fn train(&self, data: &TrainingData) -> Result<Dep, TrainError> {
        Dep::train(data, self)
    }

    fn reads_word_lists(model: &Dep) -> bool {
        model.tagger.reads_word_lists()
    }

    fn open(
        model: Dep,
        _: &TagSet,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        Ok(model.into_tagger(classes, word_lists))
    }

    fn validate(&self, tags: usize) -> Result<(), TrainError> {
        let require = |holds: bool, rule: &str| if holds { Ok(()) } else { Err(TrainError(rule.into())) };
        require((1..=BEAM_LIMIT).contains(&self.beam), "beam must be from 1 to 256")?;
        require((1..=1000).contains(&self.epochs), "epochs must be from 1 to 1000")?;
        require((1..=1000).contains(&self.silver_epochs), "silver_epochs must be from 1 to 1000")?;
        require(self.features >= 1000, "features must be at least 1000")?;
        require((0.0..=0.9).contains(&self.dropout), "dropout must be from 0 to 0.9")?;
        require((0.0..=1000.0).contains(&self.margin), "margin must be from 0 to 1000")?;
        require((1.0..=1000.0).contains(&self.tagger_weight), "tagger_weight must be from 1 to 1000")?;
        require((2..=20).contains(&self.folds), "folds must be from 2 to 20")?;
        self.tagger.validate(tags).map_err(|error| TrainError(format!("tagger: {error}")))
    }
}
