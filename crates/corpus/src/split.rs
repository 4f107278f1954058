//! Cuts running text into sentences.

mod marks;
mod quotes;

use std::ops::Range;

pub(crate) use marks::is_final_mark;
use unicode_segmentation::GraphemeCursor;

use crate::dictionary::spans_end;
use crate::sentence::is_unspaced_script;
use crate::{CleanText, Dictionary};

/// How far past its limit a sentence's end may depend on the text: a quotation, or a dictionary's longest entry.
const LOOKAHEAD: usize = 4 * Dictionary::ENTRY_LIMIT + 64;
/// The most text that waits for a sentence to end. It takes next to nothing but invisible text to reach it.
const WAITING_LIMIT: usize = 1 << 20;

/// Where sentences end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitter {
    /// At sentence-final punctuation and at line ends.
    Text,
    /// At sentence-final punctuation and at blank lines, so a sentence may hold line ends.
    Wrapped,
    /// Only at line ends.
    Lines,
}

/// The start of an unfinished text that splits the same whatever follows.
pub(crate) struct Settled {
    pub length: usize,
    /// How much of the text it takes to split that start again.
    pub seen: usize,
}

/// The byte range of each sentence in running text, with no white space at either end.
pub fn split_sentences(text: &str) -> impl Iterator<Item = Range<usize>> {
    Splitter::Text.split(text)
}

impl Splitter {
    /// The most bytes in a sentence's [`CleanText`]. A longer one is cut, at a space or comma if it has one.
    pub const fn limit(self) -> usize {
        match self {
            Self::Text | Self::Wrapped => 4 << 10,
            Self::Lines => 64 << 10,
        }
    }

    /// The byte range of each sentence, with no white space or invisible character at either end.
    pub fn split(self, text: &str) -> impl Iterator<Item = Range<usize>> {
        self.split_keeping(text, [])
    }

    /// As [`Self::split`], but a sentence goes on where an entry of the `forced` dictionaries lies across its end.
    pub fn split_keeping<'a>(
        self,
        text: &'a str,
        forced: impl AsRef<[&'a Dictionary]>,
    ) -> impl Iterator<Item = Range<usize>> {
        let (clean, mut end) = (CleanText::new(text, self == Self::Wrapped), 0);
        std::iter::from_fn(move || {
            let text = clean.as_str();
            let rest = text[end..].trim_start();
            let start = text.len() - rest.len();
            end = start + self.first_length(rest, forced.as_ref());
            (end > start).then(|| clean.original(start..start + text[start..end].trim_end().len()))
        })
    }

    pub(crate) fn settle(self, typed: &str, forced: &[&Dictionary]) -> Settled {
        let after_last_line =
            |text: &str| memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1);
        let passed = if self == Self::Wrapped { 0 } else { after_last_line(typed) };
        let clean = CleanText::new(&typed[passed..], self == Self::Wrapped);
        let (mut end, mut text) = (after_last_line(clean.as_str()), clean.as_str());
        if self == Self::Wrapped {
            // A line end may yet come, and take the last spaces with it.
            text = &text[..text.trim_end().len().max(end)];
        }
        let mut is_within_line = false;
        loop {
            let rest = text[end..].trim_start();
            end = text.len() - rest.len();
            if rest.len() < self.limit() + LOOKAHEAD {
                break;
            }
            end += self.first_length(rest, forced);
            is_within_line = true;
        }
        match passed + clean.original(0..end).end {
            0 if typed.len() >= WAITING_LIMIT => Settled { length: typed.len(), seen: typed.len() },
            length => Settled { length, seen: if is_within_line { typed.len() } else { length } },
        }
    }

    fn first_length(self, text: &str, forced: &[&Dictionary]) -> usize {
        let text = &text[..text.floor_char_boundary(self.limit() + LOOKAHEAD)];
        let found = match self {
            Self::Text | Self::Wrapped => marks::sentence_end(text, |end| spans_end(forced, text, end)),
            Self::Lines => memchr::memchr2(b'\n', b'\r', text.as_bytes()),
        };
        match found.unwrap_or(text.len()) {
            length if length <= self.limit() => length,
            _ => forced_end(text, self.limit()),
        }
    }
}

/// The best place to cut a text that is over the limit.
fn forced_end(text: &str, limit: usize) -> usize {
    let limit = text.floor_char_boundary(limit);
    let last_after = |suits: fn(char) -> bool| {
        let ends =
            text[..limit].char_indices().rev().map(|(at, character)| (at + character.len_utf8(), character));
        let mut ends =
            ends.take_while(|&(end, _)| end > limit / 2).filter(|&(_, character)| suits(character));
        ends.find(|&(end, _)| is_grapheme_boundary(text, end)).map(|(end, _)| end)
    };
    last_after(char::is_whitespace)
        .or_else(|| last_after(|character| matches!(character, '，' | '；' | '、' | '。')))
        .or_else(|| last_after(is_unspaced_script))
        .or_else(|| last_after(|_| true))
        .unwrap_or(limit)
}

pub(crate) fn is_grapheme_boundary(text: &str, at: usize) -> bool {
    text.is_char_boundary(at)
        && GraphemeCursor::new(at, text.len(), true).is_boundary(text, 0).unwrap_or(true)
}
