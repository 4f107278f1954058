//! Finds dictionary entries in a text.

use std::cmp::Reverse;
use std::ops::Range;

use super::Dictionary;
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
    pub fn find(&mut self, dictionaries: &[&Dictionary], text: &str) -> &[Range<usize>] {
        self.ranges.clear();
        for dictionary in dictionaries.iter().filter(|dictionary| !dictionary.is_empty()) {
            for (start, _) in text.char_indices() {
                let found = dictionary.prefixes(&text[start..]).map(|length| start..start + length);
                self.ranges
                    .extend(found.filter(|range| may_cut(text, range.start) && may_cut(text, range.end)));
            }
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
