//! The settings that every linear model shares.

use serde::{Deserialize, Serialize};
use tutti_model::{Example, TrainError, TrainingData};

use super::transitions::SECOND_ORDER_LABEL_LIMIT;

/// The rule by which weights change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Learner {
    /// Steps towards the right answer after each mistake.
    Perceptron,
    /// Takes the least step that puts the right answer ahead by a margin.
    PassiveAggressive,
    /// Maximises the likelihood of the right answer, by AdaGrad.
    Crf,
}

/// How a linear model is trained: the `learning` table of its section of a recipe.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Learning {
    /// The rule by which weights change.
    pub learner: Learner,
    /// 0 is a local classifier; 1 and 2 are chains.
    pub order: u8,
    /// Passes over the sentences.
    pub epochs: u32,
    /// The CRF's AdaGrad step, and the cap on a passive-aggressive step.
    pub rate: f32,
    /// The share of training, at its end, over which the rate falls to nothing.
    pub cooling: f32,
    /// The CRF's L2 penalty.
    pub l2: f32,
    /// The chance that a feature is hidden from a training step.
    pub dropout: f32,
    /// Features seen fewer times are ignored.
    pub min_count: u32,
    /// Weights smaller than this are not stored.
    pub prune: f32,
    /// After each epoch but the last, the CRF drops the weights that add less than this to its log-likelihood.
    pub min_gain: f32,
    /// How often each treebank sentence is seen per epoch, when there are model-labelled ones too.
    pub gold_repeats: u32,
    /// Soft labels: a model-labelled token counts as the teacher's confidence to this power.
    pub softness: f32,
    /// Model-labelled sentences with a lower mean confidence are left out.
    pub min_confidence: f32,
}

impl Default for Learning {
    fn default() -> Self {
        Self {
            learner: Learner::Crf,
            order: 1,
            epochs: 4,
            rate: 0.1,
            cooling: 0.0,
            l2: 0.1,
            dropout: 0.15,
            min_count: 1,
            prune: 0.05,
            min_gain: 0.0,
            gold_repeats: 3,
            softness: 0.0,
            min_confidence: 0.0,
        }
    }
}

impl Learning {
    pub(crate) fn validate(&self, labels: usize) -> Result<(), TrainError> {
        let rules = [
            (self.order <= 2, "order must be 0, 1 or 2"),
            (self.order < 2 || labels <= SECOND_ORDER_LABEL_LIMIT, "order 2 takes at most 200 tags"),
            ((1..=1000).contains(&self.epochs), "epochs must be from 1 to 1000"),
            (self.rate > 0.0 && self.rate <= 10.0, "rate must be above 0 and at most 10"),
            ((0.0..=1.0).contains(&self.cooling), "cooling must be from 0 to 1"),
            (self.min_gain == 0.0 || self.learner == Learner::Crf, "min_gain is for the crf learner"),
            ((0.0..1.0).contains(&self.dropout), "dropout must be from 0 to below 1"),
            ((1..=100).contains(&self.gold_repeats), "gold_repeats must be from 1 to 100"),
            (
                [self.l2, self.prune, self.min_gain, self.softness, self.min_confidence]
                    .iter()
                    .all(|x| (0.0..=1e3).contains(x)),
                "l2, prune, min_gain, softness and min_confidence must be from 0 to 1000",
            ),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(TrainError((*rule).into())))
    }

    /// The rate once this share of training is done.
    pub(crate) fn rate_at(&self, done: f32) -> f32 {
        if 1.0 - done < self.cooling { self.rate * (1.0 - done) / self.cooling } else { self.rate }
    }

    /// The treebank's sentences, then the model-labelled ones that pass the filter.
    pub(crate) fn examples<'a>(&self, data: &TrainingData<'a>) -> Vec<&'a Example> {
        let is_sure = |example: &&&Example| {
            example.confidences.iter().sum::<f32>() >= self.min_confidence * example.confidences.len() as f32
        };
        data.gold.iter().chain(data.silver.iter().filter(is_sure)).copied().collect()
    }
}
