//! Text as models should see it, and the way back to the text as typed.

use std::borrow::Cow;
use std::ops::Range;

use crate::is_emoji;
use crate::kernels::{has_invisible, is_invisible};
use crate::sentence::is_unspaced_script;

/// A text without its invisible characters and, if asked, without the line ends that only wrap it.
///
/// The usual text has neither: then it is borrowed, and nothing is allocated.
#[derive(Clone, Debug, Default)]
pub struct CleanText<'a> {
    text: Cow<'a, str>,
    /// Each clean offset at which bytes were dropped, with how many have been dropped up to there.
    drops: Vec<(usize, usize)>,
}

impl<'a> CleanText<'a> {
    /// With `joins_lines`, a line end and the white space around it vanish beside Han, and are one space between
    /// Latin words. A blank line stays.
    #[inline]
    pub fn new(typed: &'a str, joins_lines: bool) -> Self {
        if has_invisible(typed) || (joins_lines && typed.contains(is_line_end)) {
            Self::cleaned(typed, joins_lines)
        } else {
            Self { text: Cow::Borrowed(typed), drops: Vec::new() }
        }
    }

    /// The clean text.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether there was nothing to clean, so that the text and all offsets are as typed.
    #[inline]
    pub fn is_unchanged(&self) -> bool {
        matches!(self.text, Cow::Borrowed(_))
    }

    /// Where a byte range of the clean text was typed. It takes in what was dropped inside it, but not at its ends.
    #[inline]
    pub fn original(&self, range: Range<usize>) -> Range<usize> {
        if self.drops.is_empty() {
            return range;
        }
        let dropped_before = |offset: usize| {
            self.drops[..self.drops.partition_point(|&(at, _)| at < offset)].last().map_or(0, |&(_, sum)| sum)
        };
        let end = range.end + dropped_before(range.end);
        end.min(range.start + dropped_before(range.start + 1))..end
    }

    fn cleaned(typed: &str, joins_lines: bool) -> Self {
        let in_gap = |character: char| is_invisible(character) || (joins_lines && character.is_whitespace());
        let (mut text, mut drops) = (String::with_capacity(typed.len()), Vec::new());
        let mut rest = typed;
        while let Some(start) = rest.find(in_gap) {
            text.push_str(&rest[..start]);
            let after = rest[start..].trim_start_matches(in_gap);
            let (gap, next) = (&rest[start..rest.len() - after.len()], after.chars().next());
            let is_wrap = joins_lines && is_one_line_end(gap);
            let mut needs_space = is_wrap && !gap.starts_with('\u{AD}') && is_spaced(&text, next);
            for (at, character) in gap.char_indices() {
                if is_wrap && character.is_whitespace() && std::mem::take(&mut needs_space) {
                    text.push(' ');
                } else if !is_wrap && (!is_invisible(character) || is_needed(character, &text, next)) {
                    text.push(character);
                    continue;
                }
                let read = typed.len() - after.len() - gap.len() + at + character.len_utf8();
                drops.pop_if(|&mut (at, _)| at == text.len());
                drops.push((text.len(), read - text.len()));
            }
            rest = after;
        }
        text.push_str(rest);
        Self { text: Cow::Owned(text), drops }
    }
}

/// A word of hard-wrapped text, as it would have been typed on one line.
pub fn unwrapped(form: &str) -> Cow<'_, str> {
    if form.contains(is_line_end) { CleanText::new(form, true).text } else { Cow::Borrowed(form) }
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{2028}')
}

fn is_one_line_end(gap: &str) -> bool {
    let mut ends = gap.chars().filter(|&character| is_line_end(character));
    let is_one = matches!(
        [ends.next(), ends.next(), ends.next()],
        [Some(_), None, _] | [Some('\r'), Some('\n'), None]
    );
    is_one && !gap.contains('\u{2029}')
}

/// Whether a line was broken where a space stood.
fn is_spaced(before: &str, next: Option<char>) -> bool {
    let mut earlier = before.chars().rev();
    let (Some(last), Some(next)) = (earlier.next(), next) else { return false };
    let is_shared_mark = |character| matches!(character, '“' | '”' | '‘' | '’' | '…' | '—' | '·');
    let is_hyphenated =
        last == '-' && next.is_alphanumeric() && earlier.next().is_some_and(char::is_alphanumeric);
    !(is_unspaced_script(last)
        || is_unspaced_script(next)
        || (is_shared_mark(last) && is_shared_mark(next))
        || is_hyphenated)
}

/// Joiners are part of the spelling of emoji, and of Arabic, Indic and similar scripts.
fn is_needed(invisible: char, before: &str, next: Option<char>) -> bool {
    let is_shaped = |c| matches!(c, '\u{600}'..='\u{109F}' | '\u{1700}'..='\u{1CFF}' | '\u{A800}'..='\u{ABFF}' | '\u{11000}'..='\u{11FFF}');
    let is_pictured = |c| is_emoji(c) || matches!(c, '\u{FE0F}' | '↔' | '↕');
    match invisible {
        '\u{200C}' | '\u{200D}' if before.ends_with(is_shaped) => true,
        '\u{200D}' => before.ends_with(is_pictured) && next.is_some_and(is_pictured),
        _ => false,
    }
}
