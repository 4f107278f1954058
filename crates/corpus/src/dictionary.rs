//! User dictionaries: words that win over the segmenter, and tags that win over the tagger.

mod entry;
mod matches;

use std::path::Path;

use rustc_hash::FxHashMap;

pub use entry::{Entry, read_dictionary, read_entries};
pub use matches::Matches;

use crate::{Encoding, Error, fold_char};

/// Entries by a 64-bit hash of their folded characters, so they match in both scripts.
/// It takes no compiling, which suits a million entries at start-up and three in a request alike.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    /// Each entry's position in `tags`, if it has a tag.
    words: FxHashMap<u64, Option<u32>>,
    /// For each first character, the [`length_bit`] of every entry that starts with it.
    lengths: FxHashMap<char, u64>,
    tags: Vec<String>,
    tag_numbers: FxHashMap<String, u32>,
}

impl Dictionary {
    /// The most characters in an entry's word, and in its tag.
    pub const ENTRY_LIMIT: usize = 256;
    const SIZE_LIMIT: usize = 20_000_000;

    /// Reads jieba's format: `word [frequency] [tag]`.
    pub fn read(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let mut dictionary = Self::default();
        read_entries(path, encoding, |word, tag| dictionary.insert(word, tag))?;
        Ok(dictionary)
    }

    /// From words and their tags; an empty tag is none.
    pub fn from_entries<'a>(
        entries: impl IntoIterator<Item = (&'a str, Option<&'a str>)>,
    ) -> Result<Self, String> {
        let mut dictionary = Self::default();
        entries.into_iter().try_for_each(|(word, tag)| dictionary.insert(word, tag))?;
        Ok(dictionary)
    }

    /// Adds an entry, or replaces one of the same word.
    pub fn insert(&mut self, word: &str, tag: Option<&str>) -> Result<(), String> {
        let (word, tag) = (word.trim(), tag.filter(|tag| !tag.is_empty()));
        entry::check(word, tag)?;
        if self.words.len() == Self::SIZE_LIMIT {
            return Err(format!("the dictionary has over {} entries", Self::SIZE_LIMIT));
        }
        if let Some(first) = word.chars().next() {
            *self.lengths.entry(key(first)).or_default() |= length_bit(word.chars().count());
        }
        let tag = tag.map(|tag| self.tag_number(tag));
        self.words.insert(word.chars().fold(0, extend_hash), tag);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The tag of the entry that is this whole word. See [`crate::TagSet::resolve`].
    pub fn tag(&self, word: &str) -> Option<&str> {
        let number = (*self.words.get(&word.chars().fold(0, extend_hash))?)?;
        Some(&self.tags[number as usize])
    }

    /// The length in bytes of each entry that the text starts with.
    fn prefixes(&self, text: &str) -> impl Iterator<Item = usize> {
        let lengths =
            text.chars().next().and_then(|first| self.lengths.get(&key(first))).copied().unwrap_or(0);
        let counts = (1..=Self::ENTRY_LIMIT).take_while(move |&count| length_bit(count) <= lengths);
        let mut hash = 0;
        counts.zip(text.char_indices()).filter_map(move |(count, (at, character))| {
            hash = extend_hash(hash, character);
            (lengths & length_bit(count) != 0 && self.words.contains_key(&hash))
                .then(|| at + character.len_utf8())
        })
    }

    fn tag_number(&mut self, tag: &str) -> u32 {
        self.tag_numbers.get(tag).copied().unwrap_or_else(|| {
            let number = self.tags.len() as u32;
            self.tags.push(tag.to_owned());
            self.tag_numbers.insert(tag.to_owned(), number);
            number
        })
    }
}

fn key(character: char) -> char {
    if character == '\u{A0}' { ' ' } else { fold_char(character) }
}

/// The last bit stands for all long entries.
fn length_bit(characters: usize) -> u64 {
    1 << characters.min(63)
}

/// A step of SplitMix64.
fn extend_hash(hash: u64, character: char) -> u64 {
    let mut mixed = (hash ^ u64::from(key(character))).wrapping_add(0x9E37_79B9_7F4A_7C15);
    mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ (mixed >> 31)
}
