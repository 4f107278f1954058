//! Trains the level-1 models on held-out answers.

use tutti_linear::{Linear, LinearRecipe, Stacked, Votes};
use tutti_model::{BundleWriter, Role, TrainingData, WordClasses, WorkerEntry, checksum, encode, files};

use crate::Error;
use crate::folds::HeldOut;
use crate::job::{Training, side_by_side};

/// Each stacker's file, and the roles of the workers that it reads.
const STACKERS: [(&str, &[Role]); 2] =
    [(files::STACKER, &[Role::Stack]), (files::ENCODER_STACKER, &[Role::Stack, Role::Optional])];

impl Training<'_> {
    /// Trains a stacker on some of the treebank's sentences.
    pub fn stacker(
        &self,
        recipe: &LinearRecipe,
        workers: &[Stacked],
        held_out: &HeldOut,
        sentences: &[usize],
        data: TrainingData,
    ) -> Result<Linear, Error> {
        let answers = sentences.iter().map(|&sentence| held_out.votes(workers, sentence)).collect();
        let votes = Votes { workers: workers.to_vec(), answers, drop: self.recipe.worker_dropout };
        let data = TrainingData { gold: &self.examples(sentences), ..data };
        Ok(Linear::train_with(&data, recipe, &Default::default(), &votes)?)
    }

    pub fn put_stackers(
        &self,
        bundle: &mut BundleWriter,
        held_out: &HeldOut,
        classes: &WordClasses,
    ) -> Result<(), Error> {
        let is_taught = |worker: &WorkerEntry| worker.role == Role::Stack && worker.taught == Some(true);
        let has_taught = bundle.manifest.workers.iter().any(is_taught);
        let recipe = if has_taught { &self.recipe.compile.stacker } else { &self.recipe.stacker };
        self.record(bundle, &["worker_dropout", if has_taught { "compile.stacker" } else { "stacker" }]);
        let evidence = bundle.put(files::HELD_OUT, encode(held_out));
        let workers = &bundle.manifest.workers;
        let wanted = &STACKERS[..1 + usize::from(workers.iter().any(|worker| worker.role == Role::Optional))];
        let models = side_by_side(wanted, |(file, roles)| {
            let stacked =
                workers.iter().filter(|worker| roles.contains(&worker.role)).map(|worker| Stacked {
                    name: worker.name.clone(),
                    fingerprint: worker.fingerprint.clone(),
                    shares_tags: worker.tags.is_empty(),
                });
            let stacked: Vec<Stacked> = stacked.collect();
            let classes_sum = bundle.get(files::CLASSES).map(checksum);
            let depends_on = (recipe, self.recipe.worker_dropout, &stacked, &evidence, classes_sum);
            self.stage(file.trim_end_matches(".bin"), depends_on, |progress| {
                let data = self.training_data(&[], classes, progress);
                Ok(encode(&self.stacker(recipe, &stacked, held_out, &self.rest(&[]), data)?))
            })
        })?;
        for ((file, _), model) in wanted.iter().zip(models) {
            bundle.put(file, model);
        }
        Ok(())
    }
}

impl HeldOut {
    pub fn votes(&self, workers: &[Stacked], sentence: usize) -> Vec<Option<&tutti_model::Analysis>> {
        workers.iter().map(|worker| self.workers.get(&worker.name)?.0.get(sentence)?.as_ref()).collect()
    }
}
