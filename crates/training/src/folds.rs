//! The stacked workers: trained on everything to serve, and without each fold to teach the stacker.

use tutti_families::Family;
use tutti_model::{Analysis, Example, Query, RawWords, TrainError, TrainingData, encode};

use crate::Error;
use crate::evidence::{Answers, Cuts, Testimony, join};
use crate::job::Training;
use crate::models::{answers, train_model};
use crate::raw_stages::RawKnowledge;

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

    pub fn held_out(&self, family: &Family, fold: usize, raw: &RawKnowledge) -> Result<Testimony, Error> {
        let depends_on = (self.recipe.section(family), &raw.inputs, self.recipe.folds);
        self.decode(&self.stage(&format!("{} fold {}", family.name, fold + 1), depends_on, |progress| {
            let held = &self.folds()[fold];
            let gold = self.examples(&self.rest(held));
            let model = self.supervised(family, &self.training_data(&gold, &raw.classes, progress), raw)?;
            let model = self.open(family, &model, &raw.classes)?;
            let tags = Answers::for_stacking(answers(&*model, &self.examples(held)));
            Ok(encode(&Testimony { tags, cuts: self.worker_cuts(&*model, &self.cut_folds()[fold]) }))
        })?)
    }

    /// Puts what a family's folds said back in the treebank's order.
    pub fn join_folds(&self, family: &Family, parts: impl IntoIterator<Item = Testimony>) -> Testimony {
        let (tags, cuts): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.tags.0, part.cuts.0)).unzip();
        let cuts = if family.can.segment { join(&self.cut_folds(), cuts) } else { Vec::new() };
        Testimony { tags: Answers(join(&self.folds(), tags)), cuts: Cuts(cuts) }
    }

    fn supervised(&self, family: &Family, data: &TrainingData, raw: &RawKnowledge) -> Result<Vec<u8>, Error> {
        let words: RawWords =
            &|visit| raw.each_sentence(visit).map_err(|error| TrainError(error.to_string()));
        train_model(family, &self.recipe.section(family), data, raw.has_text().then_some(words))
    }
}
