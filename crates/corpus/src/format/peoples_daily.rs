//! The People's Daily corpus: word/TAG with paragraph numbers, `[…]nt` groups and `{pinyin}` notes.
//! Only the words and their own tags are kept.

use super::items::{read_lines, split_item, token, word_and_tag};
use crate::error::excerpt;
use crate::sentence::is_unspaced_script;
use crate::{Error, LineReader, Sentence, Token};

/// A sentence for each line.
pub(super) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    read_lines(lines, parse_line)
}

/// Whether a line of word/TAG has anything that only this corpus writes.
pub(super) fn has_marks(line: &str) -> bool {
    let is_marked = |item: &str| {
        let is_noted = split_item(item, b'/').is_some_and(|(word, _)| without_note(word) != word);
        let opens = item.strip_prefix('[').is_some_and(|rest| rest.starts_with(is_unspaced_script));
        is_noted || opens && !item.contains(']') || without_closer(item).is_some()
    };
    without_number(line).len() < line.len()
        || line.contains(['[', ']', '{']) && line.split_whitespace().any(is_marked)
}

/// The line without a leading `19980101-01-001-001`, which may be tagged.
pub(super) fn without_number(line: &str) -> &str {
    let (first, rest) = line.trim_start().split_once(char::is_whitespace).unwrap_or((line.trim_start(), ""));
    let groups = first.strip_suffix("/m").unwrap_or(first).split('-');
    let is_number = groups.clone().map(str::len).eq([8, 2, 3, 3])
        && groups.flat_map(str::bytes).all(|byte| byte.is_ascii_digit());
    if is_number { rest } else { line }
}

fn parse_line(line: &str) -> Result<Vec<Token>, String> {
    let (mut tokens, mut open) = (Vec::new(), Vec::new());
    for whole in without_number(line).split_whitespace() {
        let (mut item, mut closers) = (whole, 0);
        while let Some(rest) = without_closer(item) {
            (item, closers) = (rest, closers + 1);
        }
        let (word, tag) = word_and_tag(item, b'/')?;
        let openers = openers(word);
        open.extend(std::iter::repeat_n(whole, openers));
        let left = open.len().checked_sub(closers);
        open.truncate(left.ok_or_else(|| format!("the ] in {} closes no group", excerpt(whole)))?);
        tokens.push(token((without_note(&word[openers..]), tag)));
    }
    match open.first() {
        Some(item) => Err(format!("the group that starts at {} is never closed", excerpt(item))),
        None => Ok(tokens),
    }
}

/// How many of the word's first brackets open groups. A bracket may also be the word, or part of it as in `[1]`.
fn openers(word: &str) -> usize {
    let rest = word.trim_start_matches('[');
    let own = if rest.is_empty() { 1 } else { rest.matches(']').count() };
    (word.len() - rest.len()).saturating_sub(own)
}

/// `馆/n` of `馆/n]nt` and of `馆/n]/nt`.
fn without_closer(item: &str) -> Option<&str> {
    let is_name = |c: char| c.is_ascii_alphanumeric();
    let rest = item.trim_end_matches(is_name);
    let rest = rest.strip_suffix("]/").or_else(|| rest.strip_suffix(']'))?;
    // What is left ends in a tag, or in the name of an inner group.
    let before = rest.trim_end_matches(is_name);
    let is_tagged = rest[before.len()..].starts_with(|c: char| c.is_ascii_alphabetic());
    (is_tagged && before.len() > 1 && before.ends_with(['/', ']'])).then_some(rest)
}

/// `地` of `地{de5}`.
fn without_note(word: &str) -> &str {
    let noted = word.strip_suffix('}').and_then(|word| word.rsplit_once('{'));
    let is_note = |(bare, note): &(&str, &str)| {
        bare.ends_with(is_unspaced_script) && !note.contains(is_unspaced_script)
    };
    noted.filter(is_note).map_or(word, |(bare, _)| bare)
}
