//! Every worker and mode, side by side on one treebank.

mod accuracy;
mod combination;
mod gold;
mod plot;
mod report;
mod runner;
mod statistics;
mod structure;
mod text;

pub use gold::Gold;
pub use plot::plot;
pub use report::Report;
pub use text::tables;
