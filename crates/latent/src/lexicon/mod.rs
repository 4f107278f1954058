//! The tags that a word may have, and how likely each is to emit it.
//!
//! By Bayes' rule P(word | tag) is proportional to P(tag | word) / P(tag). For an unknown word the first
//! term is the guesser's; for a known one the guesser is the prior of its counts.

mod features;
mod groups;
mod guesser;
mod lookup;
mod stored;
mod train;

pub use self::lookup::{Candidate, Candidates, Lexicon};
pub use self::stored::StoredLexicon;
pub use self::train::LexiconSettings;
