//! Reads frequencies. They are finite and never negative.

/// Marks that only ever group thousands.
const GROUPERS: [char; 7] = [' ', '\u{A0}', '\u{2009}', '\u{202F}', '\'', '’', '_'];

/// A number between spaces, where it must not be mistaken for part of a word: `30`, `0.5`, `1e6` or `1,024`.
pub(super) fn typed(field: &str) -> Option<f64> {
    let is_digit = |c| matches!(c, '0'..='9' | '０'..='９');
    if !field.starts_with(is_digit) {
        return None;
    }
    let is_grouped = || field.split(',').all(|group| !group.is_empty() && group.chars().all(is_digit));
    plain(field).or_else(|| is_grouped().then(|| in_cell(field))?)
}

/// A number as any locale's spreadsheet shows it: also `1 024`, `1.024,5`, `0,5`, `1,2E+06` and `12%`.
pub(super) fn in_cell(cell: &str) -> Option<f64> {
    let cell = cell.trim_start_matches(['\'', '+']);
    if !cell.starts_with(|c| matches!(c, '0'..='9' | '０'..='９' | '.')) {
        return None;
    }
    if let Some(value) = plain(cell) {
        return Some(value);
    }
    let narrow = |c| match c {
        '０'..='９' | '．' | '％' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ => c,
    };
    let text: String = cell.chars().map(narrow).collect();
    let (text, scale) = text.strip_suffix('%').map_or((text.as_str(), 1.0), |text| (text.trim_end(), 0.01));
    let with_point = |point: char, grouper: char| {
        let (whole, fraction) = text.split_once(point).unwrap_or((text, ""));
        let groups: Vec<&str> = whole.split(|c| c == grouper || GROUPERS.contains(&c)).collect();
        let is_grouped = match groups[..] {
            [first, ref middle @ .., last] => {
                // India groups by two, but for the last three digits.
                let is_even = middle.iter().all(|group| matches!(group.len(), 2 | 3));
                matches!(first.len(), 1..=3) && !first.starts_with('0') && is_even && last.len() == 3
            }
            _ => true,
        };
        let point = if fraction.is_empty() { "" } else { "." };
        is_grouped.then(|| plain(&[&groups.concat(), point, fraction].concat()))?
    };
    with_point('.', ',').or_else(|| with_point(',', '.')).map(|value| value * scale)
}

fn plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether it is meant as a number, be it a bad one such as `-3` or `1.2.3`.
pub(super) fn is_figures(field: &str) -> bool {
    field.contains(|c: char| c.is_ascii_digit()) && !field.contains(char::is_alphabetic)
}
