//! Writes tagged sentences. Each format has one writer.

mod json;

use std::ops::Range;

use crate::format::{Row, push_unspaced, spacing, write_new_rows, write_rows_over, write_slash_items};
use crate::{CleanText, Dependency, Passage, unwrapped};

/// A word of a [`Passage`], and what was found out about it.
#[derive(Clone, Debug)]
pub struct TaggedWord<'a> {
    /// Its bytes in the passage's text.
    pub span: Range<usize>,
    /// The universal tag.
    pub upos: &'a str,
    /// The treebank's own tag.
    pub xpos: &'a str,
    /// The chance that the tag is right.
    pub confidence: f32,
    /// Its head and relation.
    pub arc: Option<&'a Dependency>,
}

/// How a sentence is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    /// A line of `word/TAG`, with XPOS if there is one.
    Slash,
    /// The same, with UPOS if there is one.
    SlashUpos,
    /// A line of words.
    Words,
    /// CoNLL-U. If the passage came from CoNLL-U, only its tags and arcs change.
    Conllu,
    /// A line of JSON.
    Json,
}

impl OutputFormat {
    /// Appends one sentence. The words are in order and do not overlap.
    #[inline]
    pub fn write<'a>(
        self,
        out: &mut String,
        passage: &Passage<'a>,
        words: impl Iterator<Item = TaggedWord<'a>> + Clone,
    ) {
        let needs_tidying = match self {
            Self::Json => false,
            Self::Conllu => passage.original.is_none(),
            _ => passage.is_wrapped,
        };
        if needs_tidying && !CleanText::new(passage.text, passage.is_wrapped).is_unchanged() {
            let (text, words) = tidied(passage, words.collect());
            self.write_as_it_is(out, &Passage { text: &text, ..*passage }, words.into_iter());
        } else {
            self.write_as_it_is(out, passage, words);
        }
    }

    #[inline]
    fn write_as_it_is<'a>(
        self,
        out: &mut String,
        passage: &Passage<'a>,
        words: impl Iterator<Item = TaggedWord<'a>> + Clone,
    ) {
        let text = passage.text;
        let or = |wanted: &'a str, other: &'a str| if wanted.is_empty() { other } else { wanted };
        match self {
            Self::Conllu => {
                let rows = words.map(|TaggedWord { span, upos, xpos, arc, .. }| {
                    let next = text[span.end..].chars().next();
                    let misc = spacing(next.map_or(!passage.is_joined, char::is_whitespace));
                    Row { form: &text[span], upos, xpos, arc, misc }
                });
                match passage.original {
                    Some(original) => write_rows_over(out, &original.conllu, rows),
                    None => write_new_rows(out, text, rows),
                }
            }
            // Only CoNLL-U has a place for comments that stand alone.
            _ if text.is_empty() => {}
            Self::Slash => {
                write_slash_items(out, words.map(|word| (&text[word.span], or(word.xpos, word.upos))))
            }
            Self::SlashUpos => {
                write_slash_items(out, words.map(|word| (&text[word.span], or(word.upos, word.xpos))))
            }
            Self::Words => {
                for (index, word) in words.enumerate() {
                    out.extend((index > 0).then_some(' '));
                    push_unspaced(out, &text[word.span]);
                }
                out.push('\n');
            }
            Self::Json => json::write_json(out, passage, words),
        }
    }
}

/// The text on one line, with nothing between its words but single spaces, and the words' places in that.
#[cold]
fn tidied<'a>(passage: &Passage, mut words: Vec<TaggedWord<'a>>) -> (String, Vec<TaggedWord<'a>>) {
    let (typed, mut text, mut last_end) = (passage.text, String::new(), None);
    for word in &mut words {
        if let Some(end) = last_end.replace(word.span.end) {
            // Whether a line end stood for a space depends on the characters beside it.
            let around = typed.floor_char_boundary(end - 1)..typed.ceil_char_boundary(word.span.start + 1);
            let is_spaced =
                CleanText::new(&typed[around], passage.is_wrapped).as_str().contains(char::is_whitespace);
            text.extend(is_spaced.then_some(' '));
        }
        let start = text.len();
        text.push_str(&unwrapped(&typed[word.span.clone()]));
        word.span = start..text.len();
    }
    (text, words)
}
