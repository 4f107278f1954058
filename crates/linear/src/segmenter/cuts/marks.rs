//! Graphemes, emoji, rare marks and runs of one mark.

use tutti_corpus::is_emoji;
use unicode_segmentation::UnicodeSegmentation;

use super::Rulings;
use crate::chars::Kind;
use crate::kernels::Cut;
use crate::segmenter::grams::Symbol;

/// Brackets that are too rare for a model to be sure of them.
const RARE_BRACKETS: &str = "【】〔〕〖〗〈〉〘〙〚〛〝〞〟«»‹›";
/// Two of these in a row close two things, or open them.
const PAIRED: &str = "()[]{}\"'`“”‘’《》";

/// Whether a character may join a neighbour in a grapheme cluster.
pub(super) fn may_cluster(c: char) -> bool {
    !matches!(c, '\u{4E00}'..='\u{9FFF}' | '\u{3000}'..='\u{3029}' | '\u{FF01}'..='\u{FF5E}' | '\0'..='\u{2FF}' | '\u{2010}'..='\u{2027}')
}

/// Whether it is a rare bracket or a mark that the model never saw, which it would take for a part of a word.
pub(super) fn stands_apart(symbol: Symbol, is_known: impl FnOnce() -> bool) -> bool {
    // A circle is also a way to write zero.
    let mark = char::from_u32(symbol.value())
        .filter(|&mark| symbol.is(Kind::Symbol) && !mark.is_ascii() && mark != '○');
    mark.is_some_and(|mark| RARE_BRACKETS.contains(mark) || !is_known())
}

impl Rulings<'_> {
    /// Holds a run of one mark together, such as `……`.
    pub(super) fn join_repeats(&mut self) {
        let pairs = self.symbols.iter().zip(self.symbols.get(1..).unwrap_or(&[]));
        // With no early exit this is vectorised, and most sentences have no run.
        if !pairs.fold(false, |found, (first, second)| found | (first == second) & first.is(Kind::Symbol)) {
            return;
        }
        let mut start = 0;
        for run in self.symbols.chunk_by(PartialEq::eq) {
            let (mark, end) = (self.plain(start), start + run.len());
            let is_paired = || PAIRED.contains(mark) || RARE_BRACKETS.contains(mark);
            // In English the first of two dots may be an abbreviation's.
            let fewest = if mark == '.' && !self.segmenter.unspaced { 3 } else { 2 };
            if run.len() >= fewest && run[0].is(Kind::Symbol) && !is_paired() {
                self.cuts[start + 1..end].fill(Cut::Forbidden);
                // English has `etc...` and `!!?`, and circles are also the zeros of a year.
                if self.segmenter.unspaced && mark != '○' {
                    self.keep_whole(start..end);
                }
            }
            start = end;
        }
    }

    /// Holds grapheme clusters together, and sets emoji and rare marks apart.
    pub(super) fn join_graphemes(&mut self) {
        let mut start = 0;
        for grapheme in self.text.graphemes(true) {
            let (first, end) = (self.symbols[start], start + grapheme.chars().count());
            self.cuts[start + 1..end].fill(Cut::Forbidden);
            let is_pictured = || !first.is_han() && grapheme.ends_with(['\u{FE0F}', '\u{20E3}']);
            if grapheme.starts_with(is_emoji) || is_pictured() {
                self.keep_whole(start..end);
            } else if self.segmenter.unspaced && stands_apart(first, || self.segmenter.knows(first)) {
                self.part(start);
                self.part(end);
            }
            start = end;
        }
    }
}
