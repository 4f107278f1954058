//! The stages that turn a treebank into a bundle. Internal to tutti.

mod audit;
mod bag;
mod checkpoints;
mod compile;
mod encoder;
mod error;
mod finish;
mod folds;
mod job;
mod labelled;
mod models;
mod raw;
mod raw_stages;
mod recipe;
mod report;
mod stacking;
mod train;

pub use audit::{CrossValidation, cross_validate};
pub use compile::compile;
pub use error::Error;
pub use finish::{Score, Summary};
pub use job::Job;
pub use labelled::{Labelled, Teacher};
pub use raw::{RawCounts, RawText};
pub use recipe::Recipe;
pub use train::train;
