//! Trains and opens a model of any family.

use std::sync::Arc;

use tutti_dep::Dep;
use tutti_latent::{Hmm, Pcfg};
use tutti_linear::Linear;
use tutti_model::{
    Analysis, BundleWriter, Example, Family, Query, Role, Tagger, TrainingData, WordClasses, WorkerEntry,
    checksum, encode, files,
};

use crate::Error;
use crate::job::Run;
use crate::recipe::Families;

fn not_trainable(family: Family) -> Error {
    Error::message(format_args!("{} is not trained this way", family.name()))
}

impl Families<'_> {
    /// The one recipe that a family's model depends on, for its checkpoint.
    pub fn describe(&self, family: Family) -> String {
        match family {
            Family::Hmm => format!("{:?}", self.hmm),
            Family::Pcfg => format!("{:?}", self.pcfg),
            Family::Dep => format!("{:?}", self.dep),
            _ => format!("{:?}", self.linear),
        }
    }

    pub fn train(&self, family: Family, data: &TrainingData) -> Result<Vec<u8>, Error> {
        Ok(match family {
            Family::Linear => encode(&Linear::train(data, self.linear)?),
            Family::Hmm => encode(&Hmm::train(data, self.hmm)?),
            Family::Pcfg => encode(&Pcfg::train(data, self.pcfg)?),
            Family::Dep => encode(&Dep::train(data, self.dep)?),
            Family::Encoder | Family::External => return Err(not_trainable(family)),
        })
    }
}

impl Run<'_> {
    pub fn open(
        &self,
        family: Family,
        bytes: &[u8],
        classes: &Arc<WordClasses>,
    ) -> Result<Box<dyn Tagger>, Error> {
        let (tag_set, classes) = (&self.treebank.tag_set, classes.clone());
        Ok(match family {
            Family::Linear => self.decode::<Linear>(bytes)?.into_tagger(tag_set, classes),
            Family::Hmm => self.decode::<Hmm>(bytes)?.into_tagger(tag_set, classes),
            Family::Pcfg => self.decode::<Pcfg>(bytes)?.into_tagger(tag_set, classes),
            Family::Dep => self.decode::<Dep>(bytes)?.into_tagger(tag_set, classes),
            Family::Encoder | Family::External => return Err(not_trainable(family)),
        })
    }

    /// The families of `wanted` that this treebank can train: a parser needs trees.
    pub fn trainable(&self, wanted: &[Family]) -> Vec<Family> {
        let enough = |has: fn(&Example) -> bool| {
            2 * self.treebank.examples.iter().filter(|e| has(e)).count() > self.treebank.examples.len()
        };
        let can_train = |family: &Family| match family {
            Family::Dep => enough(|example| !example.arcs.is_empty()),
            Family::Pcfg => enough(|example| !example.arcs.is_empty() || example.tree.is_some()),
            _ => true,
        };
        wanted.iter().copied().filter(can_train).collect()
    }
}

/// A model's answers to the words of some examples; `None` where it abstains.
pub(crate) fn answers(tagger: &dyn Tagger, examples: &[&Example]) -> Vec<Option<Analysis>> {
    let words: Vec<Vec<&str>> = examples.iter().map(|example| example.word_refs()).collect();
    let queries: Vec<Query> = words.iter().map(|words| Query::of(words)).collect();
    queries.chunks(64).flat_map(|batch| tagger.analyse(batch)).map(Result::ok).collect()
}

/// Enters a worker, or replaces the one of its name. Workers with the same model share its file.
pub(crate) fn put_worker(bundle: &mut BundleWriter, name: &str, family: Family, role: Role, model: Vec<u8>) {
    let own = format!("{name}.bin");
    bundle.remove(&own);
    let sum = checksum(&model);
    let same =
        bundle.manifest.files.iter().find(|(_, entry)| entry.xxh3 == sum).map(|(file, _)| file.clone());
    let file = same.unwrap_or_else(|| {
        bundle.put(&own, model);
        own
    });
    let classes = bundle.manifest.files.get(files::CLASSES).map(|entry| entry.xxh3.as_str());
    let fingerprint = checksum(format!("{sum}{}", classes.unwrap_or_default()).as_bytes());
    let (tags, mapping) = Default::default();
    put_entry(
        bundle,
        WorkerEntry { name: name.into(), family, role, file: Some(file), fingerprint, tags, mapping },
    );
}

pub(crate) fn put_entry(bundle: &mut BundleWriter, entry: WorkerEntry) {
    let workers = &mut bundle.manifest.workers;
    match workers.iter_mut().find(|worker| worker.name == entry.name) {
        Some(worker) => *worker = entry,
        None => workers.push(entry),
    }
}
