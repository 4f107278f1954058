//! Finds white space by its bytes, without decoding characters or branching.

use std::ops::Range;

#[inline(always)]
fn is_ascii_space(byte: u8) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') <= b'\r' - b'\t')
}

/// Never misses white space outside ASCII, and seldom mistakes anything else for it.
fn may_hold_wide_space(text: &str) -> bool {
    let bytes = text.as_bytes();
    let [first, second, third] = [0, 1, 2].map(|skipped| bytes.get(skipped..).unwrap_or_default());
    let found = first.iter().zip(second).zip(third).fold(false, |found, ((&first, &second), &third)| {
        let is_latin = (second == 0xC2) & (third <= 0xA0);
        let is_general = (first == 0xE2) & ((third <= 0x8A) | (third == 0x9F) | (third >= 0xA8));
        found | is_latin | is_general | ((first | 2 == 0xE3) & (third == 0x80))
    });
    found || bytes.first() == Some(&0xC2)
}

pub(crate) fn count_spaces(text: &str) -> usize {
    if may_hold_wide_space(text) {
        return text.matches(char::is_whitespace).count();
    }
    let count = |bytes: &[u8]| bytes.iter().map(|&byte| u8::from(is_ascii_space(byte))).sum::<u8>();
    text.as_bytes().chunks(224).map(|bytes| usize::from(count(bytes))).sum()
}

/// Appends the byte range of each run between white space.
pub(crate) fn find_words(text: &str, words: &mut Vec<Range<usize>>) {
    if may_hold_wide_space(text) {
        let start = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
        return words.extend(text.split_whitespace().map(|word| start(word)..start(word) + word.len()));
    }
    let mut start = 0;
    for (first, bytes) in (0..).step_by(64).zip(text.as_bytes().chunks(64)) {
        let mut padded = [0; 64];
        padded[..bytes.len()].copy_from_slice(bytes);
        let flags = padded.map(|byte| u8::from(is_ascii_space(byte)));
        // The product gathers the lowest bit of each of eight bytes.
        let gather =
            |flags: &[u8; 8]| (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        let mut spaces = u64::from_le_bytes(std::array::from_fn(|at| gather(&flags.as_chunks().0[at])));
        while spaces != 0 {
            let space = first + spaces.trailing_zeros() as usize;
            if space > start {
                words.push(start..space);
            }
            (start, spaces) = (space + 1, spaces & (spaces - 1));
        }
    }
    words.extend((start < text.len()).then_some(start..text.len()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_standard_library_for_every_character_in_every_place() {
        let mut words = Vec::new();
        for c in '\0'..='\u{3100}' {
            let long = "word 茶  ".repeat(c as usize % 40);
            for text in [format!("{c}"), format!("{c}茶"), format!("{long}a{c}"), format!("茶{c}{long}")] {
                assert_eq!(count_spaces(&text), text.matches(char::is_whitespace).count());
                words.clear();
                find_words(&text, &mut words);
                assert!(words.iter().map(|word| &text[word.clone()]).eq(text.split_whitespace()), "{text:?}");
            }
        }
    }
}
