//! Other people's segmenters, taggers and parsers as workers.
//!
//! `learn` prepares one for the stacker, and `start` serves one that is a command.

mod config;
mod cuts;
mod hear;
mod learn;
mod process;
mod remote;
mod reply;
mod request;
mod runner;
mod tags;
#[cfg(all(test, unix))]
mod tests;
mod trainer;

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use config::ExternalConfig;
use cuts::{CutOutcome, spaced};
use learn::learn;
use runner::Runner;
use tags::TagTable;
use tempfile::NamedTempFile;
use tutti_corpus::{Sentence, TagSet};
use tutti_model::{
    Abstention, Analysis, Answer, Bundle, Cutting, External, Learned, Query, Tagger, TrainError, Treebank,
    WorkerEntry,
};

/// Why an external parser cannot be trained or started. It names the entry.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ExternalError(String);

impl ExternalError {
    fn new(config: &ExternalConfig, cause: impl std::fmt::Display) -> Self {
        Self(format!("[[external]] {:?}: {cause}", config.name))
    }
}

impl External for ExternalConfig {
    fn name(&self) -> &str {
        &self.name
    }

    fn learn(&self, treebank: &Treebank, folds: &[Vec<usize>], work: &Path) -> Result<Learned, TrainError> {
        learn(self, treebank, folds, work).map_err(|error| TrainError(error.0))
    }

    fn open(&self, bundle: &Bundle) -> Result<Box<dyn Tagger>, TrainError> {
        let opened = match &self.address {
            Some(address) => reach(self, address, bundle),
            None => start(self, bundle),
        };
        opened.map_err(|error| TrainError(error.0))
    }
}

/// A `worker.proto` server, asked from a blocking thread.
struct ServerTagger {
    config: ExternalConfig,
    address: String,
    table: TagTable,
}

impl Tagger for ServerTagger {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        let sentences: Vec<Vec<&str>> = batch.iter().map(|query| query.words.to_vec()).collect();
        let served = match remote::ask(&self.config, &self.address, &sentences, &[]) {
            Ok(served) if served.can.tag => served,
            Ok(_) => return vec![Err(Abstention("it only cuts".into())); batch.len()],
            Err(cause) => return vec![Err(Abstention(cause)); batch.len()],
        };
        let analyse = |(outcome, query): (runner::Outcome, &Query<'_>)| {
            self.table.analysis(outcome?, query.words, query.given)
        };
        served.outcomes.into_iter().zip(batch).map(analyse).collect()
    }

    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        match remote::ask(&self.config, &self.address, &[], texts) {
            Ok(served) => served.can.segment.then(|| cuttings(served.cuts, texts, &self.table)),
            Err(cause) => Some(vec![Err(Abstention(cause)); texts.len()]),
        }
    }
}

fn cuttings(cuts: Vec<CutOutcome>, texts: &[&str], table: &TagTable) -> Vec<Result<Cutting, Abstention>> {
    cuts.into_iter().zip(texts).map(|(cut, text)| Ok(cut?.cutting(text, table))).collect()
}

/// The entry's server, once it is seen to have the model that the bundle was trained with.
fn reach(config: &ExternalConfig, address: &str, bundle: &Bundle) -> Result<Box<dyn Tagger>, ExternalError> {
    let (entry, table) = enrolled(config, bundle)?;
    if remote::ask(config, address, &[], &[]).map_err(|cause| ExternalError::new(config, cause))?.fingerprint
        != entry.fingerprint
    {
        return Err(ExternalError::new(config, "it serves another model than the bundle was trained with"));
    }
    Ok(Box::new(ServerTagger { config: config.clone(), address: address.to_owned(), table }))
}

/// The bundle's worker for this entry, and its tags.
fn enrolled<'a>(
    config: &ExternalConfig,
    bundle: &'a Bundle,
) -> Result<(&'a WorkerEntry, TagTable), ExternalError> {
    let entry =
        (bundle.manifest().worker(&config.name).filter(|entry| entry.is_external())).ok_or_else(|| {
            ExternalError::new(config, "the bundle has no such worker; add it with `tutti train --from`")
        })?;
    let tag_set =
        if entry.tags.is_empty() { bundle.tag_set().clone() } else { TagSet::new(entry.tags.clone()) };
    Ok((entry, TagTable::new(tag_set)))
}

struct CommandTagger {
    runner: Mutex<Runner>,
    reads_text: bool,
    table: TagTable,
    /// A copy of a model that has no file of its own, kept for restarts.
    _unpacked: Option<NamedTempFile>,
}

impl CommandTagger {
    fn runner(&self) -> MutexGuard<'_, Runner> {
        self.runner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A segmenter cannot be held to given words, so it cuts their text, and they take its tags by character.
    fn tag_by_character(&self, sentences: &[&[&str]]) -> Vec<runner::Outcome> {
        let sentences: Vec<Sentence> = sentences.iter().map(|words| spaced(words)).collect();
        let cuts = self.runner().cut(&sentences.iter().map(Sentence::text).collect::<Vec<_>>());
        cuts.into_iter().zip(&sentences).map(|(cut, sentence)| Ok(cut?.tag(sentence))).collect()
    }
}

impl Tagger for CommandTagger {
    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        self.reads_text.then(|| cuttings(self.runner().cut(texts), texts, &self.table))
    }

    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        let sentences: Vec<&[&str]> = batch.iter().map(|query| query.words).collect();
        let outcomes =
            if self.reads_text { self.tag_by_character(&sentences) } else { self.runner().ask(&sentences) };
        let analyse = |(outcome, query): (runner::Outcome, &Query<'_>)| {
            let analysis = self.table.analysis(outcome?, query.words, query.given)?;
            Ok(if query.structure {
                analysis
            } else {
                Analysis { tags: analysis.tags, ..Analysis::default() }
            })
        };
        outcomes.into_iter().zip(batch).map(analyse).collect()
    }
}

/// Runs the entry's command, with the model that the bundle keeps for it.
///
/// Tags are positions in the worker's own tag set, if the bundle lists one.
pub fn start(config: &ExternalConfig, bundle: &Bundle) -> Result<Box<dyn Tagger>, ExternalError> {
    config.check().map_err(ExternalError)?;
    let failed = |cause: &dyn std::fmt::Display| ExternalError::new(config, cause);
    if config.address.is_some() {
        return Err(failed(&"it has an `address`, so it is served there and not by tutti"));
    }
    let (entry, table) = enrolled(config, bundle)?;
    if entry.file.is_some() == config.train.is_empty() {
        return Err(failed(&"`train` was added or removed since the bundle was made; train again"));
    }
    let reads_text = config.reads_text();
    if entry.can.is_some_and(|can| can.segment) != reads_text {
        return Err(failed(
            &"`input = \"text\"` was added or removed since the bundle was made; train again",
        ));
    }

    let (mut model, mut unpacked) = (None, None);
    if let Some(file) = &entry.file {
        let bytes = bundle.bytes(file).map_err(|error| failed(&error))?;
        let path = match bundle.folder() {
            Some(folder) => std::path::absolute(folder.join(file)),
            None => NamedTempFile::new().and_then(|mut copy| {
                copy.write_all(&bytes)?;
                Ok(unpacked.insert(copy).path().to_owned())
            }),
        };
        model = Some(path.map_err(|error| failed(&error))?);
    }
    let paths: Vec<_> = model.iter().map(|model| ("{model}", model.as_path())).collect();
    let runner = Runner::start(config, config.expand(&config.command, &paths))?;
    Ok(Box::new(CommandTagger { runner: Mutex::new(runner), reads_text, table, _unpacked: unpacked }))
}
