//! Other people's taggers and parsers as workers.
//!
//! [`learn`] prepares one for the stacker, and [`start`] serves one that is a command.

mod config;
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
use std::sync::{Mutex, PoisonError};

pub use config::ExternalConfig;
pub use learn::{Learned, learn};
use runner::Runner;
use tags::TagTable;
use tempfile::NamedTempFile;
use tutti_corpus::TagSet;
use tutti_model::{Abstention, Analysis, Bundle, Family, Query, Tagger};

/// Why an external parser cannot be trained or started. It names the entry.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ExternalError(String);

impl ExternalError {
    fn new(config: &ExternalConfig, cause: impl std::fmt::Display) -> Self {
        Self(format!("[[external]] {:?}: {cause}", config.name))
    }
}

struct CommandTagger {
    runner: Mutex<Runner>,
    table: TagTable,
    /// A copy of a model that has no file of its own, kept for restarts.
    _unpacked: Option<NamedTempFile>,
}

impl Tagger for CommandTagger {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        let sentences: Vec<&[&str]> = batch.iter().map(|query| query.words).collect();
        let outcomes = self.runner.lock().unwrap_or_else(PoisonError::into_inner).ask(&sentences);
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
    let entry = (bundle.manifest().worker(&config.name).filter(|entry| entry.family == Family::External))
        .ok_or_else(|| failed(&"the bundle has no such worker; add it with `tutti train --from`"))?;
    if entry.file.is_some() == config.train.is_empty() {
        return Err(failed(&"`train` was added or removed since the bundle was made; train again"));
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
    let tag_set =
        if entry.tags.is_empty() { bundle.tag_set().clone() } else { TagSet::new(entry.tags.clone()) };
    Ok(Box::new(CommandTagger {
        runner: Mutex::new(runner),
        table: TagTable::new(tag_set),
        _unpacked: unpacked,
    }))
}
