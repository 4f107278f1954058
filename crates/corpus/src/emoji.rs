//! Tells emoji from other symbols.

/// Whether a grapheme that starts with this character is an emoji or a pictograph like one.
/// Stars, which are written in rows as a rating, are none.
pub fn is_emoji(character: char) -> bool {
    matches!(
        character,
        '\u{231A}'..='\u{231B}'
            | '\u{23E9}'..='\u{23FA}'
            | '\u{2600}'..='\u{2604}'
            | '\u{2607}'..='\u{2767}'
            | '\u{2795}'..='\u{27BF}'
            | '\u{2B05}'..='\u{2B07}'
            | '\u{2B1B}'..='\u{2B1C}'
            | '\u{2B50}'
            | '\u{2B55}'
            | '\u{1F000}'..='\u{1F0FF}'
            | '\u{1F170}'..='\u{1FAFF}'
    )
}
