//! The stacked workers: trained on everything to serve, and without each fold to teach the stacker.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tutti_families::Family;
use tutti_model::{Analysis, Example, Query, RawWords, Stored, TrainError, TrainingData, encode};

use crate::Error;
use crate::job::Training;
use crate::models::{answers, train_model};
use crate::raw_stages::RawKnowledge;

/// One worker's answers, `None` where it abstained.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Answers(pub Vec<Option<Analysis>>);

impl Answers {
    /// Keeps what the stacker reads: tags, and confidences coarse enough to pack well.
    pub fn for_stacking(answers: impl IntoIterator<Item = Option<Analysis>>) -> Self {
        let coarse = |p: &f32| 1.0 - f32::from_bits((1.0 - p).max(1e-3).to_bits() & 0xFFF0_0000);
        let trim = |Analysis { tags, confidences, .. }| Analysis {
            tags,
            confidences: confidences.iter().map(coarse).collect(),
            ..Analysis::default()
        };
        Self(answers.into_iter().map(|answer| answer.map(trim)).collect())
    }

    /// Puts the answers for each fold back in the treebank's order.
    pub fn join(folds: &[Vec<usize>], parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = vec![None; folds.iter().map(Vec::len).sum()];
        for (fold, part) in folds.iter().zip(parts) {
            fold.iter().zip(part.0).for_each(|(&index, answer)| all[index] = answer);
        }
        Self(all)
    }
}

// The stacker ignores an answer of the wrong length or with an unknown tag, so there is nothing to refuse.
impl Stored for Answers {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}

/// Every worker's held-out answers. A bundle keeps them, so that adding a worker retrains only the stacker.
#[derive(Serialize, Deserialize)]
pub(crate) struct HeldOut {
    /// A hash of the treebank's words and tags.
    pub treebank: String,
    pub workers: BTreeMap<String, Answers>,
}

impl Stored for HeldOut {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}

impl Training<'_> {
    /// The sentences that each fold holds out: runs of neighbours, since they share rare words.
    pub fn folds(&self) -> Vec<Vec<usize>> {
        let (size, folds) = (self.treebank.examples.len(), self.recipe.folds);
        (0..folds).map(|fold| (fold * size / folds..(fold + 1) * size / folds).collect()).collect()
    }

    /// The indices to train on when `held` is held out.
    pub fn rest(&self, held: &[usize]) -> Vec<usize> {
        (0..self.treebank.examples.len()).filter(|index| held.binary_search(index).is_err()).collect()
    }

    pub fn examples(&self, indices: &[usize]) -> Vec<&Example> {
        indices.iter().map(|&index| &self.treebank.examples[index]).collect()
    }

    pub fn worker(&self, family: &Family, raw: &RawKnowledge) -> Result<Vec<u8>, Error> {
        let section = self.recipe.section(family);
        let model = self.stage(family.name, (&section, &raw.inputs), |progress| {
            self.supervised(family, &self.training_data(&self.gold(), &raw.classes, progress), raw)
        })?;
        if !family.self_trains || !self.recipe.raw.self_training || !raw.has_text() {
            return Ok(model);
        }
        self.stage(
            &format!("{} self-training", family.name),
            (&section, &raw.inputs, self.recipe.raw.max_words),
            |progress| {
                let (first, gold) = (self.open(family, &model, &raw.classes)?, self.gold());
                let (mut silver, mut size) = (Vec::new(), 0);
                raw.each_sentence(|words| {
                    size += words.len();
                    let answer =
                        (size <= self.recipe.raw.max_words).then(|| first.analyse(&[Query::of(words)]).pop());
                    if let Some(Some(Ok(Analysis { tags, confidences, .. }))) = answer {
                        let (words, space_after) =
                            (words.iter().map(|&word| word.into()).collect(), vec![false; tags.len()]);
                        silver.push(Example { words, tags, confidences, space_after, ..Example::default() });
                    }
                })?;
                let silver: Vec<&Example> = silver.iter().collect();
                train_model(
                    family,
                    &section,
                    &TrainingData { silver: &silver, ..self.training_data(&gold, &raw.classes, progress) },
                    None,
                )
            },
        )
    }

    pub fn held_out(&self, family: &Family, fold: usize, raw: &RawKnowledge) -> Result<Answers, Error> {
        let depends_on = (self.recipe.section(family), &raw.inputs, self.recipe.folds);
        self.decode(&self.stage(&format!("{} fold {}", family.name, fold + 1), depends_on, |progress| {
            let held = &self.folds()[fold];
            let gold = self.examples(&self.rest(held));
            let model = self.supervised(family, &self.training_data(&gold, &raw.classes, progress), raw)?;
            Ok(encode(&Answers::for_stacking(answers(
                &*self.open(family, &model, &raw.classes)?,
                &self.examples(held),
            ))))
        })?)
    }

    fn supervised(&self, family: &Family, data: &TrainingData, raw: &RawKnowledge) -> Result<Vec<u8>, Error> {
        let words: RawWords =
            &|visit| raw.each_sentence(visit).map_err(|error| TrainError(error.to_string()));
        train_model(family, &self.recipe.section(family), data, raw.has_text().then_some(words))
    }
}
