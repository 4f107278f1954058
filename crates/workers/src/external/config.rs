//! One `[[external]]` entry of the config file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The processes that serve several workers.
const GROUP_NAMES: [&str; 2] = ["bag", "students"];
const NAME_LIMIT: usize = 64;
/// A year: the longest time-out, so that adding one to the clock cannot overflow.
const SECONDS_LIMIT: f64 = 365.0 * 86_400.0;

/// How a command writes its answers, or reads a treebank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// Penn-style trees.
    Brackets,
    /// CoNLL-U.
    Conllu,
    /// A sentence a line, as `word/TAG`.
    Slash,
    /// A sentence a line, with spaces between words and no tags.
    Words,
}

/// How a command is given sentences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Input {
    /// A sentence a line, with spaces between words.
    #[default]
    Words,
    /// CoNLL-U with only the ID and FORM columns filled.
    Conllu,
    /// A sentence a line, as raw text, which the command cuts into words.
    Text,
}

/// Someone else's segmenter, tagger or parser: a `worker.proto` server, or a command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ExternalConfig {
    /// The worker's name in the bundle.
    pub name: String,
    /// Where a `worker.proto` server listens. An entry has this or `command`.
    pub address: Option<String>,
    /// The program and its arguments, which may hold `{model}`, `{here}` and those of `paths`. No shell reads them.
    pub(crate) command: Vec<String>,
    /// How the command is given sentences.
    pub(crate) input: Input,
    /// Required with `command`.
    pub(crate) output: Option<Format>,
    /// Whether the command gets folded words, simplified and half-width, in training and in use.
    pub(crate) fold: bool,
    /// Whether the command answers only once its input ends. Found out by trial if not set.
    pub(crate) answers_at_end: Option<bool>,
    /// Reads `{treebank}`, and writes the one file `{model}`.
    pub(crate) train: Vec<String>,
    /// The format of `{treebank}`, if it is not that of `output`.
    pub(crate) treebank: Option<Format>,
    /// The longest wait for one sentence.
    pub(crate) timeout_seconds: f64,
    /// The extra wait for a new process's first answer.
    pub(crate) start_timeout_seconds: f64,
    /// The longest run of `train`.
    pub(crate) train_timeout_seconds: f64,
    /// Longer sentences are not sent.
    pub(crate) max_words: usize,
    /// From its own tags to the treebank's, each written `UPOS+XPOS` or as one of the two.
    pub(crate) mapping: BTreeMap<String, String>,
    /// Further placeholders: `{NAME}` stands for its path, which may be relative to the config file.
    pub(crate) paths: BTreeMap<String, PathBuf>,
    /// What `{here}` stands for.
    #[serde(skip)]
    pub(super) here: PathBuf,
}

impl Default for ExternalConfig {
    fn default() -> Self {
        Self {
            name: String::new(),
            address: None,
            command: Vec::new(),
            input: Input::default(),
            output: None,
            fold: false,
            answers_at_end: None,
            train: Vec::new(),
            treebank: None,
            timeout_seconds: 10.0,
            start_timeout_seconds: 30.0,
            train_timeout_seconds: 86_400.0,
            max_words: 1000,
            mapping: BTreeMap::new(),
            paths: BTreeMap::new(),
            here: PathBuf::from("."),
        }
    }
}

impl ExternalConfig {
    /// Makes `{here}` stand for the folder of the config file that held this entry.
    pub fn locate(&mut self, config_file: &Path) {
        let file = std::path::absolute(config_file).unwrap_or_else(|_| config_file.to_owned());
        self.here = file.parent().unwrap_or(&file).to_owned();
    }

    /// Refuses an entry that cannot work, and says why.
    pub fn check(&self) -> Result<(), String> {
        self.fault().map_or(Ok(()), |cause| Err(format!("[[external]] {:?}: {cause}", self.name)))
    }

    fn fault(&self) -> Option<String> {
        let plain = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
        let mentions = |words: &[String], placeholder| words.iter().any(|word| word.contains(placeholder));
        let (runs, trains) = (!self.command.is_empty(), !self.train.is_empty());
        let waits = [self.timeout_seconds, self.start_timeout_seconds, self.train_timeout_seconds];
        let faults = [
            (
                !(1..=NAME_LIMIT).contains(&self.name.len()) || !self.name.chars().all(plain),
                "`name` must be 1 to 64 ASCII letters, digits, `-` or `_`",
            ),
            (
                GROUP_NAMES.contains(&self.name.as_str()) || tutti_families::named(&self.name).is_some(),
                "this name belongs to a built-in worker",
            ),
            (runs == self.address.is_some(), "give either `command` or `address`"),
            (runs && self.output.is_none(), "`command` needs `output`: brackets, conllu, slash or words"),
            (
                !self.reads_text() && [self.output, self.treebank].contains(&Some(Format::Words)),
                "the format `words` has no tags, so it is for a segmenter: set `input = \"text\"`",
            ),
            (
                self.reads_text() && self.output == Some(Format::Brackets),
                "with `input = \"text\"`, `output` must be conllu, slash or words",
            ),
            (trains && !runs, "`train` needs `command`: tutti cannot hand a model to a server"),
            (
                trains && !(mentions(&self.train, "{treebank}") && mentions(&self.train, "{model}")),
                "`train` must mention {treebank} and {model}",
            ),
            (trains && !mentions(&self.command, "{model}"), "with `train`, `command` must mention {model}"),
            (!trains && mentions(&self.command, "{model}"), "{model} needs a `train` command to make it"),
            (mentions(&self.command, "{treebank}"), "only `train` is given {treebank}"),
            (
                !waits.iter().all(|&seconds| seconds > 0.0 && seconds <= SECONDS_LIMIT),
                "a time-out must be above 0 seconds, and at most a year",
            ),
            (self.max_words == 0, "`max_words` must be at least 1"),
            (
                self.paths.keys().any(|name| ["here", "model", "treebank"].contains(&name.as_str())),
                "`paths` cannot set {here}, {model} or {treebank}",
            ),
        ];
        faults.into_iter().find(|(found, _)| *found).map(|(_, cause)| cause.to_owned())
    }

    /// `arguments` with their placeholders filled in. A path that holds a placeholder's name stays as it is.
    pub(super) fn expand(&self, arguments: &[String], paths: &[(&str, &Path)]) -> Vec<String> {
        let own = self.paths.iter().map(|(name, path)| (format!("{{{name}}}"), self.here.join(path)));
        let given = paths.iter().map(|&(name, path)| (name.to_owned(), path.to_owned()));
        let paths: Vec<_> =
            [("{here}".to_owned(), self.here.clone())].into_iter().chain(given).chain(own).collect();
        let fill = |mut rest: &str| {
            let mut filled = String::new();
            while let Some(letter) = rest.chars().next() {
                let found = paths.iter().find(|(name, _)| rest.starts_with(name));
                match found {
                    Some((_, path)) => filled.push_str(&path.to_string_lossy()),
                    None => filled.push(letter),
                }
                rest = &rest[found.map_or(letter.len_utf8(), |(name, _)| name.len())..];
            }
            filled
        };
        arguments.iter().map(|argument| fill(argument)).collect()
    }

    /// Whether the command finds the words itself.
    pub(super) fn reads_text(&self) -> bool {
        self.input == Input::Text
    }

    pub(super) fn timeout(&self) -> Duration {
        Duration::from_secs_f64(self.timeout_seconds)
    }

    pub(super) fn start_timeout(&self) -> Duration {
        Duration::from_secs_f64(self.start_timeout_seconds)
    }
}
