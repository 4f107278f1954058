//! The segmenter's feature keys, for training and serving alike. The numbers are part of the bundle format.

use bytemuck::{Pod, Zeroable};
use tutti_corpus::fold_char;

use crate::chars::{Kind, plain};
use crate::engine::key;
use crate::kernels::char_tag;

/// The longest n-gram that has weights of its own.
pub(super) const OWN_WEIGHTS: usize = 3;
/// The longest lexicon word.
pub(super) const LONGEST: usize = 8;
/// The key of the n-gram with no characters.
pub(super) const ROOT: u64 = 201;
const JUMP: u64 = 202;
const KINDS: u64 = 203;

/// A character as features see it, above four bits for its type.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Symbol(u32);

impl Symbol {
    /// Stands before and after each sentence.
    pub const EDGE: Self = Self(0x11_0000 << 4 | Kind::Edge as u32);
    /// Keeps the edge of one sentence from reaching the next. No n-gram holds it.
    pub const BLANK: Self = Self(0x11_0001 << 4 | Kind::Edge as u32);

    pub fn of(typed: char) -> Self {
        let folded = fold_char(typed);
        let kind = Kind::of(folded);
        Self(plain(folded, kind) << 4 | kind as u32)
    }

    #[inline(always)]
    pub fn value(self) -> u32 {
        self.0 >> 4
    }

    #[inline(always)]
    fn kind_number(self) -> u32 {
        self.0 & 15
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.kind_number() == kind as u32
    }

    pub fn is_cased(self) -> bool {
        self.is(Kind::Lower) || self.is(Kind::Upper)
    }

    /// Whether it is a digit, or a letter of an alphabet with case.
    #[inline(always)]
    pub fn is_spelt(self) -> bool {
        self.is(Kind::Digit) || self.is_cased()
    }

    /// Whether it is Han, or a letter of another script with no case, such as kana.
    pub fn is_han(self) -> bool {
        self.is(Kind::Han) || self.is(Kind::Numeral) || self.is(Kind::Date) || self.is(Kind::Letter)
    }

    /// The key of an n-gram with this symbol added.
    #[inline(always)]
    pub fn after(self, gram: u64) -> u64 {
        key(gram, self.value().into())
    }
}

/// The characters that an n-gram has weights for: how many before its first, and how many in all.
#[inline(always)]
pub(super) fn reach(length: usize) -> (usize, usize) {
    if length == 1 { (2, 5) } else { (1, length + 2) }
}

/// For each character, the types of the five around it. `symbols` has both edges.
#[inline(always)]
pub(super) fn kind_patterns(symbols: &[Symbol]) -> impl Iterator<Item = u32> {
    let mut kinds = symbols.iter().take(3).fold(0, |kinds, symbol| kinds << 4 | symbol.kind_number());
    (3..symbols.len() + 1).map(move |last| {
        kinds = (kinds << 4 | symbols.get(last).map_or(0, |symbol| symbol.kind_number())) & 0xF_FFFF;
        kinds
    })
}

pub(super) fn kinds_key(pattern: u32) -> u64 {
    key(KINDS, pattern.into())
}

/// For each character, the key of the bigram that jumps over it.
#[inline(always)]
pub(super) fn jump_keys(symbols: &[Symbol]) -> impl Iterator<Item = u64> {
    symbols.windows(3).map(|three| key(JUMP, u64::from(three[0].value()) << 32 | u64::from(three[2].value())))
}

/// The features that are no n-gram, each with its character.
pub(super) fn patterns(symbols: &[Symbol], lean: bool) -> impl Iterator<Item = (isize, u64)> {
    let both = (0..).zip(kind_patterns(symbols).zip(jump_keys(symbols)));
    both.flat_map(move |(at, (kinds, jump))| {
        [(at, kinds_key(kinds)), (at, jump)].into_iter().take(if lean { 1 } else { 2 })
    })
}

/// Spells out a sentence between its edges, with a tag per character. A space is a word of its own.
pub(super) fn spell<'a>(
    words: impl Iterator<Item = (&'a str, bool)>,
    symbols: &mut Vec<Symbol>,
    tags: &mut Vec<u16>,
) {
    symbols.clear();
    symbols.push(Symbol::EDGE);
    tags.clear();
    // A treebank's word may hold a space, but the segmenter's never does.
    let pieces = words.flat_map(|(word, space)| {
        let inner =
            word.split_whitespace().enumerate().flat_map(|(i, piece)| [if i > 0 { " " } else { "" }, piece]);
        inner.chain(space.then_some(" "))
    });
    for piece in pieces {
        let start = symbols.len();
        symbols.extend(piece.chars().map(Symbol::of));
        let length = symbols.len() - start;
        tags.extend((0..length).map(|index| char_tag(index, length) as u16));
    }
    symbols.push(Symbol::EDGE);
}
