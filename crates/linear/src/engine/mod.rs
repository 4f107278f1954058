//! Sequence labelling with a linear model: features, the weight table, decoding and training.
//!
//! A sentence's scores are one matrix, a row of labels per token. A feature is an integer key, and its weights are
//! added to a stretch of that matrix. A stretch may cover several tokens, so one lookup serves a word or an n-gram in
//! every position of the window; or one cell, so that a weight is shared by whichever label a hint points at.

mod features;
mod format_1;
mod lattice;
mod learning;
mod parameters;
mod table;
mod trainer;
mod transitions;

pub(crate) use features::{Feature, Features, MARGIN, Sink, hash_bytes, key, offset, stride};
pub(crate) use lattice::Lattice;
pub use learning::{Learner, Learning};
pub(crate) use table::{Cell, SCALE, Table, TableBuilder, quantise};
pub use trainer::shuffle;
pub(crate) use trainer::{Instance, Task, Trained, train};
pub(crate) use transitions::Transitions;
