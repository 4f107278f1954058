//! From treebank to bundle.

use tutti_families::Family;
use tutti_model::{Bundle, BundleWriter, Manifest, Role, Usage, Vocabulary, checksum, encode, files};

use crate::bag::member_name;
use crate::folds::{Answers, HeldOut};
use crate::job::{Training, side_by_side};
use crate::models::{Trained, put_entry, put_worker};
use crate::raw_stages::RawKnowledge;
use crate::settings::{families, family_of_fast};
use crate::{Error, Summary, Teacher, TrainingJob};

/// Trains a bundle. With `from`, that bundle's models and recipe are kept, and only new workers and the stacker are trained.
pub fn train(job: &TrainingJob, from: Option<&Bundle>, teacher: &mut dyn Teacher) -> Result<Summary, Error> {
    let optional = families(&job.with);
    optional.iter().try_for_each(|family| family.require())?;
    let run = Training::start(job, from.map(|old| (old, &old.manifest().recipe)))?;
    // First, because these need a download, which may fail.
    let learnt = optional.iter().map(|family| run.optional_worker(family)).collect::<Result<Vec<_>, _>>()?;
    let (mut bundle, mut held_out, classes) = match from {
        Some(old) => (run.continue_from(old)?, old.load(files::HELD_OUT)?, old.classes()?),
        None => {
            let raw = run.raw_knowledge()?;
            let (bundle, held_out) = run.own_workers(&raw)?;
            (bundle, held_out, raw.classes)
        }
    };
    bundle.put(files::USAGE, encode(&Usage::of(&run.treebank.examples)));
    run.record(&mut bundle, &["meanings"]);
    run.put_externals(&mut bundle, &mut held_out)?;
    for (family, (model, answers)) in optional.into_iter().zip(learnt) {
        put_worker(&mut bundle, Trained::of(family, Role::Optional, model));
        held_out.workers.insert(family.name.into(), answers);
        run.record(&mut bundle, &[family.name]);
    }
    run.put_stackers(&mut bundle, &held_out, &classes)?;

    let mut students = Vec::new();
    if run.recipe.compile.enabled && !(job.raw.is_empty() && job.labelled.is_empty()) {
        let (_folder, taught_by) = run.draft(&bundle)?;
        students = run.compile(&taught_by, &mut bundle, teacher)?;
    }
    run.finish(bundle, students, from)
}

