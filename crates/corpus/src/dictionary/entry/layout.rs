//! Tells from a dictionary's first rows what parts its fields, and sends each row to the reader that fits it.

use std::borrow::Cow;

use super::fields::{self, Entry};
use super::header::Header;
use super::tags::Tags;
use super::{cells, frequency, spaced};
use crate::sentence::is_unspaced_script;

/// The semicolon precedes the comma, which is a decimal point in its files.
const SEPARATORS: [char; 6] = ['\t', ';', ',', '|', '，', '；'];
/// The most rows above a header.
const TITLE_ROWS: usize = 6;

/// A line's number and its text.
type Row = (usize, String);

/// What holds for a whole file.
pub(super) struct Layout<'a> {
    tags: Tags<'a>,
    /// What parts the cells of any row that holds it. Other separators do so only before a plain field.
    separator: Option<char>,
    header: Option<(&'a Row, Header)>,
    /// The lines above the header that are no entries.
    titles: Vec<usize>,
    is_slashed: bool,
}

impl<'a> Layout<'a> {
    /// From the first rows that are not blank. An error has its line.
    pub fn of(sample: &'a [Row], tags: Tags<'a>) -> Result<Self, (usize, String)> {
        let slashed = || sample.iter().filter_map(|(_, row)| spaced::at_slash(row));
        let is_slashed =
            slashed().filter(|(word, tag)| spaced::is_slash_tag(word, tag, tags)).count() * 2 >= sample.len();
        let mut layout = Self { tags, separator: None, header: None, titles: Vec::new(), is_slashed };
        let filled = || sample.iter().filter(|(_, row)| !is_empty_row(row));
        let found = filled().take(TITLE_ROWS + 1).enumerate().find_map(|(index, row)| {
            let header = |separator| Header::of(&cells::split(row.1.trim_start_matches("# "), separator)?);
            let mut separators = SEPARATORS.into_iter().chain([' ']);
            let (separator, header) =
                separators.find_map(|separator| Some((separator, header(separator)?)))?;
            // Below other rows, `word count` is a phrase.
            let is_phrase = index > 0 && separator == ' ' && header.width == 2 && row.1.is_ascii();
            (!is_phrase).then_some((row, separator, header))
        });
        if let Some((row, separator, header)) = found {
            let is_title = |text: &str| {
                let cells = cells::split(text, separator).unwrap_or_default();
                !cells.iter().skip(1).any(|cell| is_plain_field(cell, tags))
            };
            let above = filled().take_while(|(number, _)| *number < row.0);
            layout.titles = above.filter(|(_, text)| is_title(text)).map(|(number, _)| *number).collect();
            (layout.separator, layout.header) = (Some(separator), Some((row, header)));
        } else if filled().count() > 2 && filled().all(|(_, row)| starts_with_number(row)) {
            let cause = "the rows start with a number, not a word; name the columns in a header row";
            return Err((sample[0].0, cause.into()));
        } else {
            let rows: Vec<&str> = filled().map(|(_, row)| row.as_str()).collect();
            layout.separator = SEPARATORS[..4].iter().copied().find(|&mark| is_table(&rows, mark, tags));
        }
        Ok(layout)
    }

    fn header_above(&self, number: usize) -> Option<&Header> {
        self.header.as_ref().filter(|(row, _)| row.0 < number).map(|(_, header)| header)
    }

    /// Whether the row ends inside a quoted cell. Only an unused column can hold a line end, so it takes a header.
    pub fn goes_on(&self, number: usize, row: &str) -> bool {
        let separator = self.header_above(number).and(self.separator);
        separator.is_some_and(|separator| row.contains('"') && cells::split(row, separator).is_none())
    }

    /// Gives `add` the row's entry, unless it is a title, a header or empty.
    pub fn read(
        &self,
        number: usize,
        row: &str,
        mut add: impl FnMut(Entry) -> Result<(), String>,
    ) -> Result<(), String> {
        // Files that were joined end to end repeat their header.
        let is_header = self.header.as_ref().is_some_and(|((_, text), _)| text == row);
        if is_header || is_empty_row(row) || self.titles.contains(&number) {
            return Ok(());
        }
        let (header, tags) = (self.header_above(number), self.tags);
        if let (Some(header), Some(separator)) = (header, self.separator) {
            let cells = cells::split(row, separator).ok_or(cells::UNCLOSED)?;
            let entry = header.entry(&cells, tags);
            // A word with spaces, or a line added by hand, does not fill the columns.
            let is_loose = match separator {
                ' ' => cells.len() != header.width || entry.is_err(),
                _ => cells.len() == 1 && (self.cut(row).is_some() || self.typed(row)?.tag.is_some()),
            };
            if !is_loose || !header.has_word_first() {
                return add(entry?);
            }
        }
        if let Some((cells, separator)) = self.cut(row) {
            return add(fields::entry(&cells, separator, tags)?);
        }
        if row.trim_start().starts_with('"') {
            let cells = cells::split(row, ' ').ok_or(cells::UNCLOSED)?;
            if !row.trim_start().starts_with(&*cells[0]) {
                return add(fields::entry(&cells, ' ', tags)?);
            }
        }
        let entry = self.typed(row)?;
        // In a table, `Windows 10` is a cell whose neighbours are empty.
        let is_cell =
            self.separator.is_some_and(|mark| mark != ' ') && entry.tag.is_none() && entry.word.is_ascii();
        add(if is_cell { Entry { word: row.trim_start(), frequency: None, tag: None } } else { entry })
    }

