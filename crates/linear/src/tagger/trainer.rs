//! The tagger as a family of workers.

use std::sync::Arc;

use tutti_corpus::TagSet;
use tutti_model::{
    Answer, OpenError, Query, RawWords, Sessions, Tagger, TrainError, Trainer, TrainingData, WordClasses,
    WordLists,
};

use super::{Linear, LinearRecipe, LinearTagger, TagCounts, TagSession, Votes, WINDOW_LIMIT};
use crate::Learning;

impl Trainer for LinearRecipe {
    const NAME: &'static str = "linear";
    type Model = Linear;

    fn for_bag() -> Self {
        Self { learning: Learning { prune: 0.07, ..Learning::default() }, ..Self::default() }
    }

    fn validate(&self, tags: usize) -> Result<(), TrainError> {
        if !(1..=WINDOW_LIMIT).contains(&self.window) {
            return Err(TrainError(format!("window must be from 1 to {WINDOW_LIMIT}")));
        }
        self.learning.validate(tags)
    }

    fn train(&self, data: &TrainingData) -> Result<Linear, TrainError> {
        Linear::train(data, self)
    }

    /// The automatic tags come from a tagger of the same sentences, so that a fold's own tags cannot leak through them.
    fn train_with_raw(&self, data: &TrainingData, raw: RawWords) -> Result<Linear, TrainError> {
        let first = self.train(data)?;
        if !self.auto_tags {
            return Ok(first);
        }
        let (classes, word_lists) = (Arc::new(data.classes.clone()), Arc::new(data.word_lists.clone()));
        let mut session = TagSession::new(LinearTagger::with_word_lists(first, classes, word_lists));
        let mut counts = TagCounts::default();
        raw(&mut |words| {
            words.iter().zip(session.tag(words, &[], &[])).for_each(|(word, &tag)| counts.add(word, tag));
        })?;
        Linear::train_with(data, self, &counts.into_auto_tags(), &Votes::default())
    }

    fn reads_word_lists(model: &Linear) -> bool {
        model.reads_word_lists()
    }

    fn open(
        model: Linear,
        _: &TagSet,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Result<Box<dyn Tagger>, OpenError> {
        Ok(Box::new(Worker {
            tagger: LinearTagger::with_word_lists(model, classes, word_lists),
            sessions: Sessions::default(),
        }))
    }
}

struct Worker {
    tagger: Arc<LinearTagger>,
    sessions: Sessions<TagSession>,
}

impl Tagger for Worker {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        self.sessions.with(
            || TagSession::new(self.tagger.clone()),
            |session| batch.iter().map(|query| Ok(session.analyse(query.words, query.given, &[]))).collect(),
        )
    }
}
