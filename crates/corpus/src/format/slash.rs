//! A sentence a line, as `word/TAG` items between spaces. The tag is the XPOS.

use super::{WORD_LIMIT, or_blank, push_unspaced, too_many_words};
use crate::error::excerpt;
use crate::kernels::{count_spaces, push_short};
use crate::{Error, Label, LineReader, Sentence, Token};

pub(super) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    let mut sentences = Vec::new();
    while let Some(line) = lines.next_line()? {
        let mut tokens = parse_line(line).map_err(|cause| lines.error(cause))?;
        tokens.iter_mut().for_each(|token| token.line = lines.line_number());
        if !tokens.is_empty() {
            sentences.push(Sentence { tokens, ..Sentence::default() });
        }
    }
    Ok(sentences)
}

fn parse_line(line: &str) -> Result<Vec<Token>, String> {
    let parse_item = |(index, item): (usize, &str)| {
        // The last character belongs to the tag even if it is a slash, as in `///`.
        let slash = item.as_bytes()[..item.len() - 1].iter().rposition(|&byte| byte == b'/');
        match slash {
            _ if index == WORD_LIMIT => Err(too_many_words()),
            Some(at @ 1..) => Ok(Token::new(&item[..at], Label::new("", &item[at + 1..]), 0)),
            _ => Err(format!("expected word/TAG, found {}", excerpt(item))),
        }
    };
    line.split_whitespace().enumerate().map(parse_item).collect()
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
