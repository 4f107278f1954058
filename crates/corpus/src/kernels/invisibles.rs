//! Looks for the characters that take no room on the page, which most texts do not have.

use multiversion::multiversion;

const STEP: usize = 32;

/// The soft hyphen, zero-width spaces and joiners, direction marks, invisible operators and the byte-order mark.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{AD}' | '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FEFF}'
    )
}

/// Whether an invisible character starts at any of the first `STEP` bytes. It has no branch, so it is vectorised.
#[inline(always)]
fn starts_in(bytes: &[u8; STEP + 2]) -> bool {
    let mut found = false;
    for at in 0..STEP {
        let (first, second, third) = (bytes[at], bytes[at + 1], bytes[at + 2]);
        let within = |low: u8, count: u8| third.wrapping_sub(low) < count;
        let general =
            (second == 0x80) & (within(0x8B, 5) | within(0xAA, 5)) | (second == 0x81) & within(0xA0, 16);
        found |= (first == 0xE2) & general
            | (first == 0xEF) & (second == 0xBB) & (third == 0xBF)
            | (first == 0xC2) & (second == 0xAD)
            | (first == 0xD8) & (second == 0x9C);
    }
    found
}

/// Whether any character [`is_invisible`].
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub(crate) fn has_invisible(text: &str) -> bool {
    let bytes = text.as_bytes();
    let Some(last) = bytes.last_chunk() else { return text.contains(is_invisible) };
    let mut rest = bytes;
    while let Some(chunk) = rest.first_chunk() {
        if starts_in(chunk) {
            return true;
        }
        rest = &rest[STEP..];
    }
    starts_in(last) || text.ends_with(['\u{AD}', '\u{61C}'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_standard_library() {
        for character in '\0'..='\u{10100}' {
            let text = format!("{character}{}", "山".repeat(12));
            assert_eq!(has_invisible(&text), is_invisible(character), "{character:?}");
        }
        for (before, after) in (0..70).flat_map(|before| (0..70).map(move |after| (before, after))) {
            for character in ['\u{AD}', '\u{61C}', '\u{200B}', '“'] {
                let text = format!("{}{character}{}", "a".repeat(before), "a".repeat(after));
                assert_eq!(has_invisible(&text), is_invisible(character), "{text:?}");
            }
        }
    }
}
