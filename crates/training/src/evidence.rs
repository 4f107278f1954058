//! What the workers said of sentences that they had not seen. A bundle keeps it, so that adding a worker retrains
//! only the level-1 models.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tutti_model::{Analysis, Bundle, BundleWriter, Cutting, Stored, encode, files};

use crate::Error;

/// What the pipeline's own models go by among the workers. No worker's name has a slash.
pub(crate) const OWN: &str = "/own";

/// Coarse enough to pack well.
fn coarse(confidences: &[f32]) -> Vec<f32> {
    confidences.iter().map(|p| 1.0 - f32::from_bits((1.0 - p).max(1e-3).to_bits() & 0xFFF0_0000)).collect()
}

/// Puts what was said of each fold back in the treebank's order.
pub(crate) fn join<T>(
    folds: &[Vec<usize>],
    parts: impl IntoIterator<Item = Vec<Option<T>>>,
) -> Vec<Option<T>> {
    let mut all: Vec<Option<T>> = folds.iter().flatten().map(|_| None).collect();
    for (fold, part) in folds.iter().zip(parts) {
        fold.iter().zip(part).for_each(|(&index, answer)| all[index] = answer);
    }
    all
}

/// One worker's tags, `None` where it abstained.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Answers(pub Vec<Option<Analysis>>);

impl Answers {
    /// Keeps what the stacker reads.
    pub fn for_stacking(answers: impl IntoIterator<Item = Option<Analysis>>) -> Self {
        let trim = |Analysis { tags, confidences, .. }| Analysis {
            tags,
            confidences: coarse(&confidences),
            ..Analysis::default()
        };
        Self(answers.into_iter().map(|answer| answer.map(trim)).collect())
    }
}

/// One segmenter's cuts, `None` where it abstained. Empty for a worker that does not cut.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Lengths", into = "Lengths")]
pub(crate) struct Cuts(pub Vec<Option<Cutting>>);

impl Cuts {
    pub fn for_stacking(cuts: impl IntoIterator<Item = Option<Cutting>>) -> Self {
        let trim = |cutting: Cutting| Cutting { confidences: coarse(&cutting.confidences), ..cutting };
        Self(cuts.into_iter().map(|cutting| cutting.map(trim)).collect())
    }
}

/// Cuts as stored: lengths pack far better than ends.
#[derive(Serialize, Deserialize)]
struct Lengths(Vec<Option<Cutting>>);

impl From<Cuts> for Lengths {
    fn from(Cuts(mut cuts): Cuts) -> Self {
        for Cutting { ends, .. } in cuts.iter_mut().flatten() {
            (1..ends.len()).rev().for_each(|word| ends[word] = ends[word].wrapping_sub(ends[word - 1]));
        }
        Self(cuts)
    }
}

impl From<Lengths> for Cuts {
    fn from(Lengths(mut cuts): Lengths) -> Self {
        for Cutting { ends, .. } in cuts.iter_mut().flatten() {
            (1..ends.len()).for_each(|word| ends[word] = ends[word].wrapping_add(ends[word - 1]));
        }
        Self(cuts)
    }
}

/// All that one model said.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Testimony {
    pub tags: Answers,
    pub cuts: Cuts,
}

/// Every worker's tags, from the models of the folds.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct HeldOut {
    /// A hash of the treebank's words and tags.
    pub treebank: String,
    pub workers: BTreeMap<String, Answers>,
}

/// Every segmenter's cuts, from the models of the folds: of the tagged sentences, and then of the untagged.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct HeldOutCuts {
    /// A hash of the untagged sentences, which a later run may not have.
    pub untagged: String,
    pub workers: BTreeMap<String, Cuts>,
}

/// What the taught models themselves said of the treebank's last sentences, which they were not shown.
///
/// Taught folds would cost as much again for each fold, and untaught ones misjudge a model that gains much from
/// teaching.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct HeldBack {
    /// How many sentences.
    pub count: usize,
    pub workers: BTreeMap<String, Testimony>,
}

// The level-1 models ignore an answer of the wrong length or with an unknown tag, so there is nothing to refuse.
macro_rules! always_sound {
    ($($stored:ty),*) => {$(
        impl Stored for $stored {
            fn check(&self, _tags: usize) -> Result<(), String> {
                Ok(())
            }
        }
    )*};
}
always_sound!(Answers, Cuts, Testimony, HeldOut, HeldOutCuts, HeldBack, crate::memory::Memory);

/// All that the level-1 models learn from.
#[derive(Default)]
pub(crate) struct Evidence {
    pub tags: HeldOut,
    pub cuts: HeldOutCuts,
    pub held_back: HeldBack,
}

impl Evidence {
    pub fn load(bundle: &Bundle) -> Result<Self, Error> {
        fn if_any<T: Stored + Default>(bundle: &Bundle, file: &str) -> Result<T, Error> {
            Ok(if bundle.has(file) { bundle.load(file)? } else { T::default() })
        }
        Ok(Self {
            tags: bundle.load(files::HELD_OUT)?,
            cuts: if_any(bundle, files::HELD_OUT_CUTS)?,
            held_back: if_any(bundle, files::HELD_BACK)?,
        })
    }

    /// Returns the checksums of the folds' evidence, and then of the rest.
    pub fn put(&self, bundle: &mut BundleWriter) -> ([String; 2], String) {
        let mut put = |file: &str, is_wanted: bool, bytes: Vec<u8>| {
            bundle.remove(file);
            if is_wanted { bundle.put(file, bytes) } else { String::new() }
        };
        let tags = put(files::HELD_OUT, true, encode(&self.tags));
        let cuts = put(files::HELD_OUT_CUTS, !self.cuts.workers.is_empty(), encode(&self.cuts));
        ([tags, cuts], put(files::HELD_BACK, self.held_back.count > 0, encode(&self.held_back)))
    }

    /// Enters a worker's answers from the folds, in place of any that it had.
    pub fn enter(&mut self, worker: &str, Testimony { tags, cuts }: Testimony) {
        self.tags.workers.insert(worker.to_owned(), tags);
        self.cuts.workers.remove(worker);
        self.cuts.workers.extend((!cuts.0.is_empty()).then(|| (worker.to_owned(), cuts)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_read_back_as_they_were_written() {
        let cuts = vec![None, Some(Cutting { ends: vec![3, 9, 10], ..Cutting::default() })];
        assert_eq!(tutti_model::decode::<Cuts>(&encode(&Cuts(cuts.clone())), 1).unwrap().0, cuts);
    }
}
