//! What every model takes and gives, and the bundle that stores it. Internal to tutti.

mod bundle;
mod calibration;
mod classes;
mod codec;
mod error;
mod example;
mod manifest;
mod spacing;
mod tagger;
#[cfg(test)]
mod tests;
mod treebank;
mod vocabulary;
mod vote;
mod writer;

pub use bundle::{Bundle, files};
pub use calibration::{Calibration, Curve};
pub use classes::{WordClass, WordClasses};
pub use codec::{Stored, checksum, decode, encode};
pub use error::{BundleError, TrainError};
pub use example::{Example, Progress, TrainingData};
pub use manifest::{DataEntry, FORMAT, Family, FileEntry, Manifest, Role, WorkerEntry};
pub use tagger::{Abstention, Analysis, Query, Tagger};
pub use treebank::Treebank;
pub use vocabulary::Vocabulary;
pub use vote::majority;
pub use writer::BundleWriter;