    fn typed<'r>(&self, row: &'r str) -> Result<Entry<'r>, String> {
        spaced::entry(row.trim_start(), self.tags, self.is_slashed)
    }

    /// The row's cells and their separator, if it has several.
    fn cut<'r>(&self, row: &'r str) -> Option<(Vec<Cow<'r, str>>, char)> {
        if !row.contains(SEPARATORS) {
            return None;
        }
        let indented = |separator| separator == '\t' && !row.trim_start().contains('\t');
        let mut held = self
            .separator
            .filter(|&mark| mark != ' ')
            .into_iter()
            .chain(SEPARATORS)
            .filter(|&mark| row.contains(mark) && !indented(mark));
        held.find_map(|separator| {
            let is_sure = separator == '\t' || self.separator == Some(separator);
            let cells = cut_at(row, separator)?;
            (is_sure || shows_fields(row, &cells, self.tags)).then_some((cells, separator))
        })
    }
}

/// Only separators and empty quotes, or the `sep=;` that tells Excel what they are.
fn is_empty_row(row: &str) -> bool {
    let is_filler = |c: char| SEPARATORS.contains(&c) || c.is_whitespace();
    row.strip_prefix("sep=").unwrap_or(row).split(is_filler).all(|cell| matches!(cell, "" | "\"\""))
}

fn starts_with_number(row: &str) -> bool {
    let parted = row.trim_start().split_once(|c: char| SEPARATORS.contains(&c) || c == ' ');
    parted.is_some_and(|(first, rest)| {
        first.parse::<u64>().is_ok() && rest.trim_start_matches([' ', '"']).starts_with(is_unspaced_script)
    })
}

fn is_plain_field(cell: &str, tags: Tags) -> bool {
    frequency::in_cell(cell).is_some() || tags.knows(cell)
}

/// Two cells or more. Sayings hold full-width marks, so Chinese after one is more of the word.
fn cut_at(row: &str, separator: char) -> Option<Vec<Cow<'_, str>>> {
    let mut cells = cells::split(row, separator)?;
    if !separator.is_ascii() && !row.starts_with('"') {
        let is_more =
            |cell: &&Cow<str>| cell.contains(is_unspaced_script) && frequency::in_cell(cell).is_none();
        let parts = 1 + cells[1..].iter().take_while(is_more).count();
        let word = cells[..parts].join(separator.encode_utf8(&mut [0; 4]));
        cells.splice(..parts, [word.into()]);
    }
    (cells.len() > 1).then_some(cells)
}

/// Whether the cells are surely fields, and not pieces of one entry such as `Hello, world` or `茶 1,024`.
fn shows_fields(row: &str, cells: &[Cow<str>], tags: Tags) -> bool {
    let is_own_tag = |cell: &str| {
        let is_all = |test: fn(&u8) -> bool| cell.bytes().all(|byte| test(&byte) || byte == b'_');
        cells[0].ends_with(is_unspaced_script)
            && (is_all(u8::is_ascii_uppercase) || is_all(u8::is_ascii_lowercase))
    };
    let mut parts = row.split_whitespace();
    let is_typed = parts.clone().any(|part| part.contains(',') && frequency::typed(part).is_some())
        || parts.next().is_some_and(|first| first.chars().count() == 1 && cells[0].is_empty());
    let is_field = |cell: &Cow<str>| is_plain_field(cell, tags) || !cell.is_empty() && is_own_tag(cell);
    let is_bad_count =
        |cell: &Cow<str>| cell.strip_prefix('-').is_some_and(|n| frequency::typed(n).is_some());
    !is_typed
        && (cells[1..].iter().any(|cell| is_field(cell) || is_bad_count(cell))
            || cells[1..].iter().all(|cell| cell.is_empty()))
}

/// Whether the mark mostly parts plain fields where it occurs, or most rows have it before a short field.
fn is_table(rows: &[&str], separator: char, tags: Tags) -> bool {
    let cut: Vec<_> =
        rows.iter().filter_map(|row| Some((*row, cut_at(row.trim_start(), separator)?))).collect();
    let shown = cut.iter().filter(|(row, cells)| shows_fields(row, cells, tags)).count();
    let is_tight = |(row, cells): &&(&str, Vec<Cow<str>>)| {
        let is_prose = cells[0].is_ascii() && row.contains(&format!("{separator} "));
        let is_short =
            |cell: &Cow<str>| !cell.contains(char::is_whitespace) && !cell.starts_with(char::is_numeric);
        !is_prose && cells[1..].iter().all(is_short)
    };
    match separator {
        '\t' => cut.len() * 2 > rows.len(),
        _ => shown > 0 && shown * 2 >= cut.len() || cut.iter().filter(is_tight).count() * 2 > rows.len(),
    }
}
