//! The stacker's features of the workers' answers. The template numbers are part of the bundle format.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use tutti_model::{Analysis, Cutting};

use crate::engine::{Sink, key};

/// A worker whose votes the stacker was trained on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stacked {
    /// The worker's, with a suffix if this stands for the tags of its own cuts.
    pub name: String,
    /// Of the model that answered.
    pub fingerprint: String,
    /// Whether its tag numbers are the bundle's.
    pub shares_tags: bool,
}

/// No worker's name has a slash.
const BY_CHARACTER: &str = "/cuts";

impl Stacked {
    /// The same worker, as a source of [`tags_by_character`].
    #[must_use]
    pub fn by_character(&self) -> Self {
        Self { name: format!("{}{BY_CHARACTER}", self.name), ..self.clone() }
    }

    /// Whether its votes are [`tags_by_character`].
    pub fn is_by_character(&self) -> bool {
        self.name.ends_with(BY_CHARACTER)
    }

    /// The name of the worker.
    pub fn worker(&self) -> &str {
        self.name.strip_suffix(BY_CHARACTER).unwrap_or(&self.name)
    }

    /// The answers that a referee weighs: the stacker's, that of `fast`, and the votes in the bundle's tags.
    pub fn panel<'a>(
        stacked: &[Self],
        stacker: &'a Analysis,
        fast: &'a Analysis,
        votes: &[Option<&'a Analysis>],
    ) -> Vec<Option<&'a Analysis>> {
        let seated = stacked.iter().zip(votes).filter(|(one, _)| one.shares_tags && !one.is_by_character());
        [Some(stacker), Some(fast)].into_iter().chain(seated.map(|(_, &vote)| vote)).collect()
    }
}

/// The tags of a worker's own cuts, as a vote on other words. `None` if it gave no tags.
///
/// Each word has two entries, for its first character and its last: twice the tag of the worker's word that holds
/// the character, and one more if that word has the same edge there.
pub fn tags_by_character(words: &[Range<usize>], cutting: &Cutting) -> Option<Analysis> {
    let (ends, mut tags, mut previous_end) = (&cutting.ends, Vec::with_capacity(2 * words.len()), 0);
    for word in words {
        let first = ends.partition_point(|&end| end as usize <= word.start);
        let last = ends.partition_point(|&end| (end as usize) < word.end);
        let starts_alike = ends[..first].last().map_or(0, |&end| end as usize) >= previous_end;
        for (piece, is_edge) in [(first, starts_alike), (last, *ends.get(last)? as usize == word.end)] {
            tags.push(cutting.tags.get(piece)?.checked_mul(2)? + u16::from(is_edge));
        }
        previous_end = word.end;
    }
    Some(Analysis { tags, ..Analysis::default() })
}

#[derive(Clone, Copy)]
enum Template {
    Tag = 101,
    TagBigram,
    Sure,
    SureAmong,
    Backed,
    Both,
    SureTag,
    FirstCharacter,
    LastCharacter,
    BothEnds,
}

const CONFIDENCE_STEPS: [f32; 8] = [0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 0.99, 0.998];

fn confidence_band(vote: &Analysis, token: usize) -> u64 {
    let band = |&p: &f32| 1 + CONFIDENCE_STEPS.iter().filter(|&&step| p >= step).count() as u64;
    vote.confidences.get(token).map_or(0, band)
}

pub(super) fn add_votes(
    stacked: &[Stacked],
    votes: &[Option<&Analysis>],
    (tokens, labels): (usize, usize),
    features: &mut impl Sink,
) {
    let present = || {
        let voters = (0u64..).zip(stacked).zip(votes);
        voters.filter_map(|((index, worker), vote)| {
            Some((index, worker, vote.filter(|v| v.tags.len() == tokens && !worker.is_by_character())?))
        })
    };
    for ((index, worker), vote) in (0u64..).zip(stacked).zip(votes) {
        if let Some(vote) = vote.filter(|vote| worker.is_by_character() && vote.tags.len() == 2 * tokens) {
            let has_voted = present().any(|(_, other, _)| other.name == worker.worker());
            add_characters(index, vote, has_voted, features);
        }
    }
    // A worker's word counts for more when others are missing.
    let company = present().fold(0, |company, (index, ..)| key(company, index));
    for (index, worker, vote) in present() {
        let of = |template: Template, value: u64| key(key(template as u64, index), value);
        let mut previous = u64::MAX;
        for (token, &tag) in vote.tags.iter().enumerate() {
            let (at, value, band) = (token as isize, u64::from(tag), confidence_band(vote, token));
            features.around(of(Template::Tag, value), at, 1);
            features.span(of(Template::TagBigram, key(previous, value)), at - 1, 2);
            features.span(of(Template::SureTag, key(value, band / 3)), at, 1);
            previous = value;

            let mut backers = 0;
            for (other, _, other_vote) in present().filter(|&(other, ..)| other != index) {
                let other_tag = other_vote.tags[token];
                backers = key(backers, u64::from(other_tag == tag));
                if other > index && other_tag != tag {
                    features.span(
                        of(Template::Both, other << 32 | value << 16 | u64::from(other_tag)),
                        at,
                        1,
                    );
                }
            }
            if worker.shares_tags && usize::from(tag) < labels {
                features.pointer(of(Template::Sure, band), at, tag);
                features.pointer(of(Template::SureAmong, key(company, band)), at, tag);
                features.pointer(of(Template::Backed, key(company, backers)), at, tag);
            }
        }
    }
}

/// A worker that has voted on these very words adds something only where it would have cut otherwise.
fn add_characters(index: u64, vote: &Analysis, has_voted: bool, features: &mut impl Sink) {
    for (at, ends) in (0..).zip(vote.tags.chunks_exact(2)) {
        let (first, last) = (u64::from(ends[0]), u64::from(ends[1]));
        if has_voted && first == last && first % 2 == 1 {
            continue;
        }
        let of = |template: Template, value: u64| key(key(template as u64, index), value);
        features.span(of(Template::FirstCharacter, first), at - 1, 2);
        features.span(of(Template::LastCharacter, last), at, 2);
        features.span(of(Template::BothEnds, key(first, last)), at, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_takes_the_tags_of_the_pieces_that_hold_its_ends() {
        // Ours: ab c, a space, de f. Theirs: a bc, a space, def.
        let cutting = Cutting { ends: vec![1, 3, 7], tags: vec![1, 2, 3], ..Cutting::default() };
        let words = [0..2, 2..3, 4..6, 6..7];
        assert_eq!(tags_by_character(&words, &cutting).unwrap().tags, [3, 4, 4, 5, 7, 6, 6, 7]);
        assert_eq!(tags_by_character(&words, &Cutting { tags: Vec::new(), ..cutting }), None);
    }
}
