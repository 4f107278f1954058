//! The stacker's features of the workers' answers. The template numbers are part of the bundle format.

use serde::{Deserialize, Serialize};
use tutti_model::Analysis;

use crate::engine::{Sink, key};

/// A worker whose votes the stacker was trained on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stacked {
    pub name: String,
    pub fingerprint: String,
    /// Whether its tag numbers are the bundle's.
    pub shares_tags: bool,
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
            Some((index, worker, vote.filter(|v| v.tags.len() == tokens)?))
        })
    };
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
