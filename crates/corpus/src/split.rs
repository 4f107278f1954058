//! Cuts running text into sentences.

use std::ops::Range;

use unicode_segmentation::GraphemeCursor;

use crate::sentence::is_unspaced_script;

/// How far past its limit a sentence's end may depend on the text.
const LOOKAHEAD: usize = 64;

/// The first bytes of the marks that splitting looks at, so that letters and Han characters are not decoded.
static MAY_MATTER: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = matches!(byte as u8, b'\n' | b'\r' | b'!' | b'"' | b'.' | b'?' | 0xE2 | 0xE3 | 0xEF);
        byte += 1;
    }
    table
};

/// Words after which a full stop seldom ends an English sentence.
const ABBREVIATIONS: [&str; 22] = [
    "Capt", "Co", "Col", "Dr", "Fig", "Gen", "Gov", "Jr", "Lt", "Mr", "Mrs", "Ms", "Mt", "Prof", "Rep",
    "Rev", "Sen", "Sgt", "Sr", "St", "cf", "vs",
];

/// Where sentences end. A line end always ends one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitter {
    /// Also at sentence-final punctuation.
    Text,
    /// Only there.
    Lines,
}

/// The byte range of each sentence in running text, with no white space at either end.
pub fn split_sentences(text: &str) -> impl Iterator<Item = Range<usize>> {
    Splitter::Text.split(text)
}

impl Splitter {
    /// The most bytes in a sentence. A longer one is cut, at a space or comma if it has one.
    pub const fn limit(self) -> usize {
        match self {
            Self::Text => 4 << 10,
            Self::Lines => 64 << 10,
        }
    }

    /// The byte range of each sentence, with no white space at either end.
    pub fn split(self, text: &str) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let rest = text[end..].trim_start();
            let start = text.len() - rest.len();
            end = start + self.first_length(rest);
            (end > start).then(|| start..start + text[start..end].trim_end().len())
        })
    }

    /// How much of an unfinished text can be split now, with the same result whatever follows.
    pub fn settled(self, text: &str) -> usize {
        let mut end = memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1);
        loop {
            let rest = text[end..].trim_start();
            end = text.len() - rest.len();
            if rest.len() < self.limit() + LOOKAHEAD {
                return end;
            }
            end += self.first_length(rest);
        }
    }

    fn first_length(self, text: &str) -> usize {
        let text = &text[..text.floor_char_boundary(self.limit() + LOOKAHEAD)];
        let found = match self {
            Self::Text => punctuated_end(text),
            Self::Lines => memchr::memchr2(b'\n', b'\r', text.as_bytes()),
        };
        match found.unwrap_or(text.len()) {
            length if length <= self.limit() => length,
            _ => forced_end(text, self.limit()),
        }
    }
}

fn punctuated_end(text: &str) -> Option<usize> {
    let mut open_brackets = 0_usize;
    let mut is_quoted = false;
    let mut next = 0;
    loop {
        let at = next + text.as_bytes()[next..].iter().position(|&byte| MAY_MATTER[usize::from(byte)])?;
        let mark = text[at..].chars().next()?;
        next = at + mark.len_utf8();
        match mark {
            '\n' | '\r' | '\u{2028}' | '\u{2029}' => return Some(at),
            '"' => is_quoted = !is_quoted,
            '《' | '〈' | '（' | '【' => open_brackets += 1,
            '》' | '〉' | '）' | '】' => open_brackets = open_brackets.saturating_sub(1),
            // A title or an aside may hold these.
            '！' | '？' | '!' | '?' if open_brackets > 0 => {}
            '。' | '｡' | '！' | '？' | '.' | '!' | '?' => {
                let before = &text[..at];
                next = after_closers(text, next, &mut is_quoted);
                if !mark.is_ascii() || ascii_mark_ends(before, mark, &text[next..]) {
                    return (next..=text.len()).find(|&end| is_grapheme_boundary(text, end));
                }
            }
            _ => {}
        }
    }
}

/// Passes the further marks, closing quotes and brackets that belong to the sentence that is ending.
fn after_closers(text: &str, mut end: usize, is_quoted: &mut bool) -> usize {
    for character in text[end..].chars() {
        let is_last = || text[end + 1..].chars().next().is_none_or(char::is_whitespace);
        match character {
            '。' | '｡' | '！' | '？' | '.' | '!' | '?' | '…' => {}
            '」' | '』' | '”' | '’' | '）' | '》' | '〉' | '】' | '〕' | '｣' | ')' | ']' => {}
            '"' if *is_quoted || is_last() => *is_quoted = false,
            '\'' if is_last() => {}
            _ => break,
        }
        end += character.len_utf8();
    }
    end
}

/// ASCII marks also occur in numbers, addresses and abbreviations.
fn ascii_mark_ends(before: &str, mark: char, after: &str) -> bool {
    let is_han = |character: char| is_unspaced_script(character) && character.is_alphabetic();
    let next_word = after.trim_start_matches([' ', '\t', '\u{A0}', '\u{3000}']);
    let is_spaced = next_word.len() < after.len();
    if before.ends_with(is_han) && (is_spaced || after.starts_with(is_han)) {
        return true;
    }
    if !is_spaced || next_word.starts_with(char::is_lowercase) {
        return false;
    }
    let word = before.rsplit(|character: char| !character.is_alphanumeric()).next().unwrap_or("");
    let is_initial = word.parse().is_ok_and(char::is_alphabetic)
        && !before[..before.len() - word.len()].ends_with(['\'', '’']);
    let is_list_number = before.bytes().all(|byte| byte.is_ascii_digit());
    mark != '.'
        || !(is_initial
            || is_list_number
            || ABBREVIATIONS.contains(&word)
            || next_word.starts_with(char::is_numeric))
}

/// The best place to cut a text that is over the limit.
fn forced_end(text: &str, limit: usize) -> usize {
    let limit = text.floor_char_boundary(limit);
    let last_after = |suits: fn(char) -> bool| {
        let ends =
            text[..limit].char_indices().rev().map(|(at, character)| (at + character.len_utf8(), character));
        let mut ends =
            ends.take_while(|&(end, _)| end > limit / 2).filter(|&(_, character)| suits(character));
        ends.find(|&(end, _)| is_grapheme_boundary(text, end)).map(|(end, _)| end)
    };
    last_after(char::is_whitespace)
        .or_else(|| last_after(|character| matches!(character, '，' | '；' | '、' | '。')))
        .or_else(|| last_after(is_unspaced_script))
        .or_else(|| last_after(|_| true))
        .unwrap_or(limit)
}

pub(crate) fn is_grapheme_boundary(text: &str, at: usize) -> bool {
    text.is_char_boundary(at)
        && GraphemeCursor::new(at, text.len(), true).is_boundary(text, 0).unwrap_or(true)
}
