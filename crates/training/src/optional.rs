//! Trains a worker that `--with` names, and gets its held-out answers.

use std::sync::Arc;

use tutti_families::Family;
use tutti_model::{Study, TrainingData, WordClasses, checksum, encode};

use crate::Error;
use crate::evidence::{Answers, Cuts, Testimony};
use crate::job::{Training, side_by_side};

#[derive(Clone, Copy)]
enum Task {
    Model,
    Cuts(usize),
    Tags(usize),
}

impl Training<'_> {
    /// Its model's file, and its answers. It learns from the treebank alone, so that it can join any bundle.
    pub(crate) fn optional_worker(&self, family: &Family) -> Result<(Vec<u8>, Testimony), Error> {
        let (name, folds, gold) = (family.name, self.folds(), self.gold());
        let classes = Arc::<WordClasses>::default();
        let (mut models, Testimony { tags, mut cuts }) =
            self.study_folds(family, &[Task::Model], &folds, "fold")?;
        let model = models.remove(0);

        // The model itself has not seen the untagged sentences.
        let untagged = Vec::from_iter(gold.len()..self.gold_words().len());
        if family.can.segment && !untagged.is_empty() {
            let bytes = self.stage(&format!("{name} untagged cuts"), checksum(&model), |_| {
                Ok(encode(&self.worker_cuts(&*self.open(family, &model, &classes)?, &untagged)))
            })?;
            cuts.0.extend(self.decode::<Cuts>(&bytes)?.0);
        }
        Ok((model, Testimony { tags, cuts }))
    }

    /// What a model trained on the rest says of the treebank's last `count` sentences. A fold's model has seen
    /// less than the taught workers that it is weighed against there, and would be trusted too little.
    pub(crate) fn optional_held_back(&self, family: &Family, count: usize) -> Result<Testimony, Error> {
        let size = self.treebank.examples.len();
        Ok(self.study_folds(family, &[], &[Vec::from_iter(size - count..size)], &format!("last {count}"))?.1)
    }

    /// The results of the `first` tasks, and the answers for each fold's sentences in turn.
    fn study_folds(
        &self,
        family: &Family,
        first: &[Task],
        folds: &[Vec<usize>],
        kind: &str,
    ) -> Result<(Vec<Vec<u8>>, Testimony), Error> {
        let (name, gold) = (family.name, self.gold());
        let (section, classes) = (self.recipe.section(family), WordClasses::default());
        let cut_folds = if family.can.segment { folds.len() } else { 0 };
        let tasks = first.iter().copied().chain((0..cut_folds).map(Task::Cuts));
        let tasks: Vec<Task> = tasks.chain((0..folds.len()).map(Task::Tags)).collect();
        let stage_of = |task: Task| match task {
            Task::Model => (name.to_owned(), (&section, 0)),
            Task::Cuts(fold) => (format!("{name} cuts {kind} {}", fold + 1), (&section, folds.len())),
            Task::Tags(fold) => (format!("{name} {kind} {}", fold + 1), (&section, folds.len())),
        };
        let is_done =
            tasks.iter().map(|&task| stage_of(task)).all(|(title, inputs)| self.has_stage(&title, inputs));
        let read = || {
            self.report.stage(&format!("{name} reading"), |progress| {
                let data = self.training_data(&gold, &classes, progress);
                family.settings(section.clone())?.study(&data, &self.work.join(name))
            })
        };
        let study = if is_done { None } else { read()? };
        let mut results = side_by_side(&tasks, |&task| {
            let (title, inputs) = stage_of(task);
            self.stage(&title, inputs, |progress| match &study {
                Some(study) => {
                    self.learn(&**study, task, folds, &self.training_data(&gold, &classes, progress))
                }
                None => Err(Error::message(format_args!("{name} is trained by naming it in recipe.workers"))),
            })
        })?;
        let (mut said, cuts) = (Testimony::default(), results.split_off(first.len()));
        let (cuts, tags) = cuts.split_at(cut_folds);
        for bytes in cuts {
            said.cuts.0.extend(self.decode::<Cuts>(bytes)?.0);
        }
        for bytes in tags {
            said.tags.0.extend(self.decode::<Answers>(bytes)?.0);
        }
        Ok((results, said))
    }

    fn learn(
        &self,
        study: &dyn Study,
        task: Task,
        folds: &[Vec<usize>],
        data: &TrainingData,
    ) -> Result<Vec<u8>, Error> {
        Ok(match task {
            Task::Model => study.model(data)?,
            Task::Cuts(fold) => {
                let cuts = study.held_out_cuts(data, &self.rest(&folds[fold]), &folds[fold])?;
                encode(&Cuts::for_stacking(cuts.into_iter().map(Some)))
            }
            Task::Tags(fold) => {
                let answers = study.held_out(data, &self.rest(&folds[fold]), &folds[fold])?;
                encode(&Answers::for_stacking(answers.into_iter().map(Some)))
            }
        })
    }
}
