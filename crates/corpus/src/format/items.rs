//! What the formats of a sentence a line share.

use super::{WORD_LIMIT, too_many_words};
use crate::error::excerpt;
use crate::{Error, Label, LineReader, Sentence, Token};

/// Makes a sentence of each line in which `parse` finds words.
pub(super) fn read_lines(
    lines: &mut LineReader,
    parse: impl Fn(&str) -> Result<Vec<Token>, String>,
) -> Result<Vec<Sentence>, Error> {
    let mut sentences = Vec::new();
    while let Some(line) = lines.next_line()? {
        let is_long = line.len() > WORD_LIMIT && line.split_whitespace().nth(WORD_LIMIT).is_some();
        let parsed = if is_long { Err(too_many_words()) } else { parse(line) };
        let mut tokens = parsed.map_err(|cause| lines.error(cause))?;
        tokens.iter_mut().for_each(|token| token.line = lines.line_number());
        if !tokens.is_empty() {
            sentences.push(Sentence { tokens, ..Sentence::default() });
        }
    }
    Ok(sentences)
}

/// The word and the tag on either side of the last `mark`. Neither is empty.
pub(super) fn split_item(item: &str, mark: u8) -> Option<(&str, &str)> {
    // The last character belongs to the tag even if it is the mark, as in `///`.
    let at = item.as_bytes().split_last()?.1.iter().rposition(|&byte| byte == mark)?;
    (at > 0).then(|| (&item[..at], &item[at + 1..]))
}

/// [`split_item`], with the cause if it fails.
pub(super) fn word_and_tag(item: &str, mark: u8) -> Result<(&str, &str), String> {
    split_item(item, mark)
        .ok_or_else(|| format!("expected word{}TAG, found {}", char::from(mark), excerpt(item)))
}

/// A word whose tag, unless that is empty, is its XPOS.
pub(super) fn token((word, tag): (&str, &str)) -> Token {
    Token::new(word, Label::new("", tag), 0)
}
