//! Cuts text into units: the smallest pieces that a word can be made of.
//!
//! A unit is one character, or a run of letters and digits in a script that is written with spaces. The
//! encoder sees only units, so a sentence's states are the same before and after it is segmented.

use std::ops::Range;

use tutti_corpus::fold;
use unicode_segmentation::UnicodeSegmentation;

/// Longer runs are cut, in bytes.
const RUN_LIMIT: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unit {
    pub folded: String,
    /// Its end in the text as typed, in bytes.
    pub end: usize,
    pub space_after: bool,
}

pub(crate) fn is_han(character: char) -> bool {
    matches!(character, '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}')
}

pub(crate) fn forms_runs(character: char) -> bool {
    character.is_alphanumeric()
        && matches!(character, ..'\u{e00}' | '\u{10a0}'..'\u{1780}' | '\u{1e00}'..'\u{2000}' | '\u{ac00}'..='\u{d7a3}')
}

pub(crate) fn of_text(text: &str) -> Vec<Unit> {
    let mut units: Vec<Unit> = Vec::new();
    let mut in_run = false;
    for (start, grapheme) in text.grapheme_indices(true) {
        let (folded, end) = (fold(grapheme), start + grapheme.len());
        let continues = folded.starts_with(forms_runs);
        match units.last_mut() {
            last if grapheme.chars().all(char::is_whitespace) => {
                last.into_iter().for_each(|unit| unit.space_after = true);
            }
            Some(last) if in_run && continues && last.folded.len() < RUN_LIMIT => {
                last.folded += &folded;
                last.end = end;
            }
            _ => units.push(Unit { folded, end, space_after: false }),
        }
        in_run = continues;
    }
    units
}

/// The units of all the words, and which of them each word has: at least one, even if it is blank.
pub(crate) fn of_words(words: &[&str]) -> (Vec<Unit>, Vec<Range<usize>>) {
    let mut units = Vec::new();
    let spans = words.iter().map(|word| {
        let before = units.len();
        units.extend(of_text(word));
        if units.len() == before {
            units.push(Unit { folded: String::new(), end: 0, space_after: false });
        }
        before..units.len()
    });
    let spans = spans.collect();
    (units, spans)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(units: &[Unit]) -> Vec<&str> {
        units.iter().map(|unit| unit.folded.as_str()).collect()
    }

    #[test]
    fn characters_stand_alone_and_letters_run_together() {
        let text = " 買ＧＰ3 cafe\u{301}，👩‍🔬";
        let units = of_text(text);
        assert_eq!(folded(&units), ["买", "GP3", "cafe\u{301}", ",", "👩‍🔬"]);
        assert_eq!(units.iter().map(|unit| unit.end).collect::<Vec<_>>(), [4, 11, 18, 21, text.len()]);
        assert_eq!(units.iter().position(|unit| unit.space_after), Some(1));
    }

    #[test]
    fn words_give_the_units_of_their_text() {
        let (units, spans) = of_words(&["他們", "用", "USB", "3.0"]);
        assert_eq!(folded(&units), folded(&of_text("他們用USB 3.0")));
        assert_eq!(spans, [0..2, 2..3, 3..4, 4..7]);
        assert_eq!(of_words(&["", " "]).1, [0..1, 1..2]);
    }
}
