//! Pairs the words of two sides that cover the same characters.

use super::TextMismatch;
use crate::error::excerpt;
use crate::{Sentence, Token};

pub(super) type Span = (usize, usize);

pub(super) struct Word<'a> {
    pub token: &'a Token,
    /// Its bytes in the side's text.
    pub span: Span,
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
    text: String,
}

impl<'a> Side<'a> {
    pub fn new(sentences: &'a [Sentence]) -> Self {
        let (mut words, mut text) = (Vec::new(), String::new());
        for sentence in sentences {
            let first = words.len();
            for token in &sentence.tokens {
                let start = text.len();
                // Word/TAG and brackets write a space inside a word as `_`.
                text.extend(token.form.chars().filter(|&c| !c.is_whitespace() && c != '_'));
                let head = token.arc.as_ref().and_then(|arc| arc.head.checked_sub(1));
                words.push(Word {
                    token,
                    span: (start, text.len()),
                    head: head.map(|head| first + head as usize),
                });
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

    fn describe(&self, at: usize) -> String {
        match self.words.iter().find(|word| word.span.1 > at) {
            Some(word) => format!("{} at line {}", excerpt(&self.text[word.span.0..]), word.token.line),
            None => "ended".into(),
        }
    }
}

pub(super) fn span_of(words: &[Word]) -> Option<Span> {
    Some((words.first()?.span.0, words.last()?.span.1))
}

/// For each gold word, the predicted word with the same span.
pub(super) fn partners(gold: &Side, predicted: &Side) -> Result<Vec<Option<usize>>, TextMismatch> {
    if gold.text != predicted.text {
        let at = gold.text.bytes().zip(predicted.text.bytes()).take_while(|(a, b)| a == b).count();
        return Err(TextMismatch { gold: gold.describe(at), predicted: predicted.describe(at) });
    }
    let mut others = predicted.words.iter().enumerate().peekable();
    let partner = |word: &Word| {
        while others.next_if(|(_, other)| other.span < word.span).is_some() {}
        others.next_if(|(_, other)| other.span == word.span).map(|(index, _)| index)
    };
    Ok(gold.words.iter().map(partner).collect())
}
