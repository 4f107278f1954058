//! The training settings. Both families have the same ones, with their own defaults.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use tutti_model::{TrainError, TrainingData};

use crate::grammar::{MAX_MEMBERS, MAX_SPLITS, Schedule, Smoothing};
use crate::lexicon::LexiconSettings;

macro_rules! recipe {
    ($(#[$doc:meta])* $name:ident, $family:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            /// Rounds of splitting every state in two, from 0 (no latent states) to 5.
            pub splits: u32,
            /// Models trained from different random starts and decoded as a product, from 1 to 16.
            /// Time and size grow in step.
            pub members: u32,
            /// EM iterations after each split, from 1 to 1000. A third as many follow each merge.
            pub iterations: u32,
            /// The share of each round's splits to undo, least useful first, from 0 to 1.
            pub merge: f32,
            /// How far each state's probabilities move toward the mean of its symbol's, from 0 to 1.
            pub smoothing: f32,
            /// Imagined uses of each rule or transition in which the states are independent, from 0 to a million,
            /// like the settings below.
            pub rule_prior: f32,
            /// Imagined uses of each word in which it takes the states of a typical word of its tag.
            pub word_prior: f32,
            /// A word seen with a tag fewer times than this shares its states with similar rare words.
            pub rare_below: f32,
            /// Imagined uses of each known word that are tagged by the unknown-word model.
            pub guess_prior: f32,
            /// The most that all silver text may weigh, as a multiple of the treebank; 0 ignores it.
            /// A silver word never outweighs a gold one.
            pub silver_weight: f32,
        }

        impl $name {
            pub(crate) fn check(&self) -> Result<(), TrainError> {
                within("splits", self.splits, 0..=MAX_SPLITS)?;
                within("members", self.members, 1..=MAX_MEMBERS)?;
                within("iterations", self.iterations, 1..=1000)?;
                within("merge", self.merge, 0.0..=1.0)?;
                within("smoothing", self.smoothing, 0.0..=1.0)?;
                within("rule_prior", self.rule_prior, 0.0..=1e6)?;
                within("word_prior", self.word_prior, 0.0..=1e6)?;
                within("rare_below", self.rare_below, 0.0..=1e6)?;
                within("guess_prior", self.guess_prior, 0.0..=1e6)?;
                within("silver_weight", self.silver_weight, 0.0..=1e6)
            }

            pub(crate) fn settings(&self, data: &TrainingData) -> Result<(Schedule, LexiconSettings), TrainError> {
                self.check().map_err(|error| TrainError(format!("{}: {error}", $family)))?;
                check_data($family, data)?;
                let schedule = Schedule {
                    splits: self.splits,
                    // Without latent states every member would be the same.
                    members: if self.splits == 0 { 1 } else { self.members },
                    iterations: self.iterations,
                    merge: self.merge,
                    smoothing: Smoothing {
                        toward_mean: self.smoothing,
                        rule_prior: self.rule_prior,
                        word_prior: self.word_prior,
                    },
                };
                let lexicon = LexiconSettings {
                    rare_below: self.rare_below,
                    guess_prior: self.guess_prior,
                    silver_word: silver_word_weight(data, self.silver_weight),
                };
                Ok((schedule, lexicon))
            }
        }
    };
}

recipe!(
    /// How to train an [`Hmm`](crate::Hmm).
    HmmRecipe,
    "hmm"
);
recipe!(
    /// How to train a [`Pcfg`](crate::Pcfg). Silver text has no trees, so it informs only the lexicon.
    PcfgRecipe,
    "pcfg"
);

impl Default for HmmRecipe {
    fn default() -> Self {
        Self {
            splits: 4,
            members: 3,
            iterations: 10,
            merge: 0.25,
            smoothing: 0.01,
            rule_prior: 20.0,
            word_prior: 3.0,
            rare_below: 3.0,
            guess_prior: 0.7,
            silver_weight: 4.0,
        }
    }
}

impl Default for PcfgRecipe {
    fn default() -> Self {
        Self {
            splits: 3,
            members: 2,
            iterations: 15,
            merge: 0.25,
            smoothing: 0.01,
            rule_prior: 5.0,
            word_prior: 2.0,
            rare_below: 3.0,
            guess_prior: 0.7,
            silver_weight: 4.0,
        }
    }
}

fn within<T: PartialOrd + Display>(
    field: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), TrainError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(TrainError(format!("{field} is {value}; it must be from {} to {}", range.start(), range.end())))
}

fn check_data(family: &str, data: &TrainingData) -> Result<(), TrainError> {
    if data.gold.is_empty() {
        return Err(TrainError(format!("{family}: there are no sentences to train on")));
    }
    let labelled = data.gold.iter().chain(data.silver).all(|example| {
        !example.words.is_empty()
            && example.words.len() == example.tags.len()
            && example.tags.iter().all(|&tag| usize::from(tag) < data.tag_set.len())
    });
    if labelled { Ok(()) } else { Err(TrainError(format!("{family}: a word has no tag from the tag set"))) }
}

fn silver_word_weight(data: &TrainingData, silver_weight: f32) -> f32 {
    let [gold, silver] =
        [data.gold, data.silver].map(|part| part.iter().map(|example| example.words.len()).sum::<usize>());
    (silver_weight * gold as f32 / silver.max(1) as f32).min(1.0)
}
