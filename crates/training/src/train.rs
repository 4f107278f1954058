//! From treebank to bundle.

use tutti_families::Family;
use tutti_model::{Bundle, BundleWriter, Manifest, Role, Usage, Vocabulary, checksum, encode, files};

use crate::bag::member_name;
use crate::evidence::{Answers, Cuts, Evidence, Testimony};
use crate::job::{Training, side_by_side};
use crate::models::{Trained, put_entry, put_worker, reserve};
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
    let ((mut bundle, mut evidence), classes) = match from {
        Some(old) => (run.continue_from(old)?, old.classes()?),
        None => {
            let raw = run.raw_knowledge()?;
            (run.own_workers(&raw)?, raw.classes)
        }
    };
    bundle.put(files::USAGE, encode(&Usage::of(&run.treebank.examples)));
    run.record(&mut bundle, &["meanings"]);
    run.put_externals(&mut bundle, &mut evidence)?;
    for (family, (model, testimony)) in optional.into_iter().zip(learnt) {
        put_worker(&mut bundle, Trained::of(family, Role::Optional, model));
        evidence.enter(family.name, testimony);
        run.record(&mut bundle, &[family.name]);
    }

    let mut students = Vec::new();
    if run.will_compile() {
        if run.labels_raw() {
            run.put_stackers(&mut bundle, &mut evidence, &classes)?;
        }
        let (_folder, taught_by) = run.draft(&bundle)?;
        students = run.compile(&taught_by, &mut bundle, &mut evidence, teacher)?;
    }
    run.put_stackers(&mut bundle, &mut evidence, &classes)?;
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
    Testimony(Testimony),
    /// The model is yet to be taught, and nothing asks it before then.
    Later,
}

impl Training<'_> {
    fn will_compile(&self) -> bool {
        self.recipe.compile.enabled && (self.labels_raw() || !self.job.labelled.is_empty())
    }

    fn treebank_hash(&self) -> String {
        let labelled: Vec<_> =
            self.treebank.examples.iter().map(|example| (&example.words, &example.tags)).collect();
        checksum(&encode(&(labelled, &self.treebank.tag_set)))
    }

    /// A copy of a bundle, once it is known to come from this treebank.
    pub fn continue_from(&self, old: &Bundle) -> Result<(BundleWriter, Evidence), Error> {
        let mut evidence = Evidence::load(old)?;
        if evidence.tags.treebank != self.treebank_hash() {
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
        self.match_untagged(&mut evidence);
        Ok((bundle, evidence))
    }

    fn own_workers(&self, raw: &RawKnowledge) -> Result<(BundleWriter, Evidence), Error> {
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
        let is_taught = |family: &Family| self.will_compile() && self.is_to_be_taught(family);
        let outcomes = side_by_side(&tasks, |&task| match task {
            Task::Worker(family) if is_taught(family) && !self.labels_raw() => Ok(Outcome::Later),
            Task::Member(family, _) if is_taught(family) => Ok(Outcome::Later),
            Task::Worker(family) => self.worker(family, raw).map(Outcome::Model),
            Task::Member(family, sample) => self.bag_member(sample, family, raw).map(Outcome::Model),
            Task::Fold(family, fold) => self.held_out(family, fold, raw).map(Outcome::Testimony),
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
        let mut evidence = Evidence::default();
        evidence.tags.treebank = self.treebank_hash();
        self.match_untagged(&mut evidence);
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
                (Task::Member(family, sample), Outcome::Later) => {
                    reserve(&mut bundle, member_name(sample, family), family, Role::Bag);
                }
                (Task::Worker(family) | Task::Fold(family, _), Outcome::Later) => {
                    reserve(&mut bundle, family.name.into(), family, Role::Stack);
                }
                (_, Outcome::Testimony(testimony)) => parts.push(testimony),
            }
        }
        for &family in &workers {
            evidence.enter(family.name, self.join_folds(family, parts.split_off(parts.len() - folds.len())));
        }
        Ok((bundle, evidence))
    }

    fn put_externals(&self, bundle: &mut BundleWriter, evidence: &mut Evidence) -> Result<(), Error> {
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
            evidence.enter(
                name,
                Testimony {
                    tags: Answers::for_stacking(learned.held_out),
                    cuts: Cuts::for_stacking(learned.cuts),
                },
            );
            put_entry(bundle, learned.entry);
        }
        Ok(())
    }
}
