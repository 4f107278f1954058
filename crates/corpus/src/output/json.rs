//! A sentence as one line of JSON, with offsets and confidences.

use std::borrow::Cow;

use super::TaggedWord;
use crate::kernels::push_short;
use crate::{Passage, unwrapped};

pub(super) fn write_json<'a>(
    out: &mut String,
    passage: &Passage,
    words: impl Iterator<Item = TaggedWord<'a>>,
) {
    let spell = |typed| if passage.is_wrapped { unwrapped(typed) } else { Cow::Borrowed(typed) };
    let mut digits = itoa::Buffer::new();
    let (mut counted, mut position) = (0, passage.start);
    push_string(out, "{\"text\":", &spell(passage.text));
    out.push_str(",\"tokens\":[");
    for (index, word) in words.enumerate() {
        push_string(
            out,
            if index == 0 { "{\"form\":" } else { ",{\"form\":" },
            &spell(&passage.text[word.span.clone()]),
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
