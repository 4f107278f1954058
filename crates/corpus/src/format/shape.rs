//! Says what format one line looks like.

use super::conllu::{is_id, is_standard_comment};
use super::items::split_item;
use super::peoples_daily::without_number;
use crate::sentence::is_unspaced_script;

/// What a line that is not blank looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Conllu,
    Penn,
    Slash,
    Underscore,
    Columns,
    /// Two items or more, with no tags.
    Words,
    /// One item with no tag, which any damaged file may have.
    Lone,
    /// SGML or a comment of UD's, which are not part of the text.
    Markup,
}

impl Shape {
    /// The likeliest shape, and whether plain words could hardly have it by chance.
    pub fn of(line: &str) -> (Self, bool) {
        let line = without_number(line).trim_start();
        let items: Vec<&str> = line.split_whitespace().collect();
        let [slashes, underscores] = [b'/', b'_'].map(|mark| count_tagged(&items, mark));
        let tagged = slashes.max(underscores);
        let marked = if slashes == tagged { Self::Slash } else { Self::Underscore };
        // One `TCP/IP` or `order_id` is a word, but one `茶/n` is not.
        let named = count_named(&items, if slashes == tagged { b'/' } else { b'_' });
        let is_sure = named > 1 && named * 3 > items.len() * 2 || is_tagged_han(&items);
        match items[..] {
            _ if is_markup(line) || is_standard_comment(line) => (Self::Markup, false),
            _ if is_conllu(line, &items) => (Self::Conllu, true),
            _ if tagged == items.len() && tagged > 0 => (marked, is_sure),
            _ if is_penn(&items) => (Self::Penn, line.ends_with("))")),
            _ if is_columns(line, &items) => {
                (Self::Columns, items.len() == 2 && line.contains('\t') && is_name(items[1]))
            }
            _ if tagged > 0 && tagged * 2 >= items.len() => (marked, is_sure),
            [] | [_] => (Self::Lone, false),
            _ => (Self::Words, false),
        }
    }
}

/// Letters, or the marks that English treebanks use as tags.
fn is_name(tag: &str) -> bool {
    let has_no_figure = || !tag.contains(|c: char| c.is_ascii_digit());
    tag.is_ascii() && (tag.starts_with(|c: char| c.is_ascii_alphabetic()) || has_no_figure())
}

/// Tags in another script, or numbers, count only if every item has one.
fn count_tagged(items: &[&str], mark: u8) -> usize {
    let is_all = items.iter().all(|item| split_item(item, mark).is_some());
    if is_all { items.len() } else { count_named(items, mark) }
}

fn count_named(items: &[&str], mark: u8) -> usize {
    items.iter().filter_map(|item| split_item(item, mark)).filter(|(_, tag)| is_name(tag)).count()
}

fn is_tagged_han(items: &[&str]) -> bool {
    let [item] = items else { return false };
    split_item(item, b'/').is_some_and(|(word, tag)| word.ends_with(is_unspaced_script) && is_name(tag))
}

/// `<S ID=1>`, `</S>` or `<DATE>…</DATE>`, as the Chinese Treebank puts between its sentences.
fn is_markup(line: &str) -> bool {
    let inside = line.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or("");
    inside.trim_start_matches(['/', '?', '!']).starts_with(|c: char| c.is_ascii_alphabetic())
        && (!inside.contains('>') || inside.contains("</"))
}

/// Also a row that has lost columns, or whose tabs have become spaces or commas.
fn is_conllu(line: &str, items: &[&str]) -> bool {
    let is_row = |columns: &[&str], least: usize| {
        columns.len() >= least && is_id(columns[0]) && columns[2..].contains(&"_")
    };
    let is_tabbed = line.split_once('\t').is_some_and(|(id, _)| is_id(id.trim_matches('"')));
    is_tabbed
        && (is_row(items, 3)
            || line.matches('\t').count() >= 7 && items.iter().skip(2).any(|item| is_id(item)))
        || items.len() <= 11 && is_row(items, 8)
        || line.contains('_')
            && [',', ';'].iter().any(|&mark| is_row(&line.split(mark).collect::<Vec<_>>(), 10))
}

/// Among words, a bracket stands apart, and what follows is seldom another.
fn is_penn(items: &[&str]) -> bool {
    match items {
        ["(", next, ..] if next.starts_with('(') => true,
        ["(", label, next, ..] => is_capitals(label) && next.starts_with('('),
        [first, ..] => {
            first.starts_with("((") || first.len() > 1 && first.starts_with('(') && !first.contains(')')
        }
        [] => false,
    }
}

fn is_capitals(field: &str) -> bool {
    is_name(field)
        && field.contains(|c: char| c.is_ascii_uppercase())
        && !field.split('-').next().is_some_and(|head| head.contains(|c: char| c.is_ascii_lowercase()))
}

/// Also rows with more columns or other separators, so that they are refused and not taken for words.
fn is_columns(line: &str, items: &[&str]) -> bool {
    let is_tag = |word: &str, field: &str| {
        let is_letters = field.starts_with(|c: char| c.is_ascii_alphabetic()) && field.is_ascii();
        is_capitals(field) || is_letters && word.contains(is_unspaced_script)
    };
    let is_tabbed = line.contains('\t');
    match items {
        _ if line.matches('\t').count() == 1 => true,
        [item] => {
            let cells = item.rsplit_once([',', ';', '|']);
            cells.is_some_and(|(word, tag)| is_tag(word, tag.trim_matches('"')))
        }
        [.., word, tag] if is_tabbed && items.len() <= 4 && is_tag(word, tag) => true,
        [word, rest @ ..] => rest.len() <= 3 && rest.iter().all(|field| is_tag(word, field)),
        [] => false,
    }
}
