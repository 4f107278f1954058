use tutti_model::BundleError;

use crate::mode::quoted;
use crate::{Mode, Structure};

/// Why a bundle cannot do what is asked of it.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// One of the pipeline's own models is missing or damaged.
    #[error(transparent)]
    Bundle(#[from] BundleError),
    /// No mode has that name, or the bundle has no workers for it.
    #[error("there is no mode {} here; the modes are {} and worker:NAME", quoted(name), listed(offered))]
    NoMode {
        /// As asked for.
        name: String,
        /// Those that can answer, but for single workers.
        offered: Vec<Mode>,
    },
    /// The bundle has no worker of that name.
    #[error("this bundle has no worker {}; it has {}", quoted(name), known.join(", "))]
    NoWorker {
        /// As asked for.
        name: String,
        /// The bundle's workers.
        known: Vec<String>,
    },
    /// The bundle has the worker, but nothing will carry questions to it.
    #[error("the worker {name} is not running{}", if *is_optional { format!("; it needs --with {name}") } else { String::new() })]
    NotRunning {
        /// The worker.
        name: String,
        /// Whether it runs only when asked for.
        is_optional: bool,
    },
    /// No worker gives that kind of parse.
    #[error("this bundle has no worker that makes {0}; its treebank had none")]
    NoParser(Structure),
    /// The options contradict each other, or one is out of range.
    #[error("{0}")]
    Options(&'static str),
}

fn listed(modes: &[Mode]) -> String {
    modes.iter().map(Mode::to_string).collect::<Vec<_>>().join(", ")
}
