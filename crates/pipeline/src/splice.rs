//! Makes an answer for a whole sentence out of answers for its stretches. The pipeline's own models fill the rest.

use std::ops::Range;

use tutti_model::{Analysis, Answer, Cutting};

use crate::{Vote, Worker};

/// `base`, but for the words within each span, which are the patch's. The spans rise, and a patch's ends count
/// from the start of the text. Tags are dropped, and confidences unless all have them.
pub(crate) fn cuts<'a>(
    base: &Cutting,
    patches: impl IntoIterator<Item = (Range<usize>, &'a Cutting)>,
) -> Cutting {
    let (mut whole, mut done) = (Cutting::default(), 0);
    let mut copy = |from: &Cutting, after: usize, until: usize| {
        let [first, last] = [after, until].map(|at| from.ends.partition_point(|&end| end as usize <= at));
        whole.ends.extend(from.ends.get(first..last).unwrap_or_default());
        whole.confidences.extend(from.confidences.get(first..last).unwrap_or_default());
    };
    for (span, patch) in patches {
        copy(base, done, span.start);
        copy(patch, span.start, span.end);
        done = span.end;
    }
    copy(base, done, usize::MAX);
    if whole.confidences.len() != whole.ends.len() {
        whole.confidences.clear();
    }
    whole
}

impl Vote {
    pub(crate) fn new(position: usize, worker: &Worker, answer: Answer) -> Self {
        let ballots = answer.iter().flat_map(|own| &own.tags).map(|&tag| worker.ballot(tag)).collect();
        Self { worker: position, answer, ballots }
    }

    /// Outside the stretches it has no ballots, and repeats `fast` if it has the same tags.
    pub(crate) fn of_stretches(
        position: usize,
        worker: &Worker,
        fast: &Analysis,
        mut parts: Vec<(Range<usize>, Answer)>,
    ) -> Option<Self> {
        if parts.iter().all(|(_, answer)| answer.is_err()) {
            return Some(Self::new(position, worker, parts.pop()?.1));
        }
        let (mut whole, mut ballots) = (fast.clone(), vec![None; fast.tags.len()]);
        if worker.has_own_tags() {
            whole.tags.fill(0);
        }
        for (words, part) in parts.into_iter().filter_map(|(words, answer)| Some((words, answer.ok()?))) {
            if part.confidences.is_empty() {
                whole.confidences.clear();
            }
            for (word, &tag) in words.clone().zip(&part.tags) {
                (whole.tags[word], ballots[word]) = (tag, worker.ballot(tag));
            }
            let kept = whole.confidences.iter_mut().skip(words.start);
            kept.zip(part.confidences).for_each(|(kept, confidence)| *kept = confidence);
        }
        Some(Self { worker: position, answer: Ok(whole), ballots })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patches_replace_the_words_within_their_spans_alone() {
        let cutting = |ends: &[u32], confidence: f32| Cutting {
            ends: ends.to_vec(),
            confidences: vec![confidence; ends.len()],
            tags: Vec::new(),
        };
        let (base, patch) = (cutting(&[2, 4, 6, 8, 10], 0.5), cutting(&[1, 3, 6, 7, 9, 10], 0.9));
        let whole = cuts(&base, [(2..6, &patch), (8..10, &patch)]);
        assert_eq!(whole.ends, [2, 3, 6, 8, 9, 10]);
        assert_eq!(whole.confidences, [0.5, 0.9, 0.9, 0.5, 0.9, 0.9]);
    }
}
