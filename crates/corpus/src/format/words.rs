//! Words with no tags: a sentence a line, or a word a line with blank lines between sentences.

use super::columns::into_sentences;
use super::items::{read_lines, token};
use super::peoples_daily::without_number;
use super::shape::Shape;
use crate::error::excerpt;
use crate::sentence::is_unspaced_script;
use crate::{Error, LineReader, Sentence, Token};

/// Any text would pass as words, so this refuses what is surely something else.
pub(super) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    let sentences = read_lines(lines, |line| match Shape::of(line) {
        (_, true) => Err(format!("{} has tags, but most lines of the file have none", excerpt(line))),
        _ => Ok(without_number(line).split_whitespace().map(|word| token((word, ""))).collect()),
    })?;
    let tokens = || sentences.iter().flat_map(|sentence| &sentence.tokens);
    let uncut = || tokens().filter(|token| is_uncut(&token.form));
    let length = |token: &Token| token.form.len();
    if let Some(first) = uncut().next()
        && uncut().map(length).sum::<usize>() * 2 > tokens().map(length).sum()
    {
        let cause =
            format!("expected words between spaces, but {} looks like raw text", excerpt(&first.form));
        return Err(lines.error_at(first.line, cause));
    }
    if sentences.iter().all(|sentence| sentence.tokens.len() == 1) {
        return into_sentences(sentences.into_iter().flat_map(|sentence| sentence.tokens).collect(), lines);
    }
    Ok(sentences)
}

/// Longer than words are, or with a Chinese stop stuck to it.
fn is_uncut(item: &str) -> bool {
    item.chars().filter(|&c| is_unspaced_script(c)).count() > 8
        || item.contains(['。', '，', '！', '？'])
            && item.contains(|c: char| is_unspaced_script(c) && c.is_alphabetic())
}
