//! Trains a tagger or a stacker.

use fastrand::Rng;
use tutti_model::{Analysis, Example, TrainError, Trainer, TrainingData, WordClasses};

use super::lexicon::held_out_lexicons;
use super::profiles::Profiles;
use super::votes::add_votes;
use super::words::{Knowledge, Word};
use super::{AutoTags, Linear, LinearRecipe, Stacked};
use crate::bands::fold_of;
use crate::engine::{Instance, TableBuilder, Task, Trained, quantise, train};

/// Held-out answers for the stacker to learn from.
#[derive(Clone, Default)]
pub struct Votes<'a> {
    pub workers: Vec<Stacked>,
    /// Per treebank sentence, per worker.
    pub answers: Vec<Vec<Option<&'a Analysis>>>,
    /// The chance that a worker is hidden from a training step.
    pub drop: f32,
}

struct Sentences<'a> {
    examples: Vec<&'a Example>,
    gold: usize,
    labels: usize,
    window: usize,
    lean: bool,
    lexicons: Vec<Profiles>,
    auto_tags: &'a Profiles,
    classes: &'a WordClasses,
    votes: &'a Votes<'a>,
    words: Vec<Word>,
}

impl Task for Sentences<'_> {
    fn labels(&self) -> usize {
        self.labels
    }

    fn sizes(&self) -> (usize, usize) {
        (self.gold, self.examples.len())
    }

    fn fill(&mut self, index: usize, rng: &mut Rng, instance: &mut Instance) {
        let example = self.examples[index];
        let lexicon = &self.lexicons[fold_of(index, self.gold)];
        let knowledge = Knowledge {
            window: self.window,
            lean: self.lean,
            lexicon,
            auto_tags: self.auto_tags,
            classes: self.classes,
        };
        self.words.clear();
        self.words.resize(2, Word::default());
        self.words.extend(
            (0..).zip(&example.words).map(|(at, word)| knowledge.word(word, at, &mut instance.features)),
        );
        self.words.push(Word::default());
        knowledge.edges(0..example.words.len(), &mut instance.features);
        (0..)
            .zip(self.words.array_windows())
            .for_each(|(at, words)| knowledge.gap(at, words, &mut instance.features));
        if let Some(answers) = self.votes.answers.get(index) {
            let kept: Vec<_> =
                answers.iter().map(|answer| answer.filter(|_| rng.f32() >= self.votes.drop)).collect();
            add_votes(&self.votes.workers, &kept, (example.words.len(), self.labels), &mut instance.features);
        }
        instance.gold.extend(&example.tags);
        instance.confidences.extend(&example.confidences);
    }
}

impl Linear {
    pub fn train(data: &TrainingData, recipe: &LinearRecipe) -> Result<Self, TrainError> {
        Self::train_with(data, recipe, &AutoTags::default(), &Votes::default())
    }

    pub fn train_with(
        data: &TrainingData,
        recipe: &LinearRecipe,
        auto_tags: &AutoTags,
        votes: &Votes,
    ) -> Result<Self, TrainError> {
        recipe.validate(data.tag_set.len())?;
        let (no_classes, no_tags) = (WordClasses::default(), Profiles::default());
        let examples = recipe.learning.examples(data);
        let lexicons = held_out_lexicons(if recipe.lexicon { &examples } else { &[] }, data.gold.len());
        let mut sentences = Sentences {
            examples,
            gold: data.gold.len(),
            labels: data.tag_set.len(),
            window: recipe.window.into(),
            lean: recipe.lean,
            lexicons,
            auto_tags: if recipe.auto_tags { &auto_tags.0 } else { &no_tags },
            classes: if recipe.clusters { data.classes } else { &no_classes },
            votes,
            words: Vec::new(),
        };
        let Trained { parameters, transitions } =
            train(&mut sentences, &recipe.learning, data.seed, data.progress);
        let (mut table, mut row) = (TableBuilder::new(transitions.labels), Vec::new());
        for &key in &parameters.keys {
            parameters.read(key, &mut row);
            table.insert(key, &quantise(&row, recipe.learning.prune), false);
        }
        Ok(Self {
            window: recipe.window,
            clusters: !sentences.classes.is_empty(),
            auto_tags: sentences.auto_tags.clone(),
            lexicon: sentences.lexicons.pop().unwrap_or_default(),
            stacked: votes.workers.clone(),
            table: table.finish(transitions, recipe.lean),
        })
    }
}
