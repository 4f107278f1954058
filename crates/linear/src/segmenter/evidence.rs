//! Weighs the words of lexicons against the model's own cuts, and keeps banned words out.
//!
//! A listed word costs what the model would give up to cut at its two ends and nowhere inside it. The ends count for
//! more: joining two of the model's words is a matter of taste, but cutting into one, as 和服 does in 产品和服务, is
//! mostly an accident.

use std::ops::Range;

use tutti_corpus::Mention;

use super::cuts::{follow, keep_whole};
use crate::engine::SCALE;
use crate::kernels::Cut;

/// How far a list is believed. Costs and worths are in nats.
#[derive(Clone, Copy)]
struct Trust {
    /// What a word of two characters is worth.
    worth: f32,
    /// What each further character adds, since a longer word is met less often by accident.
    growth: f32,
    /// The share of the cost of joining that counts.
    joining: f32,
}

/// A user's own words were chosen for this very text.
const OWN: Trust = Trust { worth: 5.0, growth: 4.0, joining: 0.2 };
/// A general list has its own idea of a word, and matches everywhere by accident.
const GENERAL: Trust = Trust { worth: 1.5, growth: 0.5, joining: 1.0 };
/// Any single character is met by accident all the time.
const CHARACTER_WORTH: f32 = 0.25;
/// The least that it costs to go against a proposed cut, or a proposed lack of one.
const DISSENT: f32 = 1.0;
/// A list up to the first size is a user's own, and one from the second is general. Trust slides between them.
const SIZES: [f32; 2] = [3_000.0, 60_000.0];

impl Trust {
    fn of(size: usize) -> Self {
        let share = ((size as f32 / SIZES[0]).ln() / (SIZES[1] / SIZES[0]).ln()).clamp(0.0, 1.0);
        let slide = |part: fn(Self) -> f32| part(OWN) + share * (part(GENERAL) - part(OWN));
        Self {
            worth: slide(|trust| trust.worth),
            growth: slide(|trust| trust.growth),
            joining: slide(|trust| trust.joining),
        }
    }
}

/// What dictionaries say of one text. Ranges are of characters.
#[derive(Default)]
pub(super) struct Evidence {
    listed: Vec<(Range<usize>, Trust)>,
    banned: Vec<Range<usize>>,
    /// Whether another segmenter begins a word at each character; empty if there is none.
    pub proposed: Vec<bool>,
}

impl Evidence {
    pub fn add(&mut self, word: Range<usize>, mention: Mention) {
        match mention {
            Mention::Banned => self.banned.push(word),
            Mention::Listed { among } => self.listed.push((word, Trust::of(among))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty() && self.banned.is_empty()
    }

    /// Makes words of the listed ones that gain most together, and leaves the rest to the proposed cuts, if any.
    pub fn choose(&mut self, margins: &[i32], cuts: &mut [Cut]) {
        self.listed.sort_by_key(|(word, _)| word.end);
        // For each number of candidates, the most that the first so many gain; and where to go on if the last is taken.
        let mut best: Vec<(f32, Option<usize>)> = Vec::with_capacity(self.listed.len() + 1);
        best.push((0.0, None));
        for (index, (word, trust)) in self.listed.iter().enumerate() {
            let earlier = self.listed[..index].partition_point(|(other, _)| other.end <= word.start);
            let with = best[earlier].0 + self.gain(word, *trust, margins, cuts);
            best.push(if with > best[index].0 { (with, Some(earlier)) } else { (best[index].0, None) });
        }
        let mut count = self.listed.len();
        while count > 0 {
            if best[count].1.is_some() {
                keep_whole(cuts, self.listed[count - 1].0.clone());
            }
            count = best[count].1.unwrap_or(count - 1);
        }
        follow(cuts, self.proposed.iter().copied());
    }

    fn gain(&self, word: &Range<usize>, trust: Trust, margins: &[i32], cuts: &[Cut]) -> f32 {
        // A ruling inside a listed word, as in T恤, was made without knowing the word.
        let cost = |index: usize, begins: bool| {
            if cuts.get(index) != Some(&Cut::Free) {
                return 0.0;
            }
            let against = margins[index] as f32 / if begins { -SCALE } else { SCALE };
            match self.proposed.get(index) {
                None => against.max(0.0),
                Some(&proposed) if proposed == begins => 0.0,
                Some(_) => against.max(DISSENT),
            }
        };
        let joining: f32 = (word.start + 1..word.end).map(|index| cost(index, false)).sum();
        let worth = if word.len() == 1 {
            CHARACTER_WORTH
        } else {
            trust.worth + trust.growth * (word.len() - 2) as f32
        };
        worth - cost(word.start, true) - cost(word.end, true) - trust.joining * joining
    }

    /// Cuts each banned word where the model minds least. `ends` has a 1 for each character that ends a word.
    pub fn break_banned(&mut self, margins: &[i32], ends: &mut [u8]) {
        // The longest go first, because a piece may be banned too.
        self.banned.sort_by_key(|word| std::cmp::Reverse(word.len()));
        for word in &self.banned {
            let begins = |index: usize| index == 0 || ends[index - 1] == 1;
            let inside = word.start + 1..word.end;
            if begins(word.start) && begins(word.end) && !inside.clone().any(begins) {
                let place =
                    inside.filter(|&index| margins[index] > i32::MIN).max_by_key(|&index| margins[index]);
                place.into_iter().for_each(|index| ends[index - 1] = 1);
            }
        }
    }
}
