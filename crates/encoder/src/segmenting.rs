//! The segmenting head: one row for each unit, labelled with its place in its word.
//!
//! The label also holds the word's tag. Only the place is used, but learning both makes it more accurate.

use std::ops::Range;

use tutti_corpus::TagId;
use tutti_model::{Cutting, Progress};

use crate::EncoderRecipe;
use crate::encoder::Reading;
use crate::head::{self, Counts, Head, Input, Key, Lesson, Network, Settings, Shape, key};

/// A place is a pair of bits: whether the unit starts a word, and whether it ends one.
const STARTS: u8 = 1;
const ENDS: u8 = 2;
const PLACES: usize = 4;
/// Tags beyond this many, which are the rarest, share a label.
const TAG_GROUPS: usize = 32;

/// Sequences of these lengths are looked up as words. Shorter ones have counts of their units' places.
const WORD_LENGTHS: Range<usize> = 3..9;
const IS_WORD: u8 = PLACES as u8 * PLACES as u8;
const IS_NO_WORD: u8 = IS_WORD + 1;

// Where each kind of extra starts in a row.
const UNIT: usize = 0;
const PAIR_BEFORE: usize = UNIT + PLACES;
const PAIR_AFTER: usize = PAIR_BEFORE + PLACES * PLACES;
/// For three, four and more units; for each place; how often it was a word, and how often not.
const WORDS: usize = PAIR_AFTER + PLACES * PLACES;
const SPACES: usize = WORDS + 3 * PLACES * 2;
const EXTRAS: usize = SPACES + 2;

/// A unit's place in its word, and that word's tag.
pub(crate) type Mark = (u8, TagId);

fn place(unit: usize, word: &Range<usize>) -> u8 {
    u8::from(unit == word.start) * STARTS + u8::from(unit + 1 == word.end) * ENDS
}

/// `word_ends` are byte offsets into the text that was read. One that falls inside a unit is passed over.
pub(crate) fn marks(reading: &Reading, word_ends: &[usize], tags: &[TagId]) -> Vec<Mark> {
    let mut starts = true;
    let marks = reading.units.iter().map(|unit| {
        let word = word_ends.partition_point(|&end| end < unit.end).min(tags.len() - 1);
        let ends = word_ends[word] == unit.end;
        (u8::from(std::mem::replace(&mut starts, ends)) * STARTS + u8::from(ends) * ENDS, tags[word])
    });
    marks.collect()
}

/// Every sequence of units that is counted, with its key.
fn sequences(reading: &Reading) -> impl Iterator<Item = (Range<usize>, Key)> {
    let units = reading.units.len();
    let spans =
        (1..WORD_LENGTHS.end).flat_map(move |length| (length..=units).map(move |end| end - length..end));
    spans.map(|span| (span.clone(), key(0, reading.pieces(span))))
}

fn events(reading: &Reading, marks: &[Mark]) -> impl Iterator<Item = (Key, u8)> {
    sequences(reading).map(|(span, key)| match marks[span.clone()] {
        [(only, _)] => (key, only),
        [(first, _), (second, _)] => (key, first * PLACES as u8 + second),
        _ if span.clone().all(|unit| marks[unit].0 == place(unit, &span)) => (key, IS_WORD),
        _ => (key, IS_NO_WORD),
    })
}

fn input<'a>(reading: &'a Reading, counts: &Counts, own: &Counts) -> Input<'a> {
    let mut rows = vec![[0.0f32; EXTRAS]; reading.units.len()];
    let mut shares = [0.0; IS_NO_WORD as usize + 1];
    for (span, key) in sequences(reading) {
        counts.shares(key, own, &mut shares);
        let (places, word) = shares.split_at(IS_WORD.into());
        if span.len() == 1 {
            rows[span.start][UNIT..PAIR_BEFORE].copy_from_slice(&places[..PLACES]);
        } else if span.len() == 2 {
            rows[span.start + 1][PAIR_BEFORE..PAIR_AFTER].copy_from_slice(places);
            rows[span.start][PAIR_AFTER..WORDS].copy_from_slice(places);
        } else if word[0] > 0.0 {
            for unit in span.clone() {
                let slot =
                    (span.len() - WORD_LENGTHS.start).min(2) * PLACES + usize::from(place(unit, &span));
                for (extra, share) in rows[unit][WORDS + 2 * slot..].iter_mut().zip(word) {
                    *extra = extra.max(*share);
                }
            }
        }
    }
    for (index, pair) in reading.units.windows(2).enumerate() {
        rows[index][SPACES] = f32::from(pair[0].space_after);
        rows[index + 1][SPACES + 1] = f32::from(pair[0].space_after);
    }
    reading.input((0..rows.len()).map(|unit| unit..unit + 1), rows.into_flattened())
}

pub(crate) fn shape(states: usize) -> Shape {
    Shape { states, extras: EXTRAS, labels: PLACES * TAG_GROUPS }
}

pub(crate) fn train(
    sentences: &[(&Reading, &[Mark])],
    shape: Shape,
    recipe: &EncoderRecipe,
    seed: u64,
    progress: Progress<'_>,
) -> Head {
    let mut counts: Counts = sentences.iter().flat_map(|(reading, marks)| events(reading, marks)).collect();
    counts.drop_keys_with_only(IS_NO_WORD);
    let label = |&(place, tag): &Mark| tag.min(TAG_GROUPS as u16 - 1) * PLACES as u16 + u16::from(place);
    let lessons = sentences.iter().map(|(reading, marks)| Lesson {
        input: input(reading, &counts, &events(reading, marks).collect()),
        labels: marks.iter().map(label).collect(),
    });
    let (hidden, epochs) = (recipe.hidden, recipe.segmenting_epochs);
    let settings = Settings { shape, hidden, convolutions: 2, epochs, seed };
    head::train(&lessons.collect::<Vec<_>>(), counts, settings, progress)
}

/// The words, and how sure the head is of each. White space always ends one.
pub(crate) fn cut(network: &Network, reading: &Reading) -> Cutting {
    let probabilities = network.probabilities(&input(reading, &network.counts, &Counts::default()));
    let chance = |unit: usize, bit: u8| -> f32 {
        let row = probabilities[unit * network.shape.labels..][..network.shape.labels].iter().enumerate();
        row.filter(|(label, _)| label & usize::from(bit) != 0).map(|(_, share)| share).sum()
    };
    cut_at_gaps(reading.units.iter().enumerate().map(|(index, unit)| {
        let is_forced = unit.space_after || index + 1 == reading.units.len();
        (unit.end, if is_forced { 1.0 } else { (chance(index, ENDS) + chance(index + 1, STARTS)) / 2.0 })
    }))
}

/// From each gap's offset and chance of a cut. A word is right if both its ends are cut and nothing between.
fn cut_at_gaps(gaps: impl Iterator<Item = (usize, f32)>) -> Cutting {
    let (mut cutting, mut so_far) = (Cutting::default(), 1.0);
    for (offset, chance) in gaps {
        let chance = chance.min(1.0);
        if chance > 0.5 {
            cutting.ends.push(offset as u32);
            cutting.confidences.push(so_far * chance);
            so_far = chance;
        } else {
            so_far *= 1.0 - chance;
        }
    }
    cutting
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_as_sure_as_its_ends_and_its_inside_together() {
        let cutting = cut_at_gaps([(3, 0.25), (6, 0.75), (9, 0.5), (12, 1.0), (13, 1.0)].into_iter());
        assert_eq!(cutting.ends, [6, 12, 13]);
        assert_eq!(cutting.confidences, [0.75 * 0.75, 0.75 * 0.5, 1.0]);
    }
}
