//! Finds the entries that a segmenter has to weigh or avoid, rather than obey.

use std::ops::Range;

use super::matches::visit_entries;
use super::{Count, Dictionary};

/// What a dictionary says of a stretch of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mention {
    /// It is never one word.
    Banned,
    /// A lexicon lists it.
    Listed {
        /// How many entries it is one of. Those with a frequency and those without count apart, so that words
        /// added by hand to a counted list stand out.
        among: usize,
    },
}

impl Mention {
    /// Visits the byte range of each lexicon word and each banned word, however they overlap.
    /// The first dictionary that has a word speaks for it, and the `forced` ones come first.
    pub fn find(
        forced: &[&Dictionary],
        lexicons: &[&Dictionary],
        text: &str,
        mut visit: impl FnMut(Range<usize>, Self),
    ) {
        for (rank, dictionary) in forced.iter().enumerate() {
            if dictionary.sizes[Count::Zero as usize] > 0 {
                visit_entries(dictionary, [&forced[..rank], &[]], text, |range, count| {
                    if count == Count::Zero {
                        visit(range, Self::Banned);
                    }
                });
            }
        }
        for (rank, lexicon) in lexicons.iter().enumerate().filter(|(_, lexicon)| !lexicon.is_empty()) {
            visit_entries(lexicon, [forced, &lexicons[..rank]], text, |range, count| match count {
                Count::Zero => visit(range, Self::Banned),
                _ => visit(range, Self::Listed { among: lexicon.sizes[count as usize] }),
            });
        }
    }
}
