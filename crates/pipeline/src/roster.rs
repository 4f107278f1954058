//! A bundle's workers, and which of them each mode hears.

use tutti_corpus::{Label, TagId};
use tutti_linear::LinearRecipe;
use tutti_model::{Capabilities, Manifest, Role, Trainer, WorkerEntry, files};

use crate::{Error, Mode, Structure};

/// One of a bundle's workers.
pub struct Worker {
    /// What the manifest says of it.
    pub entry: WorkerEntry,
    /// What it can be asked.
    pub can: Capabilities,
    /// For each tag of its own, the bundle's.
    mapping: Vec<Option<TagId>>,
}

impl Worker {
    /// Whether its tags are positions in a list of its own, and not in the bundle's.
    pub(crate) fn has_own_tags(&self) -> bool {
        !self.entry.tags.is_empty()
    }

    /// Whether its model is the very one that the pipeline runs as `fast`.
    pub(crate) fn is_fast(&self) -> bool {
        self.entry.file.as_deref() == Some(files::FAST)
    }

    /// The bundle's tag that one of this worker's counts as.
    pub(crate) fn ballot(&self, tag: TagId) -> Option<TagId> {
        if self.has_own_tags() { *self.mapping.get(usize::from(tag))? } else { Some(tag) }
    }
}

/// Says whether anything will carry questions to a worker.
pub(crate) type IsRunning<'a> = &'a dyn Fn(&WorkerEntry) -> bool;

/// A bundle's workers, in the order that breaks ties. Elsewhere a worker is its position here.
pub struct Roster(Vec<Worker>);

impl Roster {
    /// `capabilities` is given the name of each worker's family.
    pub fn new(manifest: &Manifest, capabilities: fn(&str) -> Capabilities) -> Self {
        let worker = |entry: &WorkerEntry| {
            let mapped = |label: &Label| manifest.tags.id(entry.mapping.get(&label.to_string())?);
            let (can, mapping) = (entry.capabilities(capabilities), entry.tags.iter().map(mapped).collect());
            Worker { entry: entry.clone(), can, mapping }
        };
        Self(manifest.workers.iter().map(worker).collect())
    }

    /// All of them, running or not.
    pub fn workers(&self) -> &[Worker] {
        &self.0
    }

    /// The worker of that name.
    pub fn position(&self, name: &str) -> Result<usize, Error> {
        self.0.iter().position(|worker| worker.entry.name == name).ok_or_else(|| Error::NoWorker {
            name: name.to_owned(),
            known: self.0.iter().map(|worker| worker.entry.name.clone()).collect(),
        })
    }

    /// Whether the worker of that name is of the kind that `fast` is, so that `fast` can answer in its place.
    pub fn is_like_fast(&self, name: &str) -> bool {
        self.position(name).is_ok_and(|worker| self.0[worker].entry.family == LinearRecipe::NAME)
    }

    pub(crate) fn running(&self, worker: usize, is_running: IsRunning) -> Result<usize, Error> {
        let entry = &self.0[worker].entry;
        if is_running(entry) {
            return Ok(worker);
        }
        Err(Error::NotRunning { name: entry.name.clone(), is_optional: entry.role == Role::Optional })
    }

    /// The first of the stacked workers that gives this kind of parse.
    pub fn parser(&self, structure: Structure) -> Result<&Worker, Error> {
        let parses = |worker: &&Worker| worker.entry.role == Role::Stack && structure.is_within(worker.can);
        self.0.iter().find(parses).ok_or(Error::NoParser(structure))
    }

    /// Reads a mode's name. The error lists the modes that can answer here.
    pub fn mode(&self, name: &str, is_running: IsRunning) -> Result<Mode, Error> {
        name.parse().map_err(|_| self.no_mode(name, is_running))
    }

    fn no_mode(&self, name: &str, is_running: IsRunning) -> Error {
        Error::NoMode { name: name.to_owned(), offered: self.named_modes(is_running).collect() }
    }

    /// The workers that `mode` hears: the optional ones if they run, and the others whether they do or not.
    /// `None` for a vote with no voters.
    fn members(&self, mode: &Mode, is_running: IsRunning) -> Option<Vec<usize>> {
        let is_stacked = matches!(mode, Mode::Stack | Mode::Vote | Mode::Auto);
        let hears = |entry: &WorkerEntry| match entry.role {
            Role::Stack => is_stacked,
            Role::Optional => is_stacked && is_running(entry),
            Role::Bag => *mode == Mode::Bag,
            Role::Student => *mode == Mode::Students,
        };
        let members: Vec<_> = (0..self.0.len()).filter(|&worker| hears(&self.0[worker].entry)).collect();
        (!members.is_empty() || !matches!(mode, Mode::Vote | Mode::Bag | Mode::Students)).then_some(members)
    }

    /// The workers that `mode` hears, all of which must be running.
    pub fn voters(&self, mode: &Mode, is_running: IsRunning) -> Result<Vec<usize>, Error> {
        let members = match mode {
            Mode::Worker(name) => vec![self.position(name)?],
            _ => self.members(mode, is_running).ok_or_else(|| self.no_mode(&mode.to_string(), is_running))?,
        };
        members.into_iter().map(|worker| self.running(worker, is_running)).collect()
    }

    fn named_modes<'a>(&'a self, is_running: IsRunning<'a>) -> impl Iterator<Item = Mode> + 'a {
        let all_run =
            move |members: Vec<usize>| members.iter().all(|&worker| is_running(&self.0[worker].entry));
        Mode::NAMED.into_iter().filter(move |mode| self.members(mode, is_running).is_some_and(all_run))
    }

    /// Every mode that can answer.
    pub fn modes(&self, is_running: IsRunning) -> Vec<Mode> {
        let running = self.0.iter().filter(|worker| is_running(&worker.entry));
        self.named_modes(is_running)
            .chain(running.map(|worker| Mode::Worker(worker.entry.name.clone())))
            .collect()
    }
}
