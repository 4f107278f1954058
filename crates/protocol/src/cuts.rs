//! Each segmenter's cuts, and what `auto` sent on, on both sides of the wire.

use std::ops::Range;

use tutti_corpus::TagSet;
use tutti_pipeline::{Plan, Proposal, Sentence};

use crate::{Malformed, v1};

impl v1::Cuts {
    pub(crate) fn of(Proposal { worker, cutting }: &Proposal, sentence: &Sentence, plan: &Plan) -> Self {
        let name = |worker: usize| plan.pipeline().roster().workers()[worker].entry.name.clone();
        let (base, mut starts) = (sentence.start, sentence.text.char_indices().peekable());
        let mut code_points = base.code_points as u32;
        let in_code_points = |&end: &u32| {
            while starts.next_if(|&(start, _)| start < end as usize).is_some() {
                code_points += 1;
            }
            code_points
        };
        Self {
            worker: worker.map(name).unwrap_or_default(),
            ends: cutting.ends.iter().map(in_code_points).collect(),
            byte_ends: cutting.ends.iter().map(|&end| base.bytes as u32 + end).collect(),
            confidences: cutting.confidences.clone(),
            tags: cutting.tags.iter().map(|&tag| tag.into()).collect(),
        }
    }

    /// For a sentence that was sent ready, with this text. `None` if its worker is not among `workers`.
    pub(crate) fn proposal(self, text: &str, workers: &[&str]) -> Result<Option<Proposal>, Malformed> {
        let Self { worker: name, byte_ends: ends, confidences, tags, .. } = self;
        let worker = workers.iter().position(|&known| known == name);
        let cuts = v1::Segmentation { ends, confidences, tags, abstention: String::new() };
        let cutting = cuts.checked(text, TagSet::LIMIT)?.ok().filter(|_| worker.is_some() || name.is_empty());
        Ok(cutting.map(|cutting| Proposal { worker, cutting }))
    }
}

impl From<Range<usize>> for v1::Stretch {
    fn from(words: Range<usize>) -> Self {
        Self { start: words.start as u32, end: words.end as u32 }
    }
}

impl v1::Stretch {
    pub(crate) fn within(&self, words: usize) -> Result<Range<usize>, Malformed> {
        let (start, end) = (self.start as usize, self.end as usize);
        (start <= end && end <= words)
            .then_some(start..end)
            .ok_or(Malformed("a stretch outside the sentence"))
    }
}
