//! What a request's options ask of a bundle: a mode, and the workers to hear.

use std::sync::Arc;

use tutti_model::{Manifest, Role, WorkerEntry};

use super::generation::Generation;
use super::input::Choices;
use crate::Error;

const WORKER_PREFIX: &str = "worker:";
const NAMED_MODES: [(&str, Mode); 6] = [
    ("stack", Mode::Stack),
    ("vote", Mode::Vote),
    ("bag", Mode::Bag),
    ("students", Mode::Students),
    ("fast", Mode::Fast),
    ("auto", Mode::Auto),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Stack,
    Vote,
    Bag,
    Students,
    Fast,
    Auto,
    Worker,
}

/// The mode that `name` stands for, and the workers that it hears, given which optional ones are on.
fn read_mode<'a>(
    name: &str,
    manifest: &'a Manifest,
    is_on: impl Fn(&str) -> bool,
) -> Result<(Mode, Vec<&'a WorkerEntry>), Error> {
    if let Some(worker) = name.strip_prefix(WORKER_PREFIX) {
        let entry = find_worker(manifest, worker)?;
        if entry.role == Role::Optional && !is_on(worker) {
            return Err(not_served(entry));
        }
        return Ok((Mode::Worker, vec![entry]));
    }
    let Some(&(_, mode)) = NAMED_MODES.iter().find(|(known, _)| *known == name) else {
        let known = NAMED_MODES.map(|(known, _)| known).join(", ");
        return Err(Error::Invalid(format!(
            "there is no mode {}; the modes are {known} and worker:NAME",
            quoted(name)
        )));
    };
    let hears = |entry: &&WorkerEntry| match entry.role {
        Role::Stack | Role::Optional => {
            matches!(mode, Mode::Stack | Mode::Vote | Mode::Auto)
                && (entry.role == Role::Stack || is_on(&entry.name))
        }
        Role::Bag => mode == Mode::Bag,
        Role::Student => mode == Mode::Students,
    };
    let entries: Vec<_> = manifest.workers.iter().filter(hears).collect();
    if entries.is_empty() && matches!(mode, Mode::Vote | Mode::Bag | Mode::Students) {
        return Err(Error::Invalid(format!("this bundle has no workers for the mode {name}")));
    }
    Ok((mode, entries))
}

fn find_worker<'a>(manifest: &'a Manifest, name: &str) -> Result<&'a WorkerEntry, Error> {
    manifest.worker(name).ok_or_else(|| {
        let known: Vec<_> = manifest.workers.iter().map(|entry| entry.name.as_str()).collect();
        Error::Invalid(format!("this bundle has no worker {}; it has {}", quoted(name), known.join(", ")))
    })
}

fn not_served(entry: &WorkerEntry) -> Error {
    let name = &entry.name;
    let remedy =
        if entry.role == Role::Optional { format!("; it needs --with {name}") } else { String::new() };
    Error::Invalid(format!("the worker {name} is not running{remedy}"))
}

/// Errors travel in a header, so they quote only the start of what they refuse.
fn quoted(name: &str) -> String {
    format!("{:?}", name.chars().take(80).collect::<String>())
}

/// The worker processes that `modes` need, or with no modes, that all modes need.
pub fn needed_processes(manifest: &Manifest, modes: &[&str], with: &[String]) -> Result<Vec<String>, Error> {
    let is_on = |name: &str| with.iter().any(|wanted| wanted == name);
    for name in with {
        find_worker(manifest, name)?;
    }
    let mut entries = Vec::new();
    for mode in modes {
        entries.extend(read_mode(mode, manifest, is_on)?.1);
    }
    if modes.is_empty() {
        entries.extend(
            manifest.workers.iter().filter(|entry| entry.role != Role::Optional || is_on(&entry.name)),
        );
    }
    let mut names: Vec<_> = entries.iter().map(|entry| entry.process().to_owned()).collect();
    names.sort();
    names.dedup();
    Ok(names)
}

impl Generation {
    /// The mode, and the positions of the workers that it hears.
    fn mode(&self, name: &str) -> Result<(Mode, Vec<usize>), Error> {
        let (mode, entries) = read_mode(name, self.bundle.manifest(), |name| self.position(name).is_some())?;
        Ok((mode, entries.iter().map(|entry| self.served(&entry.name)).collect::<Result<_, _>>()?))
    }

    fn served(&self, name: &str) -> Result<usize, Error> {
        let entry = find_worker(self.bundle.manifest(), name)?;
        self.position(name).ok_or_else(|| not_served(entry))
    }

    pub(super) fn modes(&self) -> Vec<String> {
        let named =
            NAMED_MODES.iter().map(|(name, _)| name.to_string()).filter(|name| self.mode(name).is_ok());
        named
            .chain(self.workers.iter().map(|worker| format!("{WORKER_PREFIX}{}", worker.entry.name)))
            .collect()
    }
}

pub(super) struct Plan {
    pub generation: Arc<Generation>,
    pub choices: Arc<Choices>,
    pub mode: Mode,
    /// Positions among the generation's workers, in its order.
    pub voters: Vec<usize>,
    pub parser: Option<usize>,
    pub threshold: f32,
}

impl Plan {
    pub fn new(generation: Arc<Generation>, choices: Arc<Choices>) -> Result<Arc<Self>, Error> {
        let options = &choices.options;
        let (mode, mut voters) = generation.mode(&options.mode)?;
        let parser = (!options.parser.is_empty()).then(|| generation.served(&options.parser)).transpose()?;
        for name in &options.with {
            generation.served(name)?;
        }
        for name in &options.without {
            find_worker(generation.bundle.manifest(), name)?;
        }
        let is_off = |&worker: &usize| options.without.contains(&generation.workers[worker].entry.name);
        voters.retain(|worker| !is_off(worker));
        if parser.as_ref().is_some_and(is_off) || (mode == Mode::Worker && voters.is_empty()) {
            return Err(Error::Invalid("the request switches off the very worker that it asks for".into()));
        }
        let threshold = options.threshold.unwrap_or(generation.threshold);
        if !(0.0..=1.0).contains(&threshold) {
            return Err(Error::Invalid("the threshold must be from 0 to 1".into()));
        }
        Ok(Arc::new(Self { generation, choices, mode, voters, parser, threshold }))
    }

    pub fn mode_name(&self) -> &str {
        &self.choices.options.mode
    }

    /// Whether the one worker of the mode is also the parser, and does both in one call.
    pub fn parses_jointly(&self) -> bool {
        self.mode == Mode::Worker && self.parser == self.voters.first().copied()
    }
}
