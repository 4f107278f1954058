//! A stranger's words, laid over the text that they were cut from.

use std::ops::Range;

use tutti_corpus::{Sentence, Token, is_unspaced_script};
use tutti_model::{Abstention, Cutting};

use super::tags::TagTable;

/// How a text was cut. It counts characters, so it fits the text whether that is folded or not.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    /// The characters up to the end of each word.
    pub ends: Vec<usize>,
    /// One per word, or none.
    pub confidences: Vec<f32>,
    /// A token per word, for its label, which may be empty.
    pub words: Sentence,
}

pub type CutOutcome = Result<Cut, Abstention>;

/// Whether a command may drop or change this character. It is sent as a space.
pub fn is_gap(letter: char) -> bool {
    letter.is_whitespace() || letter.is_control() || letter == '\u{feff}'
}

impl Cut {
    /// The reply's words, if they spell the text. A gap may be left out, or written as `_`.
    pub fn spelling(text: &[char], reply: &Sentence) -> Option<Self> {
        let (mut at, mut cut) = (0, Self::default());
        for token in &reply.tokens {
            let mut end = None;
            for letter in token.form.chars().filter(|&letter| !is_gap(letter)) {
                let gap = text[at..].iter().take_while(|&&letter| is_gap(letter)).count();
                if text.get(at + gap) == Some(&letter) {
                    at += gap + 1;
                    end = Some(at);
                } else if letter == '_' && gap > 0 {
                    at += 1;
                } else {
                    return None;
                }
            }
            cut.ends.extend(end);
            cut.words.tokens.extend(end.map(|_| Token { label: token.label.clone(), ..Token::default() }));
        }
        text[at..].iter().all(|&letter| is_gap(letter)).then_some(cut)
    }

    pub fn has_tags(&self) -> bool {
        self.words.tokens.iter().any(|token| !token.label.is_empty())
    }

    /// With byte offsets in `text`. A tag that the table lacks costs the tags, and not the cuts.
    pub fn cutting(&self, text: &str, table: &TagTable) -> Cutting {
        let bytes: Vec<usize> = text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
        let tags: Option<Vec<_>> = self.words.tokens.iter().map(|token| table.id(&token.label)).collect();
        Cutting {
            ends: self.ends.iter().map(|&end| bytes[end] as u32).collect(),
            confidences: self.confidences.clone(),
            tags: tags.filter(|_| self.has_tags()).unwrap_or_default(),
        }
    }

    /// Tags other words of the same text: each as the word that covers most of it, or of two, the later.
    pub fn tag(&self, sentence: &Sentence) -> Sentence {
        let covering = |span: Range<usize>| {
            let first = self.ends.partition_point(|&end| end <= span.start);
            let last = self.ends.partition_point(|&end| end < span.end);
            let start = |word: usize| if word == first { span.start } else { self.ends[word - 1] };
            let shared = |&word: &usize| self.ends[word].min(span.end) - start(word);
            let word = (first..self.ends.len().min(last + 1)).max_by_key(shared);
            word.map(|word| &self.words.tokens[word]).or(self.words.tokens.last()).cloned()
        };
        let mut start = 0;
        let token = |word: &Token| {
            let span = start..start + word.form.chars().count();
            start = span.end + usize::from(word.space_after);
            covering(span).unwrap_or_default()
        };
        Sentence { tokens: sentence.tokens.iter().map(token).collect(), ..Sentence::default() }
    }
}

/// Given words as running text would have them: apart, except beside a script that has no spaces.
pub fn spaced(words: &[&str]) -> Sentence {
    let token = |(index, &form): (usize, &&str)| {
        let is_apart =
            |next: &&str| !form.ends_with(is_unspaced_script) && !next.starts_with(is_unspaced_script);
        Token {
            form: form.into(),
            space_after: words.get(index + 1).is_some_and(is_apart),
            ..Token::default()
        }
    };
    Sentence { tokens: words.iter().enumerate().map(token).collect(), ..Sentence::default() }
}
