//! Where a word must begin and where it must not, whatever the model thinks.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::grams::Symbol;
use crate::chars::Kind;
use crate::kernels::Cut;

/// A sentence's characters: their symbols, their byte offsets, and the ruling before each.
pub(super) struct Rulings<'a> {
    pub symbols: &'a [Symbol],
    pub offsets: &'a [usize],
    pub cuts: &'a mut [Cut],
}

/// The rulings that a character may call for, as bits. Most sentences need none.
pub(super) type Rules = u32;
pub(super) const RUNS: Rules = 1;
pub(super) const GRAPHEMES: Rules = 2;
pub(super) const SPACES: Rules = 4;
pub(super) const RULE_BITS: u32 = 3;

pub(super) fn rules_for(typed: char, symbol: Symbol) -> Rules {
    let may_run = symbol.is(Kind::Digit) || symbol.is_cased() || typed == '@';
    let needs = [(RUNS, may_run), (GRAPHEMES, !stands_alone(typed)), (SPACES, symbol.is(Kind::Space))];
    needs.into_iter().filter(|&(_, needed)| needed).fold(0, |rules, (rule, _)| rules | rule)
}

/// Characters that never join a neighbour in a grapheme cluster.
fn stands_alone(c: char) -> bool {
    matches!(c, '\u{4E00}'..='\u{9FFF}' | '\u{3000}'..='\u{3029}' | '\u{FF01}'..='\u{FF5E}' | '\0'..='\u{2FF}' | '\u{2010}'..='\u{2027}')
}

impl Rulings<'_> {
    #[inline(always)]
    fn is(&self, index: usize, set: &str) -> bool {
        self.symbols.get(index).is_some_and(|symbol| set.bytes().any(|byte| symbol.value() == byte.into()))
    }

    fn is_ascii_word(&self, index: usize) -> bool {
        self.symbols
            .get(index)
            .is_some_and(|symbol| symbol.value() < 128 && (symbol.value() as u8).is_ascii_alphanumeric())
    }

    fn starts_with(&self, index: usize, text: &str) -> bool {
        self.symbols[index..]
            .iter()
            .map(|symbol| symbol.value())
            .take(text.len())
            .eq(text.bytes().map(u32::from))
    }

    /// Makes one word of a run of characters.
    pub fn keep_whole(&mut self, run: Range<usize>) {
        self.cuts[run.clone()].fill(Cut::Forbidden);
        for edge in [run.start, run.end] {
            self.cuts.get_mut(edge).into_iter().for_each(|cut| *cut = Cut::Forced);
        }
    }

    /// Holds numbers, URLs and e-mail addresses together; in unspaced text also runs of letters and digits.
    pub fn join_runs(&mut self, text: &str, unspaced: bool) {
        let (mut index, mut settled) = (0, 0);
        while let Some(symbol) = self.symbols.get(index) {
            // The comma is by far the commonest mark, and joins nothing.
            if (symbol.value() >= 0x600) | (symbol.value() == u32::from(b',')) {
                index += 1;
                continue;
            }
            let before = index.checked_sub(1).map_or(Symbol::EDGE, |before| self.symbols[before]);
            let joins = |symbol: Symbol| symbol.is(Kind::Digit) || (unspaced && symbol.is_cased());
            if joins(before) && joins(*symbol) {
                self.cuts[index] = Cut::Forbidden;
            } else if before.is(Kind::Digit) && self.is(index, ".") && self.is(index + 1, "0") {
                self.cuts[index..index + 2].fill(Cut::Forbidden);
            }
            let address = if self.is(index, ":.@") { self.address(text, settled, index) } else { None };
            if let Some(run) = address {
                (index, settled) = (run.end, run.end);
                self.keep_whole(run);
            } else {
                index += 1;
            }
        }
    }

    /// The URL or e-mail address whose first colon, dot or at sign is at `mark`.
    fn address(&self, text: &str, settled: usize, mark: usize) -> Option<Range<usize>> {
        // Full-width punctuation folds to ASCII, but it ends an address.
        let is_typed_ascii = |index: usize| {
            self.offsets.get(index).is_some_and(|&at| text.as_bytes().get(at).is_some_and(u8::is_ascii))
        };
        let belongs = |index: usize, extra: &str| {
            is_typed_ascii(index) && (self.is_ascii_word(index) || self.is(index, extra))
        };
        let start =
            |extra: &str| (settled..mark).rev().take(64).take_while(|&index| belongs(index, extra)).last();
        let end = |extra: &str| {
            let mut end = (mark + 1..).find(|&index| !belongs(index, extra)).unwrap_or(mark);
            let has_bracket = (mark..end).any(|index| self.is(index, "("));
            while end > mark && (self.is(end - 1, ".,;:!?'(") || (self.is(end - 1, ")") && !has_bracket)) {
                end -= 1;
            }
            end
        };
        if self.is(mark, "@") {
            let (start, end) = (start("._%+-")?, end(".-"));
            return (mark + 2..end).any(|index| self.is(index, ".")).then_some(start..end);
        }
        let start = start("")?;
        let is_url = self.starts_with(mark, "://") || (mark == start + 3 && self.starts_with(start, "www."));
        is_url.then(|| start..end("-._~:/?#@!$&'()*+,;=%")).filter(|run| run.end > mark + 1)
    }

    /// Holds grapheme clusters together.
    pub fn join_graphemes(&mut self, text: &str) {
        let mut starts = text.grapheme_indices(true).map(|(start, _)| start).peekable();
        for (cut, offset) in self.cuts.iter_mut().zip(self.offsets) {
            if starts.next_if_eq(offset).is_none() {
                *cut = Cut::Forbidden;
            }
        }
    }

    /// White space is always a boundary.
    pub fn part_at_spaces(&mut self) {
        for index in (0..self.symbols.len()).filter(|&index| self.symbols[index].is(Kind::Space)) {
            self.keep_whole(index..index + 1);
        }
    }

    /// Settles every place that is still free: a word begins just where one of `ends` is.
    pub fn follow(&mut self, ends: &[u32]) {
        for (cut, &offset) in self.cuts.iter_mut().zip(self.offsets).filter(|(cut, _)| **cut == Cut::Free) {
            *cut = if ends.binary_search(&(offset as u32)).is_ok() { Cut::Forced } else { Cut::Forbidden };
        }
    }
}
