//! Trains the level-1 models on held-out answers.

mod cuts;
mod tags;

use tutti_linear::Stacked;
use tutti_model::{BundleWriter, Manifest, Role, WordClasses, WorkerEntry, checksum, encode, files};
use tutti_pipeline::{LEVEL_ONE, LevelOneFiles, Roster};

use crate::Error;
use crate::evidence::Evidence;
use crate::job::{Training, side_by_side};

/// The chance that a worker is hidden from a referee, in each reading of the held-back sentences. Mode `auto`
/// leaves out the dear workers on purpose, so few are often all there are.
const REFEREE_DROPOUT: [f32; 4] = [0.0, 0.0, 0.3, 0.6];

/// What one set of level-1 models is made from.
struct Brief<'a> {
    manifest: &'a Manifest,
    roles: &'a [Role],
    evidence: &'a Evidence,
    /// The first of the held-back sentences. Only the referees learn from those.
    held_back_from: usize,
}

impl Brief<'_> {
    fn workers(&self) -> impl Iterator<Item = (Stacked, &WorkerEntry)> {
        self.manifest.workers.iter().filter(|entry| self.roles.contains(&entry.role)).map(|entry| {
            let (name, fingerprint) = (entry.name.clone(), entry.fingerprint.clone());
            (Stacked { name, fingerprint, shares_tags: entry.tags.is_empty() }, entry)
        })
    }

    fn roster(&self) -> Roster {
        Roster::new(self.manifest, tutti_families::capabilities)
    }

    /// Each held-back sentence several times, with the chance that a worker is hidden from it.
    fn readings(&self) -> impl Iterator<Item = (usize, f32)> + use<> {
        let sentences = self.held_back_from..self.held_back_from + self.evidence.held_back.count;
        REFEREE_DROPOUT.into_iter().flat_map(move |drop| sentences.clone().map(move |index| (index, drop)))
    }
}

impl Training<'_> {
    /// Stores the evidence, and replaces every level-1 model.
    pub fn put_stackers(
        &self,
        bundle: &mut BundleWriter,
        evidence: &mut Evidence,
        classes: &std::sync::Arc<WordClasses>,
    ) -> Result<(), Error> {
        self.hold_out_own_cuts(evidence)?;
        let is_taught = |worker: &WorkerEntry| worker.role == Role::Stack && worker.taught == Some(true);
        let has_taught = bundle.manifest.workers.iter().any(is_taught);
        let recipe = if has_taught { &self.recipe.compile.stacker } else { &self.recipe.stacker };
        self.record(bundle, &["worker_dropout", if has_taught { "compile.stacker" } else { "stacker" }]);
        let (folds_sums, held_back_sum) = evidence.put(bundle);
        let (manifest, classes_sum) = (&bundle.manifest, bundle.get(files::CLASSES).map(checksum));
        let Some(held_back_from) = self.treebank.examples.len().checked_sub(evidence.held_back.count) else {
            return Err(Error::message("the bundle holds back more sentences than the treebank has"));
        };

        let has_optional = manifest.workers.iter().any(|worker| worker.role == Role::Optional);
        let sets = LEVEL_ONE.iter().zip([&[Role::Stack][..], &[Role::Stack, Role::Optional]]);
        let sets: Vec<_> = sets.take(1 + usize::from(has_optional)).collect();
        let tasks: Vec<_> =
            [false, true].iter().flat_map(|cuts| sets.iter().map(move |set| (cuts, set))).collect();
        let made = side_by_side(&tasks, |&(&is_for_cuts, &(names, roles))| {
            let brief = Brief { manifest, roles, evidence, held_back_from };
            let workers: Vec<Stacked> = brief.workers().map(|(stacked, _)| stacked).collect();
            let inputs = (self.recipe.worker_dropout, workers, &folds_sums, held_back_from);
            let LevelOneFiles { stacker, referee, cut_stacker } = *names;
            let title = |file: &'static str| file.trim_end_matches(".bin");
            if is_for_cuts {
                let train = |_: tutti_model::Progress| Ok(encode(&self.cut_stacker(&brief)));
                let model = brief
                    .has_cutters()
                    .then(|| self.stage(title(cut_stacker), (inputs, &held_back_sum), train));
                return Ok(vec![(cut_stacker, model.transpose()?)]);
            }
            let model = self.stage(title(stacker), (inputs, recipe, &classes_sum), |progress| {
                Ok(encode(&self.tag_stacker(&brief, recipe, self.training_data(&[], classes, progress))?))
            })?;
            let weights = (brief.evidence.held_back.count > 0).then(|| {
                self.stage(title(referee), (checksum(&model), &folds_sums, &held_back_sum), |_| {
                    Ok(encode(&self.referee(&brief, self.decode(&model)?, classes)))
                })
            });
            Ok(vec![(referee, weights.transpose()?), (stacker, Some(model))])
        })?;
        for (file, model) in made.into_iter().flatten() {
            bundle.remove(file);
            model.map(|model| bundle.put(file, model));
        }
        Ok(())
    }
}
