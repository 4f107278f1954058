//! Trains a tagger or a stacker.

use fastrand::Rng;
use tutti_model::{Analysis, Example, TrainError, Trainer, TrainingData, WordClasses};

use super::lexicon::held_out_lexicons;
use super::listings::{Listings, of_word, summed_key};
use super::profiles::{Profiles, word_key};
use super::votes::add_votes;
use super::words::{Knowledge, Word};
use super::{AutoTags, Linear, LinearRecipe, Sources, Stacked};
use crate::bands::fold_of;
use crate::engine::{Instance, TableBuilder, Task, Trained, quantise, stride, train};
use crate::listed::Shortlist;

/// Held-out answers for the stacker to learn from.
#[derive(Clone, Default)]
pub struct Votes<'a> {
    /// In the order of each sentence's answers.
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
    listings: Listings<'a>,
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
            listings: self.listings,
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
    /// A plain tagger, which reads no automatic tags and no votes.
    pub fn train(data: &TrainingData, recipe: &LinearRecipe) -> Result<Self, TrainError> {
        Self::train_with(data, recipe, &AutoTags::default(), &Votes::default())
    }

    /// With the features of automatically tagged text; and, if there are votes, as a stacker.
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
        let word_lists = recipe.word_lists && !data.word_lists.is_empty();
        let shortlist = (word_lists && recipe.lean)
            .then(|| Shortlist::new(data.word_lists, &examples, recipe.listed_words as usize));
        let listings = match &shortlist {
            Some(shortlist) => Listings::Chosen(shortlist),
            None if word_lists => Listings::Whole(data.word_lists),
            None => Listings::None,
        };
        let mut sentences = Sentences {
            examples,
            gold: data.gold.len(),
            labels: data.tag_set.len(),
            window: recipe.window.into(),
            lean: recipe.lean,
            lexicons,
            auto_tags: if recipe.auto_tags { &auto_tags.0 } else { &no_tags },
            classes: if recipe.clusters { data.classes } else { &no_classes },
            listings,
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
        let lexicon = sentences.lexicons.pop().unwrap_or_default();
        if let Some(shortlist) = &shortlist {
            shortlist.each(|word, listings| {
                let (profile, mut sum) = (lexicon.get(word_key(word)), vec![0.0; stride(transitions.labels)]);
                of_word(word, listings, profile.is_known(), |key| {
                    parameters.read(key, &mut row);
                    sum.iter_mut().zip(&row).for_each(|(sum, weight)| *sum += weight);
                });
                if !profile.is_common() {
                    table.insert(summed_key(word), &quantise(&sum, recipe.learning.prune), false);
                }
            });
        }
        Ok(Self {
            window: recipe.window,
            sources: Sources { clusters: !sentences.classes.is_empty(), word_lists },
            auto_tags: sentences.auto_tags.clone(),
            lexicon,
            stacked: votes.workers.clone(),
            table: table.finish(transitions, recipe.lean),
        })
    }
}
