//! A request's options, as a plan for the pipeline.

use std::sync::Arc;

use tutti_model::WorkerEntry;
use tutti_pipeline::{Plan, UserWords};
use tutti_protocol::v1;

use super::generation::Generation;
use crate::Error;

/// A request's options, with its words ready to search. A stream keeps them between requests.
pub(super) struct Choices {
    pub(super) options: v1::Options,
    words: UserWords,
}

impl Choices {
    pub(super) fn new(mut options: v1::Options) -> Result<Self, Error> {
        Ok(Self { words: options.take_words()?, options })
    }

    pub(super) fn plan(&self, generation: &Generation) -> Result<Arc<Plan>, Error> {
        let (pipeline, is_running) = (&generation.pipeline, |entry: &WorkerEntry| generation.runs(entry));
        let mode = match self.options.mode.as_str() {
            "" => generation.default_mode.clone(),
            name => pipeline.roster().mode(name, &is_running)?,
        };
        let mut options = self.options.for_pipeline(mode);
        options.threshold.get_or_insert(generation.threshold);
        Ok(Plan::new(pipeline.clone(), options, self.words.before(&generation.words), &is_running)?)
    }
}
