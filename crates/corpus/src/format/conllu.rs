//! CoNLL-U. Ranges, empty nodes, comments and unused columns pass from reader to writer unchanged.

mod read;
mod sniff;
mod write;

pub(super) use read::read;
pub use read::read_conllu_words;
pub use sniff::looks_like_conllu;
pub(super) use sniff::{is_id, is_standard_comment};
pub use write::{Row, write_conllu, write_rows};
pub(crate) use write::{spacing, write_new_rows, write_rows_over};
