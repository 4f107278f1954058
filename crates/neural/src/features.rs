//! What each row of a tower is told, in training and in serving. The keys are part of the bundle format.

use tutti_corpus::is_unspaced_script;
use tutti_model::{Listing, WordClasses, WordLists};

use crate::passage::Passage;

/// A tower has a table of wide entries, which fill a row, and one of narrow ones, which fill its first quarter.
pub(crate) const TABLES: usize = 2;

pub(crate) fn entry_widths(width: usize) -> [usize; TABLES] {
    [width, width / 4]
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    /// The character itself, which training sometimes masks.
    Character,
    /// One of a few values, each of them common.
    Hint,
    /// One of very many values, such as a bigram or a word. Its entry is narrow, and training often drops it.
    Spelling,
}

#[derive(Clone, Copy)]
pub(crate) struct Feature {
    pub row: usize,
    pub key: u32,
    pub sort: Sort,
}

impl Feature {
    pub fn table(self) -> usize {
        usize::from(self.sort == Sort::Spelling)
    }
}

#[derive(Clone, Copy)]
enum Template {
    Character = 1,
    Shape = 2,
    Bigram = 3,
    ListedPlace = 4,
    ListedInside = 5,
    ListedTag = 6,
    Word = 7,
    WordShape = 8,
    Suffix = 9,
    Class = 10,
    BrownPrefix = 11,
    Listed = 12,
}

#[derive(Default)]
struct Features(Vec<Feature>);

impl Features {
    #[inline]
    fn add(&mut self, row: usize, sort: Sort, template: Template, values: impl IntoIterator<Item = u32>) {
        let mix = |hash: u64, value: u32| {
            let product = (hash ^ u64::from(value)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            product ^ (product >> 32)
        };
        let key = values.into_iter().fold(mix(0, template as u32), mix) as u32;
        self.0.push(Feature { row, key, sort });
    }

    /// Marks every character of a listed word.
    fn add_listed(&mut self, first: usize, length: usize, Listing { list, band, tag }: Listing) {
        let ([list, band, tag], size) = ([list, band, tag].map(u32::from), length as u32);
        for (row, end) in [first, first + length - 1].into_iter().zip(0..size) {
            self.add(row, Sort::Hint, Template::ListedPlace, [list, end, size.min(5), band]);
            if tag > 0 {
                self.add(row, Sort::Hint, Template::ListedTag, [list, end, size.min(3), tag]);
            }
        }
        for row in first + 1..first + length - 1 {
            self.add(row, Sort::Hint, Template::ListedInside, [list, size.min(5), (row - first) as u32]);
        }
    }
}

/// What sort of character it is, which is all that is known of a rare one.
fn shape(character: char) -> u32 {
    match character {
        '\u{3400}'..='\u{9FFF}' | '\u{20000}'..='\u{3FFFF}' => 0,
        c if c.is_numeric() => 1,
        c if c.is_lowercase() => 2,
        c if c.is_uppercase() => 3,
        c if c.is_alphabetic() => 4 + u32::from(is_unspaced_script(c)),
        _ => 6,
    }
}

/// With no case, and all digits alike.
fn plain(character: char) -> u32 {
    match character {
        '0'..='9' => '0'.into(),
        // No letter of the scripts of East Asia has a case, and asking is slow.
        '\u{3000}'..='\u{9FFF}' => character.into(),
        _ => character.to_lowercase().next().unwrap_or(character).into(),
    }
}

/// The features of each character. They never depend on where the words end.
pub(crate) fn of_characters(passage: &Passage, lists: &WordLists) -> Vec<Feature> {
    let Passage { characters, spaced, .. } = passage;
    let mut features = Features::default();
    for sentence in &passage.sentences {
        for row in sentence.clone() {
            let (character, is_last) = (characters[row], row + 1 == sentence.end);
            let before = if row == sentence.start { 2 } else { spaced[row - 1].into() };
            let after = if is_last { 2 } else { spaced[row].into() };
            let next = if after == 0 { plain(characters[row + 1]) } else { after };
            features.add(row, Sort::Character, Template::Character, [plain(character)]);
            features.add(row, Sort::Hint, Template::Shape, [shape(character), before, after]);
            features.add(row, Sort::Spelling, Template::Bigram, [plain(character), next]);

            let unbroken = (row..sentence.end).take_while(|&at| at == row || !spaced[at - 1]);
            for (length, listings) in lists.starting(unbroken.map(|at| characters[at])) {
                listings.iter().for_each(|&listing| features.add_listed(row, length, listing));
            }
        }
    }
    features.0
}

/// The features of each word.
pub(crate) fn of_words(passage: &Passage, lists: &WordLists, classes: &WordClasses) -> Vec<Feature> {
    let (mut features, mut word) = (Features::default(), String::new());
    for (row, span) in passage.words.iter().enumerate() {
        let characters = &passage.characters[span.clone()];
        let (length, first, last) = (characters.len(), characters[0], characters[characters.len() - 1]);
        let spelling = || characters.iter().map(|&character| plain(character));
        features.add(row, Sort::Spelling, Template::Word, spelling());
        features.add(row, Sort::Hint, Template::WordShape, [length.min(6) as u32, shape(first), shape(last)]);
        if length > 4 {
            features.add(row, Sort::Spelling, Template::Suffix, spelling().skip(length - 3));
        }

        word.clear();
        word.extend(characters);
        for &Listing { list, band, tag } in lists.get(&word) {
            let [list, band, tag] = [list, band, tag].map(u32::from);
            features.add(row, Sort::Hint, Template::Listed, [list, 0, band]);
            features.add(row, Sort::Hint, Template::Listed, [list, 1, tag]);
        }
        let class = classes.get(&word);
        if class.exchange > 0 {
            features.add(row, Sort::Hint, Template::Class, [class.exchange.into()]);
        }
        if class.brown > 0 {
            features.add(row, Sort::Hint, Template::BrownPrefix, [class.brown_prefix(8)]);
        }
    }
    features.0
}
