//! The hot loops, each beside a test against plain scalar code.

mod buckets;
mod candidates;
mod prefetch;
mod rows;
mod word_ends;

pub use buckets::{BUCKET_SLOTS, matching_slots};
pub use candidates::near_best;
pub use prefetch::prefetch;
pub use rows::{add_dense, add_rows};
pub use word_ends::{CHAR_TAGS, Cut, best_word_ends};
pub(crate) use word_ends::{FOLLOWS, char_tag};

/// Rows of label scores are padded to a multiple of this.
pub const LANES: usize = 8;
