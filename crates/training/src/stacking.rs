//! Trains the level-1 models on held-out answers.

use tutti_linear::{Linear, Stacked, Votes};
use tutti_model::{BundleWriter, Role, TrainingData, WordClasses, checksum, encode, files};

use crate::Error;
use crate::folds::HeldOut;
use crate::job::{Run, side_by_side};

/// Each stacker's file, and the roles of the workers that it reads.
pub(crate) const STACKERS: [(&str, &[Role]); 2] =
    [(files::STACKER, &[Role::Stack]), (files::ENCODER_STACKER, &[Role::Stack, Role::Optional])];

impl Run<'_> {
    /// Trains a stacker on some of the treebank's sentences.
    pub fn stacker(
        &self,
        workers: &[Stacked],
        held_out: &HeldOut,
        sentences: &[usize],
        data: TrainingData,
    ) -> Result<Linear, Error> {
        let answers = sentences.iter().map(|&sentence| held_out.votes(workers, sentence)).collect();
        let votes = Votes { workers: workers.to_vec(), answers, drop: self.recipe.worker_dropout };
        let data = TrainingData { gold: &self.examples(sentences), ..data };
        Ok(Linear::train_with(&data, &self.recipe.stacker, &Default::default(), &votes)?)
    }

    pub fn put_stackers(
        &self,
        bundle: &mut BundleWriter,
        held_out: &HeldOut,
        classes: &WordClasses,
    ) -> Result<(), Error> {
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
            let depends_on =
                (&self.recipe.stacker, self.recipe.worker_dropout, &stacked, &evidence, classes_sum);
            self.stage(file.trim_end_matches(".bin"), depends_on, |progress| {
                let data = self.training_data(&[], classes, progress);
                Ok(encode(&self.stacker(&stacked, held_out, &self.rest(&[]), data)?))
            })
        })?;
        for ((file, _), model) in wanted.iter().zip(models) {
            bundle.put(file, model);
        }
        Ok(())
    }

    /// Lets the stackers accept workers that were taught further. They keep what they learnt from the folds, which saw
    /// no model-labelled text: its teacher had read every fold's tags.
    pub fn accept_taught_workers(&self, bundle: &mut BundleWriter) -> Result<(), Error> {
        for (file, _) in STACKERS {
            let Some(bytes) = bundle.get(file) else { continue };
            let mut stacker: Linear = self.decode(bytes)?;
            stacker.set_fingerprints(|name| {
                bundle.manifest.worker(name).map(|w| w.fingerprint.clone()).unwrap_or_default()
            });
            bundle.put(file, encode(&stacker));
        }
        Ok(())
    }
}

impl HeldOut {
    pub fn votes(&self, workers: &[Stacked], sentence: usize) -> Vec<Option<&tutti_model::Analysis>> {
        workers.iter().map(|worker| self.workers.get(&worker.name)?.0.get(sentence)?.as_ref()).collect()
    }
}
