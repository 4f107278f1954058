//! The segmenter's feature keys, for training and serving alike. The numbers are part of the bundle format.

use tutti_corpus::fold_char;

use crate::chars::{Kind, plain};
use crate::engine::{Features, key};
use crate::kernels::char_tag;

/// The longest n-gram that has weights of its own.
pub(super) const OWN_WEIGHTS: usize = 3;
/// The longest lexicon word.
pub(super) const LONGEST: usize = 8;
/// The key of the n-gram with no characters.
pub(super) const ROOT: u64 = 201;
const JUMP: u64 = 202;
const KINDS: u64 = 203;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Symbol {
    pub value: u32,
    pub kind: Kind,
}

impl Symbol {
    /// Stands before and after each sentence.
    pub const EDGE: Self = Self { value: 0x11_0000, kind: Kind::Edge };

    pub fn of(typed: char) -> Self {
        let folded = fold_char(typed);
        let kind = Kind::of(folded);
        Self { value: plain(folded, kind), kind }
    }

    /// The key of an n-gram with this symbol added.
    #[inline(always)]
    pub fn after(self, gram: u64) -> u64 {
        key(gram, self.value.into())
    }
}

/// The characters that an n-gram has weights for: how many before its first, and how many in all.
#[inline(always)]
pub(super) fn reach(length: usize) -> (usize, usize) {
    if length == 1 { (2, 5) } else { (1, length + 2) }
}

/// Adds the features that are no n-gram: the jump bigram and the character types. `symbols` has both edges.
#[inline]
pub(super) fn add_patterns(symbols: &[Symbol], features: &mut Features) {
    let mut kinds = symbols.iter().take(3).fold(0, |kinds, symbol| kinds << 4 | symbol.kind as u64);
    for (at, three) in symbols.windows(3).enumerate() {
        kinds = (kinds << 4 | symbols.get(at + 3).map_or(0, |symbol| symbol.kind as u64)) & 0xF_FFFF;
        features.span(key(KINDS, kinds), at as isize, 1);
        features.span(key(JUMP, u64::from(three[0].value) << 32 | u64::from(three[2].value)), at as isize, 1);
    }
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
