//! Scores groups of features, each once however many states share it.

use crate::features::{Group, View};
use crate::state::Parse;
use crate::weights::{Key, Scores, Weights, mix};
use crate::words::Words;

const CACHED_GROUPS: usize = 1 << 11;

/// How moves are scored.
#[derive(Clone, Copy)]
pub struct Scoring<'a> {
    pub words: &'a Words,
    pub weights: &'a Weights,
    /// What one nat of the tagger's log-probability is worth.
    pub tagger_weight: f32,
    /// In training: the truth, and the head start of each move that goes against it.
    pub handicap: Option<(&'a Parse, i32)>,
    /// In training: which features are hidden.
    pub dropout: Dropout,
}

/// Hides a share of the features, chosen by the salt.
#[derive(Clone, Copy, Default)]
pub struct Dropout {
    pub salt: u32,
    /// The share, out of 2³².
    pub share: u32,
}

impl Dropout {
    pub fn apply(self, keys: &mut Vec<Key>) {
        if self.share > 0 {
            let mut kept = 0;
            for index in 0..keys.len() {
                keys[kept] = keys[index];
                kept += usize::from((keys[index] ^ self.salt).wrapping_mul(0x9e37_79b1) >= self.share);
            }
            keys.truncate(kept);
        }
    }
}

/// Stands for a group's scores until they are summed.
#[derive(Clone, Copy, Default)]
pub struct Ticket(u32);

/// A whole beam asks for its groups before any is summed, so that the waits for memory overlap.
pub struct Scorer {
    recent: Vec<(u64, Ticket)>,
    sentence: u64,
    scores: Vec<Scores>,
    /// The features of the groups not yet summed, and where each group ends.
    waiting: Vec<Key>,
    ends: Vec<usize>,
    keys: Vec<Key>,
}

impl Scorer {
    pub fn new() -> Self {
        let (scores, waiting, ends, keys) = Default::default();
        Self { recent: vec![Default::default(); CACHED_GROUPS], sentence: 0, scores, waiting, ends, keys }
    }

    pub fn start_sentence(&mut self) {
        self.sentence += 1;
        self.scores.clear();
    }

    #[inline(always)]
    pub fn ask(&mut self, scoring: &Scoring, view: &View, group: Group) -> Ticket {
        let signature = mix(self.sentence, [view.signature(group)]);
        let entry = &mut self.recent[(signature >> 48) as usize % CACHED_GROUPS];
        if entry.0 != signature {
            *entry = (signature, Ticket((self.scores.len() + self.ends.len()) as u32));
            view.features(group, &mut self.keys);
            scoring.dropout.apply(&mut self.keys);
            self.keys.iter().for_each(|&key| scoring.weights.prefetch(key));
            self.waiting.extend(&self.keys);
            self.ends.push(self.waiting.len());
        }
        entry.1
    }

    pub fn sum_waiting(&mut self, weights: &Weights) {
        let mut start = 0;
        for end in self.ends.drain(..) {
            self.scores.push(weights.sum(&self.waiting[start..end]));
            start = end;
        }
        self.waiting.clear();
    }

    pub fn scores(&self, ticket: Ticket) -> Scores {
        self.scores[ticket.0 as usize]
    }
}
