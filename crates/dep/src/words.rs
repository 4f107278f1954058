//! What the parser knows of each word before it starts: its spelling, its classes and its likely tags.

use tutti_corpus::{TagId, fold_char};
use tutti_linear::TagSession;
use tutti_model::WordClasses;

use crate::weights::mix;

/// The most tags that one word chooses among.
pub const CHOICES: usize = 3;
/// Less likely tags are not offered.
const LEAST_LIKELY: f32 = 0.02;
/// The most tags remembered of the rest of a clause.
const AHEAD: usize = 4;
/// The tag of a position outside the sentence.
pub const NO_TAG: TagId = TagId::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub tag: TagId,
    pub probability: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub form: u64,
    pub first: u64,
    pub last: u64,
    /// A fine class and a coarse one.
    pub class: u64,
    pub family: u64,
    /// Whether it has no letter or digit. Such words part clauses.
    pub is_mark: bool,
    pub marks_before: u16,
    /// The words from this one up to the next mark.
    pub to_mark: u16,
    /// The first distinct guesses after this word, up to the next mark; then `NO_TAG`.
    pub ahead: [TagId; AHEAD],
    choices: [Choice; CHOICES],
    count: usize,
}

impl Word {
    pub const NONE: Self = Self {
        form: 0,
        first: 0,
        last: 0,
        class: 0,
        family: 0,
        is_mark: false,
        marks_before: 0,
        to_mark: 0,
        ahead: [NO_TAG; AHEAD],
        choices: [Choice { tag: NO_TAG, probability: 1.0 }; CHOICES],
        count: 1,
    };

    /// `choices` is not empty, and has the likeliest first.
    pub fn new(typed: &str, classes: &WordClasses, choices: &[Choice]) -> Self {
        let folded: String = typed.chars().map(fold_char).collect();
        let class = classes.get(&folded);
        let count = choices.len().min(CHOICES);
        let mut word = Self {
            form: folded.chars().fold(1, |hash, c| mix(hash, [c.into()])),
            first: folded.chars().next().map_or(0, u64::from),
            last: folded.chars().next_back().map_or(0, u64::from),
            class: if class.exchange > 0 { class.exchange.into() } else { class.brown.into() },
            family: class.brown_prefix(6).into(),
            is_mark: !folded.chars().any(char::is_alphanumeric),
            count,
            ..Self::NONE
        };
        word.choices[..count].copy_from_slice(&choices[..count]);
        word
    }

    pub fn choices(&self) -> &[Choice] {
        &self.choices[..self.count]
    }

    /// The likeliest tag.
    pub fn guess(&self) -> TagId {
        self.choices[0].tag
    }
}

/// Runs the tagger, and keeps each word's likely tags.
pub fn propose(
    session: &mut TagSession,
    classes: &WordClasses,
    typed: &[&str],
    given: &[Option<TagId>],
) -> Vec<Word> {
    session.tag(typed, given, &[]);
    session.confidences();
    let mut choices = Vec::new();
    let word = |(token, typed): (usize, &&str)| {
        choices.clear();
        choices.extend(session.marginals(token).map(|(tag, probability)| Choice { tag, probability }));
        choices.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let likely = choices.iter().take_while(|choice| choice.probability >= LEAST_LIKELY).count();
        Word::new(typed, classes, &choices[..likely.max(1)])
    };
    typed.iter().enumerate().map(word).collect()
}

/// The words that are parsed together, numbered from 1. Any other position holds `Word::NONE`.
#[derive(Clone)]
pub struct Words(Vec<Word>);

impl Words {
    /// The most words that are parsed together.
    pub const LIMIT: usize = 400;

    pub fn new(words: &[Word]) -> Self {
        let mut words: Vec<Word> = [&[Word::NONE], words, &[Word::NONE]].concat();
        for index in 1..words.len() {
            words[index].marks_before = words[index - 1].marks_before + u16::from(words[index - 1].is_mark);
        }
        for index in (1..words.len() - 1).rev() {
            let next = words[index + 1];
            words[index].to_mark = if words[index].is_mark { 0 } else { next.to_mark + 1 };
            if !next.is_mark {
                let others = next.ahead.into_iter().filter(|&tag| tag != next.guess());
                let tags = std::iter::once(next.guess()).chain(others);
                words[index].ahead.iter_mut().zip(tags).for_each(|(place, tag)| *place = tag);
            }
        }
        Self(words)
    }

    pub fn count(&self) -> u16 {
        (self.0.len() - 2) as u16
    }

    #[inline(always)]
    pub fn at(&self, position: u16) -> &Word {
        self.0.get(usize::from(position)).unwrap_or(&Word::NONE)
    }
}
