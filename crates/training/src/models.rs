//! Trains and opens a model of any family.

use std::sync::Arc;

use toml::Table;
use tutti_families::Family;
use tutti_model::{
    Analysis, BundleWriter, Example, Query, RawWords, Role, Tagger, TrainingData, WordClasses, WorkerEntry,
    checksum, files,
};

use crate::Error;
use crate::job::Training;
use crate::settings::families;

/// A model's file, from its family's section of the recipe.
pub(crate) fn train_model(
    family: &Family,
    section: &Table,
    data: &TrainingData,
    raw: Option<RawWords>,
) -> Result<Vec<u8>, Error> {
    Ok(family.settings(section.clone())?.train(data, raw)?)
}

impl Training<'_> {
    pub fn open(
        &self,
        family: &Family,
        bytes: &[u8],
        classes: &Arc<WordClasses>,
    ) -> Result<Box<dyn Tagger>, Error> {
        family
            .open(bytes, &self.treebank.tag_set, classes.clone(), &|| Ok(self.word_lists.clone()))
            .map_err(Error::at(&self.work))
    }

    /// The families of `wanted` that this treebank can train.
    pub fn trainable(&self, wanted: &[String]) -> Vec<&'static Family> {
        families(wanted).into_iter().filter(|family| family.can_learn(&self.treebank.examples)).collect()
    }
}

/// A worker that tutti has trained.
pub(crate) struct Trained {
    pub name: String,
    pub family: &'static Family,
    pub role: Role,
    pub is_taught: bool,
    pub model: Vec<u8>,
}

impl Trained {
    /// One that learnt from the treebank, and has its family's name.
    pub fn of(family: &'static Family, role: Role, model: Vec<u8>) -> Self {
        Self { name: family.name.into(), family, role, is_taught: false, model }
    }
}

/// A model's answers to the words of some examples; `None` where it abstains.
pub(crate) fn answers(tagger: &dyn Tagger, examples: &[&Example]) -> Vec<Option<Analysis>> {
    let words: Vec<Vec<&str>> = examples.iter().map(|example| example.word_refs()).collect();
    let queries: Vec<Query> = words.iter().map(|words| Query::of(words)).collect();
    queries.chunks(64).flat_map(|batch| tagger.analyse(batch)).map(Result::ok).collect()
}

/// Enters a worker, or replaces the one of its name. Workers with the same model share its file.
pub(crate) fn put_worker(
    bundle: &mut BundleWriter,
    Trained { name, family, role, is_taught, model }: Trained,
) {
    let own = format!("{name}.bin");
    bundle.remove(&own);
    let sum = checksum(&model);
    let same =
        bundle.manifest.files.iter().find(|(_, entry)| entry.xxh3 == sum).map(|(file, _)| file.clone());
    let file = same.unwrap_or_else(|| {
        bundle.put(&own, model);
        own
    });
    let [classes, lists] = [files::CLASSES, files::WORD_LISTS]
        .map(|file| bundle.manifest.files.get(file).map_or("", |entry| &entry.xxh3));
    let fingerprint = checksum(format!("{sum}{classes}{lists}").as_bytes());
    put_entry(
        bundle,
        WorkerEntry { file: Some(file), fingerprint, taught: Some(is_taught), ..entry(name, family, role) },
    );
}

/// Keeps a worker's place in the order, for a model that is yet to be taught.
pub(crate) fn reserve(bundle: &mut BundleWriter, name: String, family: &Family, role: Role) {
    put_entry(bundle, entry(name, family, role));
}

fn entry(name: String, family: &Family, role: Role) -> WorkerEntry {
    let (file, fingerprint, taught, can, tags, mapping) = Default::default();
    WorkerEntry { name, family: family.name.into(), role, file, fingerprint, taught, can, tags, mapping }
}

pub(crate) fn put_entry(bundle: &mut BundleWriter, entry: WorkerEntry) {
    let workers = &mut bundle.manifest.workers;
    match workers.iter_mut().find(|worker| worker.name == entry.name) {
        Some(worker) => *worker = entry,
        None => workers.push(entry),
    }
}
