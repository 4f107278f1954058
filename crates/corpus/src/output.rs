//! Writes tagged sentences, with no allocation.

use std::ops::Range;

use crate::format::{Row, spacing, write_new_rows, write_rows_over, write_slash_items};
use crate::kernels::push_short;
use crate::{Dependency, Passage};

/// A word of a [`Passage`], and what was found out about it.
#[derive(Clone, Debug)]
pub struct TaggedWord<'a> {
    /// Its bytes in the passage's text.
    pub span: Range<usize>,
    pub upos: &'a str,
    pub xpos: &'a str,
    pub confidence: f32,
    pub arc: Option<&'a Dependency>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    Slash,
    Conllu,
    Json,
}

impl OutputFormat {
    /// Appends one sentence. The words are in order and do not overlap.
    pub fn write<'a>(
        self,
        out: &mut String,
        passage: &Passage<'a>,
        words: impl Iterator<Item = TaggedWord<'a>> + Clone,
    ) {
        let text = passage.text;
        match self {
            Self::Conllu => {
                let rows = words.map(|TaggedWord { span, upos, xpos, arc, .. }| {
                    let next = text[span.end..].chars().next();
                    Row {
                        form: &text[span],
                        upos,
                        xpos,
                        arc,
                        misc: spacing(next.map_or(!passage.is_joined, char::is_whitespace)),
                    }
                });
                match passage.original {
                    Some(original) => write_rows_over(out, &original.conllu, rows),
                    None => write_new_rows(out, text, rows),
                }
            }
            // Only CoNLL-U has a place for comments that stand alone.
            _ if text.is_empty() => {}
            Self::Slash => {
                let items = words
                    .map(|word| (&text[word.span], if word.xpos.is_empty() { word.upos } else { word.xpos }));
                write_slash_items(out, items);
            }
            Self::Json => write_json(out, passage, words),
        }
    }
}

fn write_json<'a>(out: &mut String, passage: &Passage, words: impl Iterator<Item = TaggedWord<'a>>) {
    let mut digits = itoa::Buffer::new();
    let (mut counted, mut position) = (0, passage.start);
    push_string(out, "{\"text\":", passage.text);
    out.push_str(",\"tokens\":[");
    for (index, word) in words.enumerate() {
        push_string(
            out,
            if index == 0 { "{\"form\":" } else { ",{\"form\":" },
            &passage.text[word.span.clone()],
        );
        push_string(out, ",\"upos\":", word.upos);
        push_string(out, ",\"xpos\":", word.xpos);
        for (key, offset) in [(",\"start\":", word.span.start), (",\"end\":", word.span.end)] {
            position += passage.text[counted..offset].chars().count();
            counted = offset;
            out.push_str(key);
            push_short(out, digits.format(position));
        }
        // Adding 10000 pads the four decimals with zeros.
        let scaled = (word.confidence.clamp(0.0, 1.0) * 1e4 + 0.5) as u32;
        out.push_str(if scaled == 10_000 { ",\"confidence\":1." } else { ",\"confidence\":0." });
        out.push_str(&digits.format(scaled + 10_000)[1..]);
        out.push('}');
    }
    out.push_str("]}\n");
}

#[inline(always)]
fn push_string(out: &mut String, key: &str, mut text: &str) {
    out.push_str(key);
    out.push('"');
    while let Some(at) = text.bytes().position(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        out.push_str(&text[..at]);
        match text.as_bytes()[at] {
            control @ ..b' ' => {
                out.push_str("\\u00");
                out.extend(
                    [control >> 4, control & 15]
                        .into_iter()
                        .filter_map(|digit| char::from_digit(digit.into(), 16)),
                );
            }
            quoted => out.extend(['\\', char::from(quoted)]),
        }
        text = &text[at + 1..];
    }
    push_short(out, text);
    out.push('"');
}
