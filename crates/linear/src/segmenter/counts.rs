//! Statistics of character n-grams in automatically segmented text.

use rustc_hash::FxHashMap;

use super::grams::{ROOT, Symbol, spell};
use crate::bands::{Bands, log_band};
use crate::chars::Kind;
use crate::kernels::CHAR_TAGS;

/// The longest n-gram whose neighbours are counted.
const LONGEST_LISTED: usize = 4;
/// Past this many n-grams (about 600 MB) new ones are no longer taken.
const GRAM_LIMIT: usize = 7_000_000;

#[derive(Default)]
struct Counted {
    prefix: u64,
    suffix: u64,
    count: u32,
    as_word: u32,
    neighbours: [u16; 2],
    length: u8,
}

/// Counts as the text streams past. Memory follows the number of different n-grams.
#[derive(Default)]
pub struct GramCounts {
    grams: FxHashMap<u64, Counted>,
    /// For a bigram, how often its first character had each tag.
    bigram_tags: FxHashMap<u64, [u32; CHAR_TAGS]>,
    characters: u64,
    symbols: Vec<Symbol>,
    tags: Vec<u16>,
}

/// What raw text says of an n-gram, in bands; 0 is nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Listed {
    pub tag_bands: u16,
    pub as_word: u8,
    pub variety: [u8; 2],
    pub information: u8,
}

/// The n-grams common enough to say something about: key, the key of its prefix, length and bands.
#[derive(Default)]
pub struct GramLists(pub(super) Vec<(u64, u64, u8, Listed)>);

impl GramCounts {
    /// Takes each word with whether a space follows it.
    pub fn add<'a>(&mut self, words: impl Iterator<Item = (&'a str, bool)>) {
        spell(words, &mut self.symbols, &mut self.tags);
        let symbols = &self.symbols[1..self.symbols.len() - 1];
        self.characters += symbols.len() as u64;
        let mut later = [ROOT; LONGEST_LISTED + 2];
        for start in (0..symbols.len()).rev() {
            let (mut keys, mut inside_word) = ([ROOT; LONGEST_LISTED + 2], true);
            for (length, symbol) in (1..=LONGEST_LISTED + 1).zip(&symbols[start..]) {
                let (prefix, suffix) = (keys[length - 1], later[length - 1]);
                keys[length] = symbol.after(prefix);
                if self.grams.len() >= GRAM_LIMIT && !self.grams.contains_key(&keys[length]) {
                    continue;
                }
                let new = || Counted { prefix, suffix, length: length as u8, ..Counted::default() };
                let gram = self.grams.entry(keys[length]).or_insert_with(new);
                gram.count = gram.count.saturating_add(1);
                let ends_word = |index: usize| self.tags[index] <= 1;
                let is_word =
                    inside_word && ends_word(start + length - 1) && (start == 0 || ends_word(start - 1));
                gram.as_word = gram.as_word.saturating_add(is_word.into());
                inside_word &= !ends_word(start + length - 1);
                if length == 2 {
                    let count =
                        &mut self.bigram_tags.entry(keys[2]).or_default()[usize::from(self.tags[start])];
                    *count = count.saturating_add(1);
                }
                // Punctuation bounds a word as surely as many different neighbours do.
                let (is_new, is_mark) = (gram.count == 1, |symbol: &Symbol| symbol.is(Kind::Symbol));
                for (side, shorter, neighbour) in [(0, suffix, &symbols[start]), (1, prefix, symbol)] {
                    if length > 2 && (is_new || is_mark(neighbour)) {
                        let grow = |gram: &mut Counted| {
                            gram.neighbours[side] = gram.neighbours[side].saturating_add(1)
                        };
                        self.grams.entry(shorter).and_modify(grow);
                    }
                }
            }
            later = keys;
        }
    }

    /// Keeps the bands of the common n-grams.
    pub fn into_lists(self) -> GramLists {
        let bands = Bands::of(self.bigram_tags.values().flatten().copied());
        let count = |key: u64| self.grams.get(&key).map_or(1.0, |gram| f64::from(gram.count));
        let is_common = |gram: &Counted| gram.count >= if gram.length == 2 { 2 } else { 3 };
        let common = self
            .grams
            .iter()
            .filter(|(_, gram)| usize::from(gram.length) <= LONGEST_LISTED && is_common(gram));
        let list = common.map(|(&key, gram)| {
            let mut listed = Listed::default();
            if gram.length > 1 {
                listed.variety = gram.neighbours.map(|neighbours| log_band(neighbours.into(), 7));
                let share = (4 * u64::from(gram.as_word)).div_ceil(gram.count.into()) as u8;
                listed.as_word = log_band(gram.as_word, 4) * 8 + share;
            }
            if let Some(tags) = self.bigram_tags.get(&key) {
                listed.tag_bands =
                    tags.iter().fold(0, |bits, &count| bits << 2 | u16::from(bands.band(count)));
                let ratio = f64::from(gram.count) * self.characters as f64
                    / (count(gram.prefix) * count(gram.suffix));
                listed.information = (ratio.log2() + 4.0).clamp(1.0, 15.0) as u8;
            }
            (key, gram.prefix, gram.length, listed)
        });
        GramLists(list.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_has_varied_neighbours_and_a_fragment_does_not() {
        let mut counts = GramCounts::default();
        for sentence in ["我 喝 奶茶 吧", "他 买 奶茶 了", "我 喝 奶茶 呢", "不 要 奶茶 啊"]
        {
            counts.add(sentence.split(' ').map(|word| (word, false)));
        }
        let gram = |text: &str| &counts.grams[&text.chars().fold(ROOT, |key, c| Symbol::of(c).after(key))];
        assert_eq!((gram("奶茶").count, gram("奶茶").as_word, gram("奶茶").neighbours), (4, 4, [3, 4]));
        assert_eq!((gram("喝奶").count, gram("喝奶").as_word, gram("喝奶").neighbours), (2, 0, [1, 1]));
    }
}
