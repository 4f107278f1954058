//! Lays the words of gold or of a prediction over its text.

use super::multiword;
use crate::error::excerpt;
use crate::{Sentence, Token};

pub(super) type Span = (usize, usize);

pub(super) struct Word<'a> {
    pub token: &'a Token,
    /// Its bytes in the side's text, or those of its multiword token.
    pub span: Span,
    pub is_in_multiword: bool,
    /// Among all the side's words; `None` for a root.
    pub head: Option<usize>,
}

impl Word<'_> {
    pub fn relation(&self) -> Option<&str> {
        self.token.arc.as_ref()?.relation.split(':').next()
    }
}

/// Gold or the prediction, as one text with no white space.
pub(super) struct Side<'a> {
    sentences: &'a [Sentence],
    pub words: Vec<Word<'a>>,
    pub text: String,
}

impl<'a> Side<'a> {
    /// With `by_tokens`, a multiword token stands in the text for its words.
    pub fn new(sentences: &'a [Sentence], by_tokens: bool) -> Self {
        let (mut words, mut text) = (Vec::new(), String::new());
        for sentence in sentences {
            let first = words.len();
            let multiwords = if by_tokens { multiword::tokens(sentence) } else { Vec::new() };
            let (mut multiwords, mut span) = (multiwords.iter().peekable(), (0, 0));
            for (index, token) in sentence.tokens.iter().enumerate() {
                while multiwords.next_if(|(range, _)| range.end <= index).is_some() {}
                let within = multiwords.peek().filter(|(range, _)| range.start <= index);
                if within.is_none_or(|(range, _)| range.start == index) {
                    let start = text.len();
                    text.extend(multiword::letters(within.map_or(&token.form, |(_, form)| form)));
                    span = (start, text.len());
                }
                let head = token.arc.as_ref().and_then(|arc| arc.head.checked_sub(1));
                let head = head.map(|head| first + head as usize);
                words.push(Word { token, span, is_in_multiword: within.is_some(), head });
            }
        }
        Self { sentences, words, text }
    }

    pub fn by_sentence(&self) -> impl Iterator<Item = (&'a Sentence, &[Word<'a>])> {
        let mut rest = self.words.as_slice();
        self.sentences
            .iter()
            .map(move |sentence| (sentence, rest.split_off(..sentence.tokens.len()).unwrap_or_default()))
    }

    pub fn sentence_spans(&self) -> Vec<Span> {
        self.by_sentence().filter_map(|(_, words)| span_of(words)).collect()
    }

    /// The text from the word at this byte on, for a message.
    pub fn describe(&self, at: usize) -> String {
        match self.words.iter().find(|word| word.span.1 > at) {
            Some(word) => format!("{} at line {}", excerpt(&self.text[word.span.0..]), word.token.line),
            None => "ended".into(),
        }
    }
}

pub(super) fn span_of(words: &[Word]) -> Option<Span> {
    Some((words.first()?.span.0, words.last()?.span.1))
}
