//! The stages that turn a treebank into a bundle. Internal to tutti.

mod audit;
mod bag;
mod checkpoints;
mod compile;
mod error;
mod finish;
mod folds;
mod job;
mod labelled;
mod models;
mod optional;
mod raw;
mod raw_stages;
mod recipe;
mod report;
mod scores;
mod settings;
mod stacking;
mod teacher;
mod train;
mod word_lists;

pub use audit::{CrossValidation, cross_validate};
pub use compile::compile;
pub use error::Error;
pub use job::TrainingJob;
pub use labelled::Labelled;
pub use raw::{RawCounts, RawText};
pub use recipe::Recipe;
pub use scores::{Score, Summary};
pub use teacher::{LocalTeacher, Teacher};
pub use train::train;
