//! Reads a line whose fields are parted by spaces, which the word may hold too.

use super::fields::{Entry, no_frequency};
use super::frequency;
use super::tags::Tags;
use crate::error::excerpt;
use crate::sentence::is_unspaced_script;

/// `word [frequency] [tag]`, `word tag frequency` or `word/tag [frequency]`.
/// `is_slashed` says that the file's lines are mostly `word/tag`.
pub(super) fn entry<'a>(line: &'a str, tags: Tags, is_slashed: bool) -> Result<Entry<'a>, String> {
    let mut entry = Entry { word: line, frequency: None, tag: None };
    if let Some((word, value)) = without_frequency(line) {
        entry = Entry { word, frequency: Some(value), tag: None };
        if let Some((word, tag)) = last_field(word).filter(|(word, tag)| tags.follows(word, tag)) {
            entry = Entry { word, tag: Some(tag), ..entry };
            // HanLP lists each of a word's tags with its count, the commonest first.
            while let Some((rest, value)) = without_frequency(entry.word)
                && let Some((word, tag)) = last_field(rest).filter(|(_, tag)| tags.knows(tag))
            {
                let frequency = entry.frequency.map(|sum| (sum + value).min(f64::MAX));
                entry = Entry { word, frequency, tag: Some(tag) };
            }
        }
    } else if let Some((rest, tag)) = last_field(line) {
        match without_frequency(rest) {
            Some((word, value)) if is_own_tag(word, tag) || tags.knows(tag) => {
                entry = Entry { word, frequency: Some(value), tag: Some(tag) };
            }
            None if tags.follows(rest, tag) => entry = Entry { word: rest, frequency: None, tag: Some(tag) },
            _ => {}
        }
    }
    if entry.tag.is_none()
        && let Some((word, tag)) = at_slash(entry.word)
        && (is_slashed || is_slash_tag(word, tag, tags))
    {
        entry = Entry { word, tag: Some(tag), ..entry };
    }
    refuse_stray_fields(entry.word, tags).map(|()| entry)
}

/// What precedes the last slash, and what follows it if that could be a tag.
pub(super) fn at_slash(text: &str) -> Option<(&str, &str)> {
    let (word, tag) = text.rsplit_once(['/', '／'])?;
    let word = word.trim_end();
    let is_name =
        tag.starts_with(|c: char| c.is_ascii_alphabetic()) && tag.bytes().all(|b| b.is_ascii_graphic());
    (is_name && !word.is_empty()).then_some((word, tag))
}

/// One letter after a Latin word is more often a unit, as in `km/h`.
pub(super) fn is_slash_tag(word: &str, tag: &str, tags: Tags) -> bool {
    tags.follows(word, tag) && (tag.len() > 1 || word.ends_with(is_unspaced_script))
}

fn last_field(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once(char::is_whitespace).map(|(rest, field)| (rest.trim_end(), field))
}

fn without_frequency(text: &str) -> Option<(&str, f64)> {
    last_field(text).and_then(|(rest, field)| Some((rest, frequency::typed(field)?)))
}

/// After a number, all is a tag but what reads like more of a Latin name, as in `iPhone 15 Pro`.
fn is_own_tag(word: &str, field: &str) -> bool {
    let has = |test: fn(&u8) -> bool| field.as_bytes().iter().any(test);
    word.ends_with(is_unspaced_script)
        || field.is_ascii() && !(has(u8::is_ascii_uppercase) && has(u8::is_ascii_lowercase))
}

/// A word that still holds a frequency and a tag would never match, and nobody would know why.
fn refuse_stray_fields(word: &str, tags: Tags) -> Result<(), String> {
    let parts = word.split_whitespace();
    let is_count = |field| frequency::typed(field).is_some();
    for (left, right) in parts.clone().skip(1).zip(parts.skip(2)) {
        if is_count(left) && tags.knows(right) || tags.knows(left) && is_count(right) {
            return Err(format!(
                "expected a word, then at most a frequency and a tag, found more in {}; \
                 if it is all one word, put it in quotes",
                excerpt(word)
            ));
        }
    }
    match last_field(word) {
        Some((_, field)) if field.strip_prefix('-').is_some_and(is_count) => Err(no_frequency(field)),
        _ => Ok(()),
    }
}
