//! Sentences laid end to end, so that they go through the network together.

use std::ops::Range;

use tutti_corpus::{fold_char, is_unspaced_script};

/// White space has no place of its own: it is a mark on the character before it.
#[derive(Default)]
pub(crate) struct Passage {
    /// Folded.
    pub characters: Vec<char>,
    /// Whether white space follows each character within its sentence.
    pub spaced: Vec<bool>,
    /// The characters of each sentence.
    pub sentences: Vec<Range<usize>>,
    /// The characters of each word, once the words are known.
    pub words: Vec<Range<usize>>,
    /// The words of each sentence.
    pub sentence_words: Vec<Range<usize>>,
}

impl Passage {
    /// Adds a sentence that is yet to be cut.
    pub fn push_text(&mut self, text: &str) {
        let start = self.characters.len();
        self.push_characters(text);
        self.end_sentence(start);
    }

    /// Adds a sentence of words. With no `space_after`, there is a space wherever letters or digits would join.
    pub fn push_words(&mut self, words: &[impl AsRef<str>], space_after: Option<&[bool]>) {
        let (start, first_word) = (self.characters.len(), self.words.len());
        for (index, word) in words.iter().enumerate() {
            let first = self.characters.len();
            self.push_characters(word.as_ref());
            // A blank word needs a row all the same.
            if self.characters.len() == first {
                self.characters.push(' ');
                self.spaced.push(false);
            }
            if let Some(before) = index.checked_sub(1) {
                let joins = |&c: &char| c.is_alphanumeric() && !is_unspaced_script(c);
                self.spaced[first - 1] = match space_after {
                    Some(spaces) => spaces.get(before) == Some(&true),
                    None => self.characters[first - 1..=first].iter().all(joins),
                };
            }
            self.words.push(first..self.characters.len());
        }
        self.sentence_words.push(first_word..self.words.len());
        self.end_sentence(start);
    }

    fn push_characters(&mut self, text: &str) {
        let start = self.characters.len();
        for character in text.chars() {
            if !character.is_whitespace() {
                self.characters.push(fold_char(character));
                self.spaced.push(false);
            } else if let Some(last) = self.spaced[start..].last_mut() {
                *last = true;
            }
        }
    }

    fn end_sentence(&mut self, start: usize) {
        if let Some(last) = self.spaced[start..].last_mut() {
            *last = false;
        }
        self.sentences.push(start..self.characters.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_give_the_characters_and_spaces_of_their_text() {
        let (mut text, mut guessed, mut told) = (Passage::default(), Passage::default(), Passage::default());
        let words = ["他們", "用", "New York", "３", "!"];
        text.push_text(" 他們用New York\t３! ");
        guessed.push_words(&words, None);
        told.push_words(&words, Some(&[false, false, true, false, true]));
        assert_eq!(String::from_iter(&text.characters), "他们用NewYork3!");
        for passage in [guessed, told] {
            assert_eq!((&passage.characters, &passage.spaced), (&text.characters, &text.spaced));
            assert_eq!(passage.words, [0..2, 2..3, 3..10, 10..11, 11..12]);
        }
    }
}
