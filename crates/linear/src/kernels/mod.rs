//! The hot loops, each beside a test against plain scalar code.

mod buckets;
mod candidates;
mod costs;
mod gram_costs;
mod pieces;
mod prefetch;
mod window;
mod word_ends;
mod word_hash;

pub(crate) use buckets::BUCKET_SLOTS;
pub use buckets::{Bucket, find_all};
pub(crate) use candidates::UNSETTLED;
pub use candidates::{near_best, settle};
pub use costs::{Costs, GROUP, push_costs};
pub(crate) use gram_costs::subtract_long_gram;
pub use gram_costs::{ShortGrams, sum_short_grams};
pub(crate) use pieces::{PIECE_LANES, PIECE_QUEUE};
pub use pieces::{Piece, add_pieces};
pub use prefetch::prefetch;
pub use window::subtract_window;
pub use word_ends::{CHAR_TAGS, Cut, Moves, best_word_ends};
pub(crate) use word_ends::{FOLLOWS, begins_word, char_tag};
pub use word_hash::word_hash;

/// In training, and in the segmenter, rows of label scores are padded to a multiple of this.
pub const LANES: usize = 8;
