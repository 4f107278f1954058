//! Traditional to simplified and full to half width, one character to one. For features, never for output.

/// A little-endian `u16` for each code point below U+10000.
static BASIC: &[u8; 2 << 16] = include_bytes!(concat!(env!("OUT_DIR"), "/fold_basic.bin"));

/// The sorted pairs that have a side above U+FFFF.
static ASTRAL: &[(char, char)] = include!(concat!(env!("OUT_DIR"), "/fold_astral.rs"));

/// Folding twice changes nothing more. The length in bytes may change.
#[inline]
pub fn fold_char(character: char) -> char {
    let index = character as usize * 2;
    BASIC
        .get(index..index + 2)
        .and_then(|entry| char::from_u32(u16::from_le_bytes([entry[0], entry[1]]).into()))
        .unwrap_or_else(|| fold_astral(character))
}

#[cold]
fn fold_astral(character: char) -> char {
    ASTRAL.binary_search_by_key(&character, |pair| pair.0).map_or(character, |index| ASTRAL[index].1)
}

pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    fold_into(text, &mut folded);
    folded
}

/// Appends the folded text.
#[inline]
pub fn fold_into(text: &str, folded: &mut String) {
    folded.extend(text.chars().map(fold_char));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_scripts_fold_alike() {
        assert_eq!(fold("他們看著「臺灣」裡裏的什麼，ＡＢ１！"), "他们看着“台湾”里里的什么,AB1!");
        assert_eq!(fold("著名、乾燥、瞭解"), fold("著名、干燥、了解"));
        assert_eq!(fold("𠮷e\u{301}🍜"), "𠮷e\u{301}🍜");
    }

    #[test]
    fn folding_is_idempotent_and_keeps_white_space() {
        for character in '\0'..='\u{33000}' {
            let folded = fold_char(character);
            assert_eq!(fold_char(folded), folded);
            assert_eq!(folded.is_whitespace(), character.is_whitespace());
        }
    }

    /// Trained models depend on the table, so a new OpenCC must not change it unnoticed.
    #[test]
    fn the_table_is_frozen() {
        let digest =
            ('\0'..='\u{33000}').fold(0_u64, |sum, c| sum.wrapping_mul(31).wrapping_add(fold_char(c).into()));
        assert_eq!(digest, 6_077_518_067_424_816_895);
    }
}
