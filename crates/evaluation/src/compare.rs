//! Every worker and mode, side by side on one treebank.

mod accuracy;
mod combination;
mod cuts;
mod gold;
mod plot;
mod raw;
mod report;
mod runner;
mod statistics;
mod structure;
mod text;
mod workers;

pub use gold::Gold;
pub use plot::plot;
pub use report::Report;
pub use text::tables;
