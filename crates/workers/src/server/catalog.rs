//! The models that one worker process serves.

use std::collections::BTreeSet;
use std::sync::Arc;

use tutti_families::LoadError;
use tutti_model::{Bundle, Capabilities, Tagger, WorkerEntry};
use tutti_protocol::v1;

use crate::ExternalConfig;
use crate::external::{self, ExternalError};

/// Why a worker process has nothing to serve.
#[derive(Debug, thiserror::Error)]
pub enum CatalogError {
    /// One of tutti's own models cannot be loaded.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// Someone else's program cannot be started.
    #[error(transparent)]
    External(#[from] ExternalError),
}

pub(super) struct Served {
    pub description: v1::Model,
    pub can: Capabilities,
    pub tagger: Box<dyn Tagger>,
}

/// One worker of a bundle, or all the members of a group.
pub struct Catalog {
    pub(super) bundle: String,
    pub(super) models: Vec<Arc<Served>>,
}

impl Catalog {
    /// Loads the worker, or the group of workers, of this name.
    pub fn load(bundle: &Bundle, name: &str, externals: &[ExternalConfig]) -> Result<Self, CatalogError> {
        let workers = &bundle.manifest().workers;
        let entries = workers.iter().filter(|entry| entry.name == name || entry.process() == name);
        let models: Vec<_> =
            entries.map(|entry| serve(bundle, entry, externals).map(Arc::new)).collect::<Result<_, _>>()?;
        if models.is_empty() {
            let known: BTreeSet<_> = workers.iter().map(WorkerEntry::process).collect();
            let known = Vec::from_iter(known).join(", ");
            return Err(
                LoadError::from(bundle.missing(format!("worker named {name:?}; it has {known}"))).into()
            );
        }
        Ok(Self { bundle: bundle.fingerprint().to_owned(), models })
    }
}

fn serve(bundle: &Bundle, entry: &WorkerEntry, externals: &[ExternalConfig]) -> Result<Served, CatalogError> {
    let tagger = match externals.iter().find(|config| config.name == entry.name && config.address.is_none()) {
        Some(config) if entry.is_external() => external::start(config, bundle)?,
        _ => tutti_families::load(bundle, entry)?,
    };
    let can = entry.capabilities(tutti_families::capabilities);
    let tags = if entry.tags.is_empty() { bundle.tag_set().labels() } else { &entry.tags };
    let description = v1::Model {
        name: entry.name.clone(),
        fingerprint: entry.fingerprint.clone(),
        tags: tags.iter().map(Into::into).collect(),
        segments: can.segment,
        only_segments: !can.tag,
    };
    Ok(Served { description, can, tagger })
}
