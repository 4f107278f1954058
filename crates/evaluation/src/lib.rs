//! Scoring a prediction, comparing modes, and auditing a treebank. Internal to tutti.

pub mod audit;
pub mod compare;
pub mod eval;
mod subject;
mod table;

pub use subject::{Answered, Description, Member, Subject};
pub use table::align;
