//! A treebank sentence, whatever format it came from.

use serde::{Deserialize, Serialize};

use crate::{Label, Tree};

/// The arc into a word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dependency {
    /// The head's position counted from 1, or 0 for the root.
    pub head: u32,
    /// What the word is to its head.
    pub relation: String,
}

/// A syntactic word.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Token {
    /// The word as typed.
    pub form: String,
    /// Its tags, either of which may be missing.
    pub label: Label,
    /// Its place in the dependency tree, if there is one.
    pub arc: Option<Dependency>,
    /// Whether a space follows it in running text.
    pub space_after: bool,
    /// The line of the file that holds it, counted from 1.
    pub line: usize,
}

/// Words, with whatever the treebank says of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sentence {
    /// The words in order.
    pub tokens: Vec<Token>,
    /// The constituency tree, if the treebank has one.
    pub tree: Option<Tree>,
    /// The lines as read, if it came from CoNLL-U. Clear it after changing the words.
    pub conllu: String,
}

impl Token {
    pub(crate) fn new(form: &str, label: Label, line: usize) -> Self {
        Self { form: form.to_owned(), label, arc: None, space_after: true, line }
    }
}

impl Sentence {
    /// The words, joined by the spaces that follow them.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for (index, token) in self.tokens.iter().enumerate() {
            text.push_str(&token.form);
            if token.space_after && index + 1 < self.tokens.len() {
                text.push(' ');
            }
        }
        text
    }

    /// Spaces the words as running text would, for formats that do not say.
    pub(crate) fn guess_spacing(&mut self) {
        for index in 1..self.tokens.len() {
            let (word, next) = (self.tokens[index - 1].form.as_str(), self.tokens[index].form.as_str());
            let is_joined = word.ends_with(is_unspaced_script)
                || next.starts_with(is_unspaced_script)
                || matches!(word, "(" | "[" | "“" | "$")
                || matches!(next, "." | "," | ";" | ":" | "!" | "?" | ")" | "]" | "”" | "%")
                || matches!(next, "n't" | "'s" | "'m" | "'re" | "'ve" | "'ll" | "'d");
            self.tokens[index - 1].space_after = !is_joined;
        }
    }
}

/// Han, kana and their punctuation, Thai, Lao, Myanmar and Khmer, which are written without spaces between words.
pub fn is_unspaced_script(character: char) -> bool {
    matches!(
        u32::from(character),
        0xE00..=0xEFF | 0x1000..=0x109F | 0x1780..=0x17FF | 0x2E80..=0x9FFF | 0xF900..=0xFAFF | 0xFE30..=0xFFEF | 0x20000..=0x3FFFF
    )
}
