//! The two models as families of workers.

use std::sync::Arc;

use tutti_corpus::TagSet;
use tutti_model::{
    Capabilities, Example, OpenError, Tagger, TrainError, Trainer, TrainingData, WordClasses, WordLists,
};

use crate::{Hmm, HmmRecipe, Pcfg, PcfgRecipe};

impl Trainer for HmmRecipe {
    const NAME: &'static str = "hmm";
    type Model = Hmm;

    fn for_bag() -> Self {
        Self { members: 1, ..Self::default() }
    }

    fn validate(&self, _tags: usize) -> Result<(), TrainError> {
        self.check()
    }

    fn train(&self, data: &TrainingData) -> Result<Hmm, TrainError> {
        Hmm::train(data, self)
    }

    fn open(
        model: Hmm,
        tags: &TagSet,
        classes: Arc<WordClasses>,
        _: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        Ok(model.into_tagger(tags, classes))
    }
}

impl Trainer for PcfgRecipe {
    const NAME: &'static str = "pcfg";
    const CAN: Capabilities =
        Capabilities { tree: true, cost: tutti_model::Cost::High, ..Capabilities::TAGGER };
    type Model = Pcfg;

    fn learns_from(example: &Example) -> bool {
        !example.arcs.is_empty() || example.tree.is_some()
    }

    fn validate(&self, _tags: usize) -> Result<(), TrainError> {
        self.check()
    }

    fn train(&self, data: &TrainingData) -> Result<Pcfg, TrainError> {
        Pcfg::train(data, self)
    }

    fn open(
        model: Pcfg,
        tags: &TagSet,
        classes: Arc<WordClasses>,
        _: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        Ok(model.into_tagger(tags, classes))
    }
}
