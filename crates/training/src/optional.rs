//! Trains a worker that `--with` names, and gets its held-out answers.

use std::sync::Arc;

use tutti_families::Family;
use tutti_model::{Study, TrainingData, WordClasses, checksum, encode};

use crate::Error;
use crate::evidence::{Answers, Cuts, Testimony, join};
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
        let (section, classes) = (self.recipe.section(family), Arc::<WordClasses>::default());
        let cut_folds = if family.can.segment { folds.len() } else { 0 };
        let tasks = [Task::Model].into_iter().chain((0..cut_folds).map(Task::Cuts));
        let tasks: Vec<Task> = tasks.chain((0..folds.len()).map(Task::Tags)).collect();
        let stage_of = |task: Task| match task {
            Task::Model => (name.to_owned(), (&section, 0)),
            Task::Cuts(fold) => (format!("{name} cuts fold {}", fold + 1), (&section, folds.len())),
            Task::Tags(fold) => (format!("{name} fold {}", fold + 1), (&section, folds.len())),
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
                Some(study) => self.learn(&**study, task, &self.training_data(&gold, &classes, progress)),
                None => Err(Error::message(format_args!("{name} is trained by naming it in recipe.workers"))),
            })
        })?;
        let tags = results.split_off(1 + cut_folds);
        let tags = tags.iter().map(|bytes| Ok(self.decode::<Answers>(bytes)?.0));
        let tags = Answers(join(&folds, tags.collect::<Result<Vec<_>, Error>>()?));
        let (cuts, model) = (results.split_off(1), results.remove(0));
        let cuts = cuts.iter().map(|bytes| Ok(self.decode::<Cuts>(bytes)?.0));
        let mut cuts = Cuts(join(&folds[..cut_folds], cuts.collect::<Result<Vec<_>, Error>>()?));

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

    fn learn(&self, study: &dyn Study, task: Task, data: &TrainingData) -> Result<Vec<u8>, Error> {
        let folds = self.folds();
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
