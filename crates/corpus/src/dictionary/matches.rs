//! Finds dictionary entries in a text.

use std::cmp::Reverse;
use std::ops::Range;

use super::{Count, Dictionary};
use crate::fold_char;
use crate::sentence::is_unspaced_script;
use crate::split::is_grapheme_boundary;

/// Buffers for matching, to keep between sentences.
#[derive(Debug, Default)]
pub struct Matches {
    ranges: Vec<Range<usize>>,
    is_taken: Vec<bool>,
}

impl Matches {
    /// The byte ranges of entries in the text, sorted. Of two that overlap the longer wins, then the earlier.
    /// An entry of frequency 0 is no match, and hides the same word in later dictionaries.
    pub fn find(&mut self, dictionaries: &[&Dictionary], text: &str) -> &[Range<usize>] {
        self.ranges.clear();
        for (rank, dictionary) in dictionaries.iter().enumerate().filter(|(_, words)| !words.is_empty()) {
            visit_entries(dictionary, [&dictionaries[..rank], &[]], text, |range, count| {
                self.ranges.extend((count != Count::Zero).then_some(range));
            });
        }
        if !self.ranges.is_sorted_by(|first, second| first.end <= second.start) {
            self.drop_overlaps(text);
        }
        &self.ranges
    }

    fn drop_overlaps(&mut self, text: &str) {
        self.is_taken.clear();
        self.is_taken.resize(text.len(), false);
        self.ranges.sort_by_cached_key(|range| (Reverse(text[range.clone()].chars().count()), range.start));
        self.ranges.retain(|range| {
            // What was taken is at least as long, so it cannot lie strictly inside.
            let is_free = !self.is_taken[range.start] && !self.is_taken[range.end - 1];
            if is_free {
                self.is_taken[range.clone()].fill(true);
            }
            is_free
        });
        self.ranges.sort_unstable_by_key(|range| range.start);
    }
}

/// Visits each place where the text has an entry that none of the `earlier` dictionaries has.
pub(super) fn visit_entries(
    dictionary: &Dictionary,
    earlier: [&[&Dictionary]; 2],
    text: &str,
    mut visit: impl FnMut(Range<usize>, Count),
) {
    for (start, _) in text.char_indices() {
        for (length, hash, count) in dictionary.prefixes(&text[start..]) {
            let is_hidden = earlier.iter().copied().flatten().any(|other| other.words.contains_key(&hash));
            if !is_hidden && may_cut(text, start) && may_cut(text, start + length) {
                visit(start..start + length, count);
            }
        }
    }
}

/// Whether an entry lies across this offset.
pub(crate) fn spans_end(dictionaries: &[&Dictionary], text: &str, end: usize) -> bool {
    let Some(longest @ 1..) = dictionaries.iter().map(|words| words.longest_with_stop).max() else {
        return false;
    };
    // Two characters more let `may_cut` see what is beside the entry.
    let start = text[..end].char_indices().rev().take(longest + 2).last().map_or(end, |(at, _)| at);
    let stop = text[end..].char_indices().nth(longest + 2).map_or(text.len(), |(at, _)| end + at);
    let mut matches = Matches::default();
    let found = matches.find(dictionaries, &text[start..stop]);
    found.iter().any(|entry| start + entry.start < end && end < start + entry.end)
}

/// Whether a word may end here: not inside a grapheme, a number or a word of an alphabet.
fn may_cut(text: &str, at: usize) -> bool {
    let mut before = text[..at].chars().rev().map(fold_char);
    let mut after = text[at..].chars().map(fold_char);
    let (Some(left), Some(right)) = (before.next(), after.next()) else { return true };
    let is_spelt = |character: char| !is_unspaced_script(character) && character.is_alphanumeric();
    let is_decimal = |digit: char, point: char, other: Option<char>| {
        digit.is_ascii_digit() && point == '.' && other.is_some_and(|other| other.is_ascii_digit())
    };
    let joined = (is_spelt(left) && is_spelt(right))
        || is_decimal(left, right, after.next())
        || is_decimal(right, left, before.next());
    !joined && is_grapheme_boundary(text, at)
}
