//! Where a word must begin and where it must not, whatever the model thinks.

mod addresses;
mod marks;
mod runs;
mod tokens;

use std::ops::Range;

use tutti_corpus::fold_char;

use super::Segmenter;
use super::grams::Symbol;
use crate::chars::Kind;
use crate::kernels::Cut;

/// A sentence's characters: their symbols, their byte offsets, and the ruling before each.
pub(super) struct Rulings<'a> {
    pub segmenter: &'a Segmenter,
    pub text: &'a str,
    pub symbols: &'a [Symbol],
    /// One more than there are symbols: the last is the text's length.
    pub offsets: &'a [usize],
    pub cuts: &'a mut [Cut],
}

/// The rulings that a character may call for, as bits. Most sentences need none.
pub(super) type Rules = u32;
const RUNS: Rules = 1;
const GRAPHEMES: Rules = 2;
const SPACES: Rules = 4;
pub(super) const RULE_BITS: u32 = 3;

/// `is_known` says whether the model has weights for the character.
pub(super) fn rules_for(typed: char, symbol: Symbol, is_known: bool) -> Rules {
    let needs = [
        (RUNS, symbol.is_spelt() || typed == '@'),
        (GRAPHEMES, marks::may_cluster(typed) || marks::stands_apart(symbol, || is_known)),
        (SPACES, symbol.is(Kind::Space)),
    ];
    needs.into_iter().filter(|&(_, needed)| needed).fold(0, |rules, (rule, _)| rules | rule)
}

impl Rulings<'_> {
    /// Applies the rulings that the characters call for. A later one overrules an earlier.
    pub fn apply(&mut self, rules: Rules) {
        self.join_repeats();
        if rules & RUNS != 0 && self.join_runs() {
            self.join_addresses();
        }
        if rules & GRAPHEMES != 0 {
            self.join_graphemes();
        }
        if rules & SPACES != 0 {
            self.part_at_spaces();
        }
    }

    /// Makes one word of a run of characters.
    pub fn keep_whole(&mut self, run: Range<usize>) {
        keep_whole(self.cuts, run);
    }

    /// The characters in a range of bytes, if it holds whole ones.
    pub fn characters(&self, bytes: &Range<usize>) -> Option<Range<usize>> {
        let [start, end] = [bytes.start, bytes.end].map(|offset| self.offsets.binary_search(&offset).ok());
        Some(start?..end?).filter(|run| !run.is_empty())
    }

    /// Whether a run of characters is free to begin and end a word.
    pub fn may_be_word(&self, run: &Range<usize>) -> bool {
        [run.start, run.end].iter().all(|&edge| self.cuts.get(edge) != Some(&Cut::Forbidden))
    }

    /// If the rulings hold these characters together, parts them at their ASCII marks.
    pub fn loosen(&mut self, run: Range<usize>) {
        let inside = run.start + 1..run.end;
        if self.cuts[inside.clone()].iter().all(|&cut| cut == Cut::Forbidden) {
            for index in inside {
                let [left, right] = [index - 1, index].map(|index| self.symbols[index]);
                if left.value() < 128 && right.value() < 128 && left.is_spelt() != right.is_spelt() {
                    self.cuts[index] = Cut::Forced;
                }
            }
        }
    }

    /// White space is always a boundary.
    fn part_at_spaces(&mut self) {
        for index in (0..self.symbols.len()).filter(|&index| self.symbols[index].is(Kind::Space)) {
            self.keep_whole(index..index + 1);
        }
    }

    /// Begins a word here, unless a ruling has already forbidden it.
    fn part(&mut self, index: usize) {
        self.cuts
            .get_mut(index)
            .filter(|cut| **cut == Cut::Free)
            .into_iter()
            .for_each(|cut| *cut = Cut::Forced);
    }

    /// The symbol at an index, and an edge outside the sentence.
    #[inline(always)]
    fn symbol(&self, index: usize) -> Symbol {
        self.symbols.get(index).copied().unwrap_or(Symbol::EDGE)
    }

    /// The character as features see it: folded, in lower case, and `0` for any digit.
    #[inline(always)]
    fn plain(&self, index: usize) -> char {
        char::from_u32(self.symbol(index).value()).unwrap_or('\0')
    }

    /// The character folded and no more.
    fn folded(&self, index: usize) -> char {
        self.offsets.get(index).and_then(|&at| self.text[at..].chars().next()).map_or('\0', fold_char)
    }

    #[inline(always)]
    fn is(&self, index: usize, set: &str) -> bool {
        set.bytes().any(|byte| self.symbol(index).value() == u32::from(byte))
    }

    /// Full-width punctuation folds to ASCII, but it does not always mean the same.
    fn is_typed_ascii(&self, index: usize) -> bool {
        self.offsets.get(index).is_some_and(|&at| self.text.as_bytes().get(at).is_some_and(u8::is_ascii))
    }

    /// How many symbols in a row pass a test, from `start` on.
    #[inline(always)]
    fn count(&self, start: usize, test: impl Fn(Symbol) -> bool) -> usize {
        self.symbols.get(start..).unwrap_or(&[]).iter().take_while(|&&symbol| test(symbol)).count()
    }

    fn digits(&self, start: usize) -> usize {
        self.count(start, |symbol| symbol.is(Kind::Digit))
    }
}

/// Makes one word of a run of characters.
pub(super) fn keep_whole(cuts: &mut [Cut], run: Range<usize>) {
    cuts[run.clone()].fill(Cut::Forbidden);
    for edge in [run.start, run.end] {
        cuts.get_mut(edge).into_iter().for_each(|cut| *cut = Cut::Forced);
    }
}

/// For each character, whether a word begins there if words end just at the byte offsets `ends`.
pub(super) fn beginnings(offsets: &[usize], ends: &[u32]) -> impl Iterator<Item = bool> {
    offsets.iter().map(|&offset| ends.binary_search(&(offset as u32)).is_ok())
}

/// Settles every place that is still free.
pub(super) fn follow(cuts: &mut [Cut], beginnings: impl Iterator<Item = bool>) {
    for (cut, begins) in cuts.iter_mut().zip(beginnings).filter(|(cut, _)| **cut == Cut::Free) {
        *cut = if begins { Cut::Forced } else { Cut::Forbidden };
    }
}
