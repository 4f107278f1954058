//! User dictionaries: words that win over the segmenter, and tags that win over the tagger.

mod entry;
mod matches;

use std::path::Path;

use rustc_hash::FxHashMap;

pub use entry::read_entries;
pub use matches::Matches;

use crate::{Encoding, Error, fold_char};

type Node = u32;
const ROOT: Node = 0;

/// What ends at a node of the trie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Nothing,
    Word,
    Tagged(u32),
}

/// A trie over folded characters, so an entry matches in both scripts. Its edges are one hash table,
/// which takes no compiling: it suits a million entries at start-up and three in a request alike.
#[derive(Clone, Debug)]
pub struct Dictionary {
    edges: FxHashMap<(Node, char), Node>,
    endings: Vec<Ending>,
    tags: Vec<String>,
    tag_numbers: FxHashMap<String, u32>,
}

impl Default for Dictionary {
    fn default() -> Self {
        Self {
            edges: FxHashMap::default(),
            endings: vec![Ending::Nothing],
            tags: Vec::new(),
            tag_numbers: FxHashMap::default(),
        }
    }
}

impl Dictionary {
    /// The most characters in an entry's word, and in its tag.
    pub const ENTRY_LIMIT: usize = 256;
    /// The most characters in all words, not counting shared beginnings.
    const SIZE_LIMIT: usize = 50_000_000;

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
        if self.endings.len() > Self::SIZE_LIMIT {
            return Err(format!("the dictionary has over {} characters", Self::SIZE_LIMIT));
        }
        let mut node = ROOT;
        for character in word.chars() {
            node = *self.edges.entry((node, key(character))).or_insert_with(|| {
                self.endings.push(Ending::Nothing);
                self.endings.len() as Node - 1
            });
        }
        self.endings[node as usize] = tag.map_or(Ending::Word, |tag| Ending::Tagged(self.tag_number(tag)));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// The tag of the entry that is this whole word. See [`crate::TagSet::resolve`].
    pub fn tag(&self, word: &str) -> Option<&str> {
        let node = word.chars().try_fold(ROOT, |node, character| self.step(node, character))?;
        match self.endings[node as usize] {
            Ending::Tagged(number) => Some(&self.tags[number as usize]),
            Ending::Nothing | Ending::Word => None,
        }
    }

    /// The length in bytes of each entry that the text starts with.
    fn prefixes(&self, text: &str) -> impl Iterator<Item = usize> {
        let path = text.char_indices().scan(ROOT, |node, (at, character)| {
            *node = self.step(*node, character)?;
            Some((at + character.len_utf8(), *node))
        });
        path.filter(|&(_, node)| self.endings[node as usize] != Ending::Nothing).map(|(length, _)| length)
    }

    fn step(&self, node: Node, character: char) -> Option<Node> {
        self.edges.get(&(node, key(character))).copied()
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
