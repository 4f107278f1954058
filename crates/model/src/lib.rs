//! What every model takes and gives, and the bundle that stores it. Internal to tutti.

mod bundle;
mod calibration;
mod classes;
mod codec;
mod error;
mod example;
mod lists;
mod manifest;
mod sessions;
mod spacing;
mod tagger;
#[cfg(test)]
mod tests;
mod trainer;
mod treebank;
mod usage;
mod vocabulary;
mod vote;
mod writer;

pub use bundle::{Bundle, EmbeddedFiles, files};
pub use calibration::{Calibration, Curve};
pub use classes::{WordClass, WordClasses};
pub use codec::{Stored, checksum, decode, encode};
pub use error::{BundleError, OpenError, TrainError};
pub use example::{Example, Progress, TrainingData};
pub use lists::{Listing, WordLists, WordListsBuilder};
use manifest::FORMAT;
pub use manifest::{DataEntry, FileEntry, Manifest, Role, Skills, WorkerEntry};
pub use sessions::Sessions;
pub use tagger::{Abstention, Analysis, Answer, Capabilities, Cost, Cutting, Query, Tagger};
pub use trainer::{External, Learned, RawWords, Study, Trainer};
pub use treebank::Treebank;
pub use usage::{Usage, Use};
pub use vocabulary::Vocabulary;
pub use vote::majority;
pub use writer::BundleWriter;
