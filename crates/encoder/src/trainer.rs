//! The encoder's heads as a family of workers.

use std::path::Path;
use std::sync::Arc;

use tutti_corpus::TagSet;
use tutti_model::{
    Analysis, Capabilities, Cutting, OpenError, Study, Tagger, TrainError, Trainer, TrainingData,
    WordClasses, WordLists, encode,
};

use crate::{Encoded, EncoderRecipe, Error, Heads};

impl From<Error> for TrainError {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

impl Trainer for EncoderRecipe {
    const NAME: &'static str = "encoder";
    const CAN: Capabilities = Capabilities {
        segment: true,
        whole_batches: true,
        cost: tutti_model::Cost::Highest,
        ..Capabilities::TAGGER
    };
    type Model = Heads;

    fn validate(&self, _tags: usize) -> Result<(), TrainError> {
        Ok(self.check()?)
    }

    fn train(&self, data: &TrainingData) -> Result<Heads, TrainError> {
        Ok(Encoded::new(self, data.gold, None, &|_| {})?.train(data.tag_set, data.seed, data.progress)?)
    }

    fn study(&self, data: &TrainingData, cache: &Path) -> Result<Option<Box<dyn Study>>, TrainError> {
        let cache = std::env::var_os("TUTTI_ENCODER_CACHE").map_or_else(|| cache.to_owned(), Into::into);
        Ok(Some(Box::new(Encoded::new(self, data.gold, Some(&cache), data.progress)?)))
    }

    fn open(
        heads: Heads,
        _: &TagSet,
        _: Arc<WordClasses>,
        _: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        heads.into_tagger().map_err(|error| OpenError(error.to_string()))
    }
}

impl Study for Encoded {
    fn model(&self, data: &TrainingData) -> Result<Vec<u8>, TrainError> {
        Ok(encode(&self.train(data.tag_set, data.seed, data.progress)?))
    }

    fn held_out(
        &self,
        data: &TrainingData,
        rest: &[usize],
        held: &[usize],
    ) -> Result<Vec<Analysis>, TrainError> {
        Ok(Encoded::held_out(self, data.tag_set, rest, held, data.seed)?)
    }

    fn held_out_cuts(
        &self,
        data: &TrainingData,
        rest: &[usize],
        held: &[usize],
    ) -> Result<Vec<Cutting>, TrainError> {
        Ok(Encoded::held_out_cuts(self, rest, held, data.seed)?)
    }
}
