//! Cuts a row into cells, with CSV's quoting.
//!
//! The `csv` crate takes only one-byte separators, and reads on past a quote that is never closed.

use std::borrow::Cow;

/// Why a row cannot be cut.
pub(super) const UNCLOSED: &str = "a quote that opens a cell is never closed";

/// The trimmed cells, or `None` if a quote is left open. The separator `' '` is any run of white space.
pub(super) fn split(row: &str, separator: char) -> Option<Vec<Cow<'_, str>>> {
    let parts = |c: char| c == separator || separator == ' ' && c.is_whitespace();
    let is_padding = |c: char| c.is_whitespace() && (c != separator || c == ' ');
    let (mut cells, mut rest) = (Vec::with_capacity(4), row);
    loop {
        rest = rest.trim_start_matches(is_padding);
        let ends_cell = |after: &str| {
            after.starts_with(parts) || after.trim_start_matches(is_padding).chars().next().is_none_or(parts)
        };
        // `="007"` is how a spreadsheet is told to keep a cell as text.
        let quoted = match rest.strip_prefix('"').or_else(|| rest.strip_prefix("=\"")) {
            Some(inside) => match closing_quote(inside) {
                // In `"双减"政策` the quotes are part of the word.
                Some(end) => Some((&inside[..end], &inside[end + 1..])).filter(|(_, after)| ends_cell(after)),
                None if cells.is_empty() && ends_cell(inside) => None,
                None => return None,
            },
            None => None,
        };
        let unread = quoted.map_or(rest, |(_, after)| after);
        let (bare, next) = unread.split_once(parts).map_or((unread, None), |(bare, next)| (bare, Some(next)));
        cells.push(match quoted {
            Some((text, _)) if text.contains('"') => text.trim().replace("\"\"", "\"").into(),
            Some((text, _)) => text.trim().into(),
            None => bare.trim_end().into(),
        });
        match next {
            Some(next) => rest = next,
            None => return Some(cells),
        }
    }
}

/// The first quote that is not doubled.
fn closing_quote(inside: &str) -> Option<usize> {
    let mut at = inside.find('"')?;
    while inside[at + 1..].starts_with('"') {
        at += 2 + inside[at + 2..].find('"')?;
    }
    Some(at)
}
