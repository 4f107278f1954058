//! Tags by the majority of the workers.

use tutti_corpus::TagId;
use tutti_model::{Analysis, majority};

use crate::combine::Heard;
use crate::{Plan, Sentence};

/// What a vote counts for when its worker gives no confidences.
const UNSTATED_CONFIDENCE: f32 = 0.8;

impl Plan {
    /// A word that gets no vote keeps the tag that it has from `fast`.
    pub(crate) fn vote(&self, sentence: &Sentence, heard: &[Heard], fast: &Analysis) -> Analysis {
        let name = self.curve_when(heard.iter().map(|heard| heard.worker));
        let is_short = self.is_short_handed(sentence);
        let is_guarded = is_short || self.pipeline.bundle().manifest().guarded.contains(&name);
        // The curve was fitted with everyone there.
        let curve = self.pipeline.calibration.curve(if is_short { self.pipeline.fast.file } else { &name });
        let mut result = sentence.analysis.clone();
        for word in 0..sentence.words.len() {
            let winner = if is_guarded {
                Some(guarded(heard, fast, word))
            } else {
                majority(heard.iter().filter_map(|heard| heard.vote.ballots[word]))
            };
            if let Some((tag, share)) = winner {
                let own = heard[0].analysis.confidences.get(word).filter(|_| self.asks_one_worker());
                let raw = own.copied().unwrap_or(share);
                (result.tags[word], result.confidences[word]) =
                    (tag, curve.map_or(raw, |curve| curve.apply(raw)));
            }
        }
        result
    }
}

/// A vote among too few, or too weak, does worse than `fast`. So `fast` takes a seat, and a tag overrules it only
/// if the tag's backers' confidence, shared out over all the seats, is more than its own.
fn guarded(heard: &[Heard], fast: &Analysis, word: usize) -> (TagId, f32) {
    let others = heard.iter().filter(|heard| !heard.worker.is_fast());
    let ballots = others.filter_map(|heard| {
        let confidence = heard.analysis.confidences.get(word).copied().unwrap_or(UNSTATED_CONFIDENCE);
        Some((heard.vote.ballots[word]?, confidence))
    });
    let seats = 1 + ballots.clone().count();
    let support = |tag: TagId| {
        let backers = ballots.clone().filter(|&(other, _)| other == tag);
        (tag, backers.map(|(_, confidence)| confidence).sum::<f32>() / seats as f32)
    };
    let supported = ballots.clone().map(|(tag, _)| support(tag));
    supported.fold(
        (fast.tags[word], fast.confidences[word]),
        |best, next| if next.1 > best.1 { next } else { best },
    )
}
