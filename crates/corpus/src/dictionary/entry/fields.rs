//! Makes an entry of a row's cells, where no header says what they are.

use std::borrow::Cow;

use super::frequency;
use super::tags::Tags;
use crate::error::excerpt;

/// A line of a dictionary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry<'a> {
    /// As written, without quotes. It may hold spaces.
    pub word: &'a str,
    /// Finite and not negative. Zero says that it is not a word.
    pub frequency: Option<f64>,
    /// The model's, or the user's own.
    pub tag: Option<&'a str>,
}

/// The word comes first; a frequency and a tag may follow, in either order.
pub(super) fn entry<'a>(cells: &'a [Cow<str>], separator: char, tags: Tags) -> Result<Entry<'a>, String> {
    let indent = cells.iter().take_while(|cell| cell.is_empty()).count();
    let is_field = |cell: &str| frequency::in_cell(cell).is_some() || tags.knows(cell);
    let (word, rest) = match &cells[indent..] {
        [word, rest @ ..] if indent == 0 || !is_field(word) => (word, rest),
        _ => return Err("the row has no word".into()),
    };
    let mut entry = Entry { word, frequency: None, tag: None };
    for cell in rest.iter().filter(|cell| !tags.is_missing(cell)) {
        let is_whole = frequency::in_cell(cell).is_some();
        for field in cell.split(|c: char| !is_whole && c.is_whitespace()).filter(|field| !field.is_empty()) {
            match (frequency::in_cell(field), entry.frequency, entry.tag) {
                (Some(value), None, _) => entry.frequency = Some(value),
                (None, None, _) if frequency::is_figures(field) => return Err(no_frequency(field)),
                // After a comma, a second number may be the rest of the first.
                (value, _, None) if value.is_none() || separator == '\t' => entry.tag = Some(field),
                _ => {
                    return Err(format!(
                        "expected a word, then at most a frequency and a tag, found {}; \
                         name the columns in a header row, or put the word in quotes",
                        excerpt(&cells.join(separator.encode_utf8(&mut [0; 4])))
                    ));
                }
            }
        }
    }
    Ok(entry)
}

/// The cause of an error.
pub(super) fn no_frequency(field: &str) -> String {
    format!("the frequency {} is not a number of 0 or more", excerpt(field))
}
