//! Who answers.

use std::fmt;
use std::str::FromStr;

const WORKER_PREFIX: &str = "worker:";

/// Who tags a sentence. It is parsed from, and displayed as, the value of `--mode`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// A model that has learnt which worker to trust where.
    #[default]
    Stack,
    /// The majority of the workers.
    Vote,
    /// The majority of the members that were trained on samples of the treebank.
    Bag,
    /// The majority of the models that the ensemble taught.
    Students,
    /// One small model, and no worker.
    Fast,
    /// `Fast`, and then `Stack` for the stretches where that is unsure.
    Auto,
    /// The worker of this name alone.
    Worker(String),
}

impl Mode {
    pub(crate) const NAMED: [Self; 6] =
        [Self::Stack, Self::Vote, Self::Bag, Self::Students, Self::Fast, Self::Auto];
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stack => "stack",
            Self::Vote => "vote",
            Self::Bag => "bag",
            Self::Students => "students",
            Self::Fast => "fast",
            Self::Auto => "auto",
            Self::Worker(name) => return write!(f, "{WORKER_PREFIX}{name}"),
        })
    }
}

impl FromStr for Mode {
    type Err = UnknownMode;

    fn from_str(name: &str) -> Result<Self, UnknownMode> {
        let worker = name.strip_prefix(WORKER_PREFIX).map(|worker| Self::Worker(worker.to_owned()));
        let named = || Self::NAMED.into_iter().find(|mode| mode.to_string() == name);
        worker.or_else(named).ok_or_else(|| UnknownMode(name.to_owned()))
    }
}

/// A text that names no [`Mode`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no mode {}", quoted(.0))]
pub struct UnknownMode(String);

/// Errors travel in a header, so they quote only the start of what they refuse.
pub(crate) fn quoted(name: &str) -> String {
    format!("{:?}", name.chars().take(80).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mode_reads_back() {
        for mode in Mode::NAMED.into_iter().chain([Mode::Worker("dep".into())]) {
            assert_eq!(mode.to_string().parse(), Ok(mode));
        }
        assert_eq!("best".parse::<Mode>().unwrap_err().to_string(), "there is no mode \"best\"");
    }
}
