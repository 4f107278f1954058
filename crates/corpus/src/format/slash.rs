//! A sentence a line, as `word/TAG` items between spaces. The tag is the XPOS.

use std::ops::Range;

use super::items::{read_lines, token, word_and_tag};
use super::{or_blank, push_unspaced};
use crate::kernels::{count_spaces, push_short};
use crate::{Error, Label, LineReader, OutputFormat, Passage, Sentence, TagId, TagSet, TaggedWord};

/// `mark` parts a word from its tag: a slash, or the underscore of `word_TAG`.
pub(super) fn read(lines: &mut LineReader, mark: u8) -> Result<Vec<Sentence>, Error> {
    read_lines(lines, |line| {
        line.split_whitespace().map(|item| word_and_tag(item, mark).map(token)).collect()
    })
}

/// Appends the sentence as one line.
pub fn write_slash(out: &mut String, sentence: &Sentence) {
    write_slash_items(out, sentence.tokens.iter().map(|token| (token.form.as_str(), token.label.short())));
}

/// Appends a line of forms and tags.
#[inline]
pub(crate) fn write_slash_items<'a>(
    out: &mut String,
    items: impl Iterator<Item = (&'a str, &'a str)> + Clone,
) {
    // White space inside an item is rare, and it is quicker to check the whole line than to search each word.
    let start = out.len();
    let count = push_items(out, items.clone(), push_short);
    if count_spaces(&out[start..]) != count {
        out.truncate(start);
        push_items(out, items, push_unspaced);
    }
    out.truncate(out.len() - usize::from(count > 0));
    out.push('\n');
}

/// Puts a space after each item, and counts them.
#[inline(always)]
fn push_items<'a>(
    out: &mut String,
    items: impl Iterator<Item = (&'a str, &'a str)>,
    push: impl Fn(&mut String, &str),
) -> usize {
    let mut count = 0;
    for (form, tag) in items {
        push(out, form);
        out.push('/');
        push(out, or_blank(tag));
        out.push(' ');
        count += 1;
    }
    count
}

/// What follows a word for each tag of a set, made once: the quick way to the same line.
pub struct SlashEndings(Vec<String>);

impl SlashEndings {
    /// `None` for a format whose lines are not just words and endings.
    pub fn new(format: OutputFormat, tag_set: &TagSet) -> Option<Self> {
        let ending = |Label { upos, xpos }: &Label| {
            let (mut line, passage) = (String::new(), Passage { text: "x", ..Passage::default() });
            let word = TaggedWord { span: 0..1, upos, xpos, confidence: 0.0, arc: None };
            format.write(&mut line, &passage, [word].into_iter());
            line[1..].replace('\n', " ")
        };
        let is_items = matches!(format, OutputFormat::Slash | OutputFormat::SlashUpos | OutputFormat::Words);
        is_items.then(|| Self(tag_set.labels().iter().map(ending).collect()))
    }

    /// Appends a line. There is at least one word, and none holds white space.
    pub fn write(&self, out: &mut String, text: &str, words: &[Range<usize>], tags: &[TagId]) {
        for (word, &tag) in words.iter().zip(tags) {
            push_short(out, &text[word.clone()]);
            push_short(out, &self.0[usize::from(tag)]);
        }
        out.pop();
        out.push('\n');
    }
}
