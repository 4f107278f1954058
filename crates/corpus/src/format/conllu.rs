//! CoNLL-U. Ranges, empty nodes, comments and unused columns pass from reader to writer unchanged.

mod read;
mod write;

pub(super) use read::read;
pub use read::read_conllu_words;
pub use write::{Row, write_conllu, write_rows};
pub(crate) use write::{spacing, write_new_rows, write_rows_over};
