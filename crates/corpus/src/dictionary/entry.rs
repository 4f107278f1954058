//! Reads the lines of a dictionary file.

use std::path::Path;

use super::Dictionary;
use crate::error::excerpt;
use crate::sentence::is_unspaced_script;
use crate::{Encoding, Error, LineReader};

/// Gives `add` each word and its tag, from lines of `word [frequency] [tag]`. Frequencies are not used.
pub fn read_entries(
    path: &Path,
    encoding: Option<Encoding>,
    mut add: impl FnMut(&str, Option<&str>) -> Result<(), String>,
) -> Result<(), Error> {
    let mut lines = LineReader::open(path, encoding)?;
    while let Some(line) = lines.next_line()? {
        if !line.is_empty() {
            let added = parse(line.trim_start())
                .and_then(|(word, tag)| check(word, tag).and_then(|()| add(word, tag)));
            added.map_err(|cause| lines.error(cause))?;
        }
    }
    Ok(())
}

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

fn parse(line: &str) -> Result<(&str, Option<&str>), String> {
    if let Some((word, rest)) = line.split_once('\t') {
        let mut fields = rest.split_whitespace().peekable();
        fields.next_if(|field| is_frequency(field));
        return match (fields.next(), fields.next()) {
            (tag, None) => Ok((word.trim_end(), tag)),
            _ => Err(format!("expected a word, then at most a frequency and a tag, found {}", excerpt(line))),
        };
    }
    Ok(match last_field(line) {
        Some((word, field)) if is_frequency(field) => (word, None),
        Some((rest, field)) => {
            let counted = last_field(rest).filter(|(_, field)| is_frequency(field)).map(|(word, _)| word);
            let word = counted.unwrap_or(rest);
            if is_tag(word, counted.is_some(), field) { (word, Some(field)) } else { (line, None) }
        }
        None => (line, None),
    })
}

fn last_field(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once(char::is_whitespace).map(|(rest, field)| (rest.trim_end(), field))
}

fn is_frequency(field: &str) -> bool {
    field.starts_with(|character: char| character.is_ascii_digit()) && field.parse::<f64>().is_ok()
}

/// A word may hold spaces, so a last field that reads like more of it, as in `Blue Fox`, is no tag.
fn is_tag(word: &str, has_frequency: bool, field: &str) -> bool {
    let has = |test: fn(&u8) -> bool| field.as_bytes().iter().any(test);
    let is_lowercase_tag = !has(u8::is_ascii_uppercase) && (has_frequency || field.len() <= 4);
    if word.ends_with(is_unspaced_script) {
        has_frequency || field.is_ascii()
    } else {
        field.is_ascii() && (is_lowercase_tag || !has(u8::is_ascii_lowercase))
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn the_word_is_told_from_its_frequency_and_tag() {
        for (line, word, tag) in [
            ("奶茶", "奶茶", None),
            ("奶茶 30", "奶茶", None),
            ("奶茶  30  n", "奶茶", Some("n")),
            ("奶茶\u{A0}3\u{3000}n", "奶茶", Some("n")),
            ("奶茶 Na", "奶茶", Some("Na")),
            ("奶茶 3 飲料", "奶茶", Some("飲料")),
            ("奶茶\t3\tNN", "奶茶", Some("NN")),
            ("Blue Fox咖啡", "Blue Fox咖啡", None),
            ("Blue Fox咖啡 5 nz", "Blue Fox咖啡", Some("nz")),
            ("Blue Fox", "Blue Fox", None),
            ("Blue Fox NNP", "Blue Fox", Some("NNP")),
            ("C++ nz", "C++", Some("nz")),
            ("machine learning", "machine learning", None),
            ("iPhone 15 Pro", "iPhone 15 Pro", None),
            ("Windows 10\tNNP", "Windows 10", Some("NNP")),
            ("iced tea 1", "iced tea", None),
            ("2024", "2024", None),
        ] {
            assert_eq!(parse(line), Ok((word, tag)));
        }
    }
}
