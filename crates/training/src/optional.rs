//! Trains a worker that `--with` names, and gets its held-out answers.

use tutti_families::Family;
use tutti_model::{WordClasses, encode};

use crate::Error;
use crate::folds::Answers;
use crate::job::{Training, side_by_side};

impl Training<'_> {
    /// Its model's file, and its answers. It learns from the treebank alone, so that it can join any bundle.
    pub(crate) fn optional_worker(&self, family: &Family) -> Result<(Vec<u8>, Answers), Error> {
        let (name, folds, gold, classes) = (family.name, self.folds(), self.gold(), WordClasses::default());
        let (section, cache) = (self.recipe.section(family), self.work.join(name));
        let study = self.report.stage(&format!("{name} reading"), |progress| {
            family.settings(section.clone())?.study(&self.training_data(&gold, &classes, progress), &cache)
        })?;
        let Some(study) = study else {
            return Err(Error::message(format_args!("{name} is trained by naming it in recipe.workers")));
        };
        let tasks: Vec<Option<usize>> = [None].into_iter().chain((0..folds.len()).map(Some)).collect();
        let mut results = side_by_side(&tasks, |&task| match task {
            None => self.stage(name, &section, |progress| {
                Ok(study.model(&self.training_data(&gold, &classes, progress))?)
            }),
            Some(fold) => {
                self.stage(&format!("{name} fold {}", fold + 1), (&section, folds.len()), |progress| {
                    let data = self.training_data(&gold, &classes, progress);
                    let answers = study.held_out(&data, &self.rest(&folds[fold]), &folds[fold])?;
                    Ok(encode(&Answers::for_stacking(answers.into_iter().map(Some))))
                })
            }
        })?;
        let model = results.remove(0);
        let parts = results.iter().map(|bytes| self.decode(bytes)).collect::<Result<Vec<Answers>, _>>()?;
        Ok((model, Answers::join(&folds, parts)))
    }
}
