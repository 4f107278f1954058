//! From treebank to bundle.

use tutti_model::{Bundle, BundleWriter, Family, Manifest, Role, Vocabulary, checksum, encode, files};
use tutti_workers::external;

use crate::bag::member_name;
use crate::folds::{Answers, HeldOut};
use crate::job::{Run, side_by_side};
use crate::models::{put_entry, put_worker};
use crate::raw_stages::RawKnowledge;
use crate::{Error, Job, Summary, Teacher};

pub fn train(job: &Job, teacher: &mut dyn Teacher) -> Result<Summary, Error> {
    let run = Run::start(job)?;
    let encoder = job.with_encoder.then(|| run.encoder()).transpose()?;
    let (mut bundle, mut held_out, classes) = match &job.from {
        Some(folder) => {
            let old = Bundle::open(folder)?;
            (run.continue_from(&old)?, old.load(files::HELD_OUT)?, old.classes()?)
        }
        None => {
            let raw = run.raw_knowledge()?;
            let (bundle, held_out) = run.own_workers(&raw)?;
            (bundle, held_out, raw.classes)
        }
    };
    run.put_externals(&mut bundle, &mut held_out)?;
    if let Some((heads, answers)) = encoder {
        put_worker(&mut bundle, Family::Encoder.name(), Family::Encoder, Role::Optional, heads);
        held_out.workers.insert(Family::Encoder.name().into(), answers);
    }
    let is_taught = job.from.is_some() && has_taught_workers(&bundle.manifest);
    let recipe = if is_taught { &run.recipe.compile.stacker } else { &run.recipe.stacker };
    run.put_stackers(recipe, &mut bundle, &held_out, &classes)?;

    let mut students = Vec::new();
    if run.recipe.compile.enabled && !(job.raw.is_empty() && job.labelled.is_empty()) {
        let (_folder, taught_by) = run.draft(&bundle)?;
        students = run.compile(&taught_by, &mut bundle, teacher)?;
    }
    run.finish(bundle, students)
}

fn has_taught_workers(manifest: &Manifest) -> bool {
    let compile = |setting: &str| manifest.recipe.get("compile")?.get(setting);
    compile("teach").and_then(toml::Value::as_array).is_some_and(|families| !families.is_empty())
        && compile("enabled").and_then(toml::Value::as_bool) == Some(true)
        && manifest.data.iter().any(|entry| entry.role == "raw" || entry.role == "labelled")
}

#[derive(Clone, Copy)]
enum Task {
    Worker(Family),
    Fold(Family, usize),
    Member(Family, usize),
}

enum Outcome {
    Model(Vec<u8>),
    Answers(Answers),
}

impl Run<'_> {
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
        let manifest = &mut bundle.manifest;
        manifest.data.extend(self.data.iter().filter(|entry| !old.manifest().data.contains(entry)).cloned());
        manifest.credits.extend(
            self.recipe.credits.iter().filter(|line| !old.manifest().credits.contains(line)).cloned(),
        );
        Ok(bundle)
    }

    fn own_workers(&self, raw: &RawKnowledge) -> Result<(BundleWriter, HeldOut), Error> {
        let (recipe, folds) = (self.recipe, self.folds());
        let (workers, members) = (self.trainable(&recipe.workers), self.trainable(&recipe.bag.members));
        for family in recipe.workers.iter().filter(|family| !workers.contains(family)) {
            self.report
                .say(format_args!("no {} worker: the treebank lacks the trees that it needs", family.name()));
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
        bundle.put(files::SEGMENTER, raw.segmenter.clone());
        bundle.put(files::VOCABULARY, encode(&Vocabulary::of(&self.treebank.examples)));
        if !raw.classes.is_empty() {
            bundle.put(files::CLASSES, encode(&*raw.classes));
        }
        if !workers.contains(&Family::Linear) {
            bundle.put(files::FAST, self.worker(Family::Linear, raw)?);
        }
        let mut held_out = HeldOut { treebank: self.treebank_hash(), workers: Default::default() };
        let mut parts = Vec::new();
        for outcome in tasks.into_iter().zip(outcomes) {
            match outcome {
                (Task::Member(family, sample), Outcome::Model(model)) => {
                    put_worker(&mut bundle, &member_name(sample, family), family, Role::Bag, model);
                }
                (Task::Worker(family) | Task::Fold(family, _), Outcome::Model(model)) => {
                    if family == Family::Linear {
                        bundle.put(files::FAST, model.clone());
                    }
                    put_worker(&mut bundle, family.name(), family, Role::Stack, model);
                }
                (_, Outcome::Answers(answers)) => parts.push(answers),
            }
        }
        for &family in &workers {
            held_out.workers.insert(
                family.name().into(),
                Answers::join(&folds, parts.split_off(parts.len() - folds.len())),
            );
        }
        Ok((bundle, held_out))
    }

    fn put_externals(&self, bundle: &mut BundleWriter, held_out: &mut HeldOut) -> Result<(), Error> {
        for config in &self.job.externals {
            if bundle.manifest.worker(&config.name).is_some_and(|worker| worker.family != Family::External) {
                return Err(Error::message(format_args!(
                    "the name {} is taken by one of tutti's workers",
                    config.name
                )));
            }
            let (treebank, work) = (&self.treebank, self.checkpoints.path("external", &self.gold_inputs));
            let learned = self.report.stage(&config.name, |_| {
                external::learn(config, &treebank.sentences, &self.folds(), &treebank.tag_set, &work)
                    .map_err(Error::message)
            })?;
            learned.warnings.iter().for_each(|warning| self.report.say(format_args!("warning: {warning}")));
            if let (Some(file), Some(model)) = (&learned.entry.file, learned.model) {
                bundle.put(file, model);
            }
            held_out.workers.insert(config.name.clone(), Answers::for_stacking(learned.held_out));
            put_entry(bundle, learned.entry);
        }
        Ok(())
    }
}
