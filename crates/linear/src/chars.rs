//! Character types, for features. Their numbers are part of the bundle format.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Edge,
    Han,
    Numeral,
    Date,
    Digit,
    Lower,
    Upper,
    /// A letter of a script with no case.
    Letter,
    Symbol,
    Space,
}

impl Kind {
    /// The type of a folded character.
    pub fn of(c: char) -> Self {
        match c {
            '〇' | '零' | '一' | '二' | '三' | '四' | '五' | '六' | '七' | '八' | '九' | '十' | '百'
            | '千' | '万' | '亿' | '两' => Self::Numeral,
            '年' | '月' | '日' => Self::Date,
            '\u{2E80}'..='\u{2FDF}'
            | '\u{3400}'..='\u{4DBF}'
            | '\u{4E00}'..='\u{9FFF}'
            | '\u{F900}'..='\u{FAFF}'
            | '\u{20000}'..='\u{3FFFF}' => Self::Han,
            _ if c.is_whitespace() => Self::Space,
            _ if c.is_numeric() => Self::Digit,
            _ if c.is_lowercase() => Self::Lower,
            _ if c.is_uppercase() => Self::Upper,
            _ if c.is_alphabetic() => Self::Letter,
            _ => Self::Symbol,
        }
    }

    pub fn is_cased(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }
}

/// A folded character as features see it: all digits alike, and no case.
pub(crate) fn plain(c: char, kind: Kind) -> u32 {
    match kind {
        Kind::Digit => '0'.into(),
        Kind::Space => ' '.into(),
        Kind::Upper => c.to_lowercase().next().unwrap_or(c).into(),
        _ => c.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn radicals_have_the_kind_of_their_character() {
        assert_eq!(
            ['\u{2F24}', '\u{2F00}', '\u{2F49}', '\u{F9B2}', '\u{2E80}']
                .map(tutti_corpus::fold_char)
                .map(Kind::of),
            [Kind::Han, Kind::Numeral, Kind::Date, Kind::Numeral, Kind::Han]
        );
    }

    #[test]
    fn astral_ideographs_are_han() {
        assert_eq!(
            ['𠮷', '家', '三', 'é', '7'].map(Kind::of),
            [Kind::Han, Kind::Han, Kind::Numeral, Kind::Lower, Kind::Digit]
        );
    }
}