#[derive(Clone, Copy)]
enum Task {
    Worker(&'static Family),
    Fold(&'static Family, usize),
    Member(&'static Family, usize),
}

enum Outcome {
    Model(Vec<u8>),
    Answers(Answers),
}

impl Training<'_> {
    fn treebank_hash(&self) -> String {
        let labelled: Vec<_> =
            self.treebank.examples.iter().map(|example| (&example.words, &example.tags)).collect();
        checksum(&encode(&(labelled, &self.treebank.tag_set)))
    }

    /// A copy of a bundle, once it is known to come from this treebank.
    pub fn continue_from(&self, old: &Bundle) -> Result<BundleWriter, Error> {
        if old.load::<HeldOut>(files::HELD_OUT)?.treebank != self.treebank_hash() {
            let used = old
                .manifest()
                .data
                .iter()
                .filter(|entry| entry.role == "train")
                .map(|entry| entry.name.as_str());
            let used = used.collect::<Vec<_>>().join(", ");
            return Err(Error::message(format_args!("the bundle was trained on another treebank: {used}")));
        }
        let mut bundle = BundleWriter::copy_of(old)?;
        self.put_word_lists(&mut bundle);
        let manifest = &mut bundle.manifest;
        for entry in &mut manifest.workers {
            entry.taught = Some(old.manifest().is_taught(entry));
        }
        manifest.data.extend(self.data.iter().filter(|entry| !old.manifest().data.contains(entry)).cloned());
        manifest.credits.extend(
            self.recipe.credits.iter().filter(|line| !old.manifest().credits.contains(line)).cloned(),
        );
        Ok(bundle)
    }

    fn own_workers(&self, raw: &RawKnowledge) -> Result<(BundleWriter, HeldOut), Error> {
        let (recipe, folds) = (&self.recipe, self.folds());
        let (workers, members) = (self.trainable(&recipe.workers), self.trainable(&recipe.bag.members));
        for family in families(&recipe.workers).iter().filter(|family| !workers.contains(family)) {
            self.report
                .say(format_args!("no {} worker: the treebank lacks the trees that it needs", family.name));
        }
        let mut tasks: Vec<Task> = workers.iter().map(|&family| Task::Worker(family)).collect();
        tasks.extend(
            (0..recipe.bag.samples)
                .flat_map(|sample| members.iter().map(move |&family| Task::Member(family, sample))),
        );
        tasks.extend(
            workers
                .iter()
                .rev()
                .flat_map(|&family| (0..folds.len()).map(move |fold| Task::Fold(family, fold))),
        );
        let outcomes = side_by_side(&tasks, |&task| match task {
            Task::Worker(family) => self.worker(family, raw).map(Outcome::Model),
            Task::Member(family, sample) => self.bag_member(sample, family, raw).map(Outcome::Model),
            Task::Fold(family, fold) => self.held_out(family, fold, raw).map(Outcome::Answers),
        })?;

        let mut bundle = BundleWriter::new(Manifest {
            seed: recipe.seed,
            credits: recipe.credits.clone(),
            tags: self.treebank.tag_set.clone(),
            recipe: recipe.table(),
            data: self.data.clone(),
            ..Manifest::default()
        });
        self.put_word_lists(&mut bundle);
        bundle.put(files::SEGMENTER, raw.segmenter.clone());
        bundle.put(files::VOCABULARY, encode(&Vocabulary::of(&self.treebank.examples)));
        if !raw.classes.is_empty() {
            bundle.put(files::CLASSES, encode(&*raw.classes));
        }
        if !workers.contains(&family_of_fast()) {
            bundle.put(files::FAST, self.worker(family_of_fast(), raw)?);
        }
        let mut held_out = HeldOut { treebank: self.treebank_hash(), workers: Default::default() };
        let mut parts = Vec::new();
        for outcome in tasks.into_iter().zip(outcomes) {
            match outcome {
                (Task::Member(family, sample), Outcome::Model(model)) => {
                    put_worker(
                        &mut bundle,
                        Trained {
                            name: member_name(sample, family),
                            ..Trained::of(family, Role::Bag, model)
                        },
                    );
                }
                (Task::Worker(family) | Task::Fold(family, _), Outcome::Model(model)) => {
                    if family == family_of_fast() {
                        bundle.put(files::FAST, model.clone());
                    }
                    put_worker(&mut bundle, Trained::of(family, Role::Stack, model));
                }
                (_, Outcome::Answers(answers)) => parts.push(answers),
            }
        }
        for &family in &workers {
            held_out.workers.insert(
                family.name.into(),
                Answers::join(&folds, parts.split_off(parts.len() - folds.len())),
            );
        }
        Ok((bundle, held_out))
    }

    fn put_externals(&self, bundle: &mut BundleWriter, held_out: &mut HeldOut) -> Result<(), Error> {
        for external in &self.job.externals {
            let name = external.name();
            if bundle.manifest.worker(name).is_some_and(|worker| !worker.is_external()) {
                return Err(Error::message(format_args!(
                    "the name {name} is taken by one of tutti's workers"
                )));
            }
            let (treebank, work) = (&self.treebank, self.checkpoints.path("external", &self.gold_inputs));
            let learned = self.report.stage(name, |_| external.learn(treebank, &self.folds(), &work))?;
            learned.warnings.iter().for_each(|warning| self.report.say(format_args!("warning: {warning}")));
            if let (Some(file), Some(model)) = (&learned.entry.file, learned.model) {
                bundle.put(file, model);
            }
            held_out.workers.insert(name.to_owned(), Answers::for_stacking(learned.held_out));
            put_entry(bundle, learned.entry);
        }
        Ok(())
    }
}
