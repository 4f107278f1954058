//! Reads a dictionary file, as people type it or a spreadsheet saves it.

mod cells;
mod fields;
mod frequency;
mod header;
mod layout;
mod spaced;
mod tags;

use std::path::Path;

pub use fields::Entry;
use layout::Layout;
use tags::Tags;

use super::Dictionary;
use crate::error::excerpt;
use crate::{Encoding, Error, LineReader};

/// How many rows are looked at to tell the layout.
const SAMPLE_ROWS: usize = 100;
/// How many lines a quoted cell may span, so that a lost quote cannot swallow the file.
const CELL_LINES: usize = 50;

/// Gives `add` each entry in order. A line that cannot be understood, or that `add` refuses, is an error.
///
/// `is_model_tag` helps to tell a tag from the last part of a word, where only a space or a slash parts them.
pub fn read_dictionary(
    path: &Path,
    encoding: Option<Encoding>,
    is_model_tag: &dyn Fn(&str) -> bool,
    mut add: impl FnMut(Entry) -> Result<(), String>,
) -> Result<(), Error> {
    let mut lines = LineReader::open(path, encoding)?;
    let mut sample = Vec::new();
    while sample.len() < SAMPLE_ROWS
        && let Some(line) = lines.next_line()?
    {
        if !is_blank_or_comment(line) {
            let line = line.to_owned();
            sample.push((lines.line_number(), line));
        }
    }
    let malformed = |(line, cause)| Error::malformed(path, line, cause);
    let layout = Layout::of(&sample, Tags(is_model_tag)).map_err(malformed)?;
    let mut add = |entry: Entry| {
        check(entry.word, entry.tag)?;
        // Nobody can see one, and the entry would never match.
        match [entry.word, entry.tag.unwrap_or("")].into_iter().find(|text| text.contains(char::is_control)) {
            Some(text) => Err(format!("{} holds a control character", excerpt(text))),
            None => add(entry),
        }
    };

    // The first line and the text of a row whose quote is still open.
    let mut open: Option<(usize, String)> = None;
    let mut take = |number: usize, line: &str| {
        let joined = open.take().map(|(first, text)| (first, text + "\n" + line));
        let (first, row) = joined.as_ref().map_or((number, line), |(first, text)| (*first, text));
        if layout.goes_on(first, row) && number - first < CELL_LINES {
            open = Some((first, row.to_owned()));
            return Ok(());
        }
        layout.read(first, row, &mut add).map_err(|cause| malformed((first, cause)))
    };
    sample.iter().try_for_each(|(number, line)| take(*number, line))?;
    let mut number = lines.line_number();
    while let Some(line) = lines.next_line()? {
        number += 1;
        if !is_blank_or_comment(line) {
            take(number, line)?;
        }
    }
    open.map_or(Ok(()), |(first, _)| Err(malformed((first, cells::UNCLOSED.into()))))
}

/// The fence around a pasted list is no entry either.
/// `#` is also a word, and starts hashtags, so a comment needs a space and then no frequency.
fn is_blank_or_comment(line: &str) -> bool {
    let first_word = line.strip_prefix("# ").and_then(|rest| rest.split_whitespace().next());
    line.is_empty()
        || line.starts_with("```")
        || first_word.is_some_and(|word| frequency::typed(word).is_none() && !header::is_name(word))
}

/// Refuses a word or a tag that no dictionary may hold.
pub(super) fn check(word: &str, tag: Option<&str>) -> Result<(), String> {
    let is_long =
        |text: &str| text.len() > Dictionary::ENTRY_LIMIT && text.chars().count() > Dictionary::ENTRY_LIMIT;
    match tag.unwrap_or("") {
        _ if word.is_empty() => Err("a dictionary entry has no word".into()),
        _ if word.contains(['\t', '\n', '\r']) => {
            Err(format!("the entry {} holds a tab or a line end", excerpt(word)))
        }
        tag if is_long(word) || is_long(tag) => {
            Err(format!("the entry {} is over {} characters", excerpt(word), Dictionary::ENTRY_LIMIT))
        }
        tag if tag.contains(char::is_whitespace) => {
            Err(format!("the tag {} holds white space", excerpt(tag)))
        }
        _ => Ok(()),
    }
}
