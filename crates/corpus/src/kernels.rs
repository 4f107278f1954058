//! The hot loops of reading and writing, each beside a test against the standard library.

mod invisibles;
mod short_copy;
mod spaces;

pub(crate) use invisibles::{has_invisible, is_invisible};
pub(crate) use short_copy::push_short;
pub(crate) use spaces::{count_spaces, find_words};
