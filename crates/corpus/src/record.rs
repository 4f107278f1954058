//! A line of JSON Lines, one of whose fields is text to tag.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::value::RawValue;

use crate::error::excerpt;

/// The field that takes the analysis.
const ANALYSIS: &str = "tutti";

/// A JSON object, kept as it was typed.
#[derive(Debug)]
pub(crate) struct Record {
    line: String,
    /// An earlier analysis, or else the empty place before the closing brace.
    place: Range<usize>,
    pub text: String,
}

impl Record {
    /// A field that is `null` has no text.
    pub fn read(line: &str, field: &str) -> Result<Self, String> {
        let line = line.trim();
        let fields: BTreeMap<String, &RawValue> = serde_json::from_str(line).map_err(|error| {
            format!("expected a JSON object on one line, but at column {} it is not", error.column().max(1))
        })?;
        let Some(value) = fields.get(field) else {
            let known = fields.keys().take(20).map(|name| excerpt(name)).collect::<Vec<_>>().join(", ");
            return Err(format!(
                "the record has no field {field:?}, but has {known}; choose one with --field"
            ));
        };
        let text: Option<String> = serde_json::from_str(value.get())
            .map_err(|_| format!("the field {field:?} must be a string of whole characters, or null"))?;
        let place = fields.get(ANALYSIS).map_or(line.len() - 1..line.len() - 1, |old| {
            let start = old.get().as_ptr().addr() - line.as_ptr().addr();
            start..start + old.get().len()
        });
        Ok(Self { line: line.to_owned(), place, text: text.unwrap_or_default() })
    }

    pub fn size(&self) -> usize {
        self.line.len()
    }

    /// Appends the record. `sentences` appends a line of JSON for each sentence of its text.
    pub fn write<E>(
        &self,
        out: &mut String,
        sentences: impl FnOnce(&mut String) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut lines = String::new();
        sentences(&mut lines)?;
        out.push_str(&self.line[..self.place.start]);
        if self.place.is_empty() {
            out.extend([",\"", ANALYSIS, "\":"]);
        }
        out.extend(["[", &lines.trim_end().replace('\n', ","), "]", &self.line[self.place.end..], "\n"]);
        Ok(())
    }
}
