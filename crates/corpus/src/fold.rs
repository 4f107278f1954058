//! Traditional to simplified, radicals to characters and full to half width, one character to one.
//! For features, never for output.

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

/// The text with each character folded.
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

    fn is_look_alike(character: char) -> bool {
        matches!(character, '\u{2E80}'..='\u{2FDF}' | '\u{F900}'..='\u{FAFF}' | '\u{2F800}'..='\u{2FA1F}')
    }

    fn digest(fold: impl Fn(char) -> char) -> u64 {
        ('\0'..='\u{33000}').fold(0_u64, |sum, c| sum.wrapping_mul(31).wrapping_add(fold(c).into()))
    }

    #[test]
    fn radicals_and_compatibility_ideographs_fold_to_simplified_han() {
        assert_eq!(fold("我们在\u{2F24}学\u{2FA5}学习\u{2F42}学。"), "我们在大学里学习文学。");
        assert_eq!(fold("\u{2FBA}\u{2FA8}\u{2ED3}\u{2ED1}\u{2EA0}\u{2EC4}"), "马门长长民西");
        assert_eq!(fold("\u{F900}\u{F90A}\u{F9DC}\u{2F804}"), "岂金隆你");
        assert!(('\u{2F00}'..='\u{2FD5}').all(|radical| fold_char(radical) >= '\u{3400}'));
    }

    /// The first release left the look-alikes as they were, and its models depend on all the rest.
    #[test]
    fn the_first_table_is_kept() {
        assert_eq!(digest(|c| if is_look_alike(c) { c } else { fold_char(c) }), 6_077_518_067_424_816_895);
    }

    /// Trained models depend on the table, so a new OpenCC must not change it unnoticed.
    #[test]
    fn the_table_is_frozen() {
        assert_eq!(digest(fold_char), 10_471_107_815_791_243_271);
    }
}
