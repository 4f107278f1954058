//! A request's options, as a plan for the pipeline.

use std::sync::Arc;

use tutti_corpus::Dictionary;
use tutti_model::WorkerEntry;
use tutti_pipeline::{Plan, UserWords};
use tutti_protocol::v1;

use super::generation::Generation;
use crate::Error;

/// A request's options, with its dictionary ready to search. A stream keeps them between requests.
pub(super) struct Choices {
    pub(super) options: v1::Options,
    dictionary: Arc<Dictionary>,
}

impl Choices {
    pub(super) fn new(mut options: v1::Options) -> Result<Self, Error> {
        let entries = std::mem::take(&mut options.dictionary);
        let entries = entries.iter().map(|entry| (entry.word.as_str(), Some(entry.tag.as_str())));
        let dictionary = Dictionary::from_entries(entries)
            .map_err(|cause| Error::Invalid(format!("the dictionary: {cause}")))?;
        Ok(Self { options, dictionary: Arc::new(dictionary) })
    }

    pub(super) fn plan(&self, generation: &Generation) -> Result<Arc<Plan>, Error> {
        let (pipeline, is_running) = (&generation.pipeline, |entry: &WorkerEntry| generation.runs(entry));
        let mode = match self.options.mode.as_str() {
            "" => generation.default_mode.clone(),
            name => pipeline.roster().mode(name, &is_running)?,
        };
        let mut options = self.options.for_pipeline(mode);
        options.threshold.get_or_insert(generation.threshold);
        let words = UserWords { dictionaries: vec![self.dictionary.clone(), generation.dictionary.clone()] };
        Ok(Plan::new(pipeline.clone(), options, words, &is_running)?)
    }
}
