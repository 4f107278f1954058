//! The rounds in which workers are asked where words end.

use tutti_model::Cutting;

use super::{Batch, Question};
use crate::stretch::Stretch;
use crate::{Proposal, Sentence, splice};

/// A longer sentence is cut by the pipeline's own segmenter alone.
const MAX_PROPOSAL_BYTES: usize = 16 << 10;

/// What the own segmenter's log-odds are divided by before they meet the threshold. Its odds are of two cuttings
/// alone and are not calibrated, and a wrong cut costs two words or more.
const TEMPERATURE: f32 = 3.0;

fn tempered(confidence: &f32) -> f32 {
    1.0 / (1.0 + ((1.0 - confidence) / confidence).powf(TEMPERATURE.recip()))
}

impl Batch {
    /// The pipeline's own segmenter goes first. Until the cuts are settled, a sentence has its words.
    pub(super) fn start_cutting(&mut self) {
        let Self { plan, sentences, drafts, asked, .. } = self;
        let wanted =
            |(_, sentence): &(usize, &mut Sentence)| !plan.cutters.is_empty() && sentence.wants_proposal();
        for (index, sentence) in sentences.iter_mut().enumerate().filter(wanted) {
            let cutting = plan.own_cutting(sentence);
            let stretches =
                plan.stretches(index, sentence, &Vec::from_iter(cutting.confidences.iter().map(tempered)));
            drafts[index].recut = stretches.iter().map(|stretch| stretch.bytes(sentence)).collect();
            asked.extend(stretches);
            sentence.cuts.push(Proposal { worker: None, cutting });
        }
    }

    pub(super) fn ask_for_cuts(&self, round: usize) -> Option<Question> {
        let workers = self.plan.cutters.get(round).filter(|_| !self.asked.is_empty())?.clone();
        Some(Question::Cut { workers, is_vital: self.plan.asks_one_worker() })
    }

    /// The texts of a [`Question::Cut`].
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.asked.iter().map(|stretch| {
            let sentence = &self.sentences[stretch.sentence];
            &sentence.text[stretch.bytes(sentence)]
        })
    }

    /// Takes a worker's words for each of [`Self::texts`], or `None` where there are none.
    pub fn take_cuts(&mut self, worker: usize, cuts: Vec<Option<Cutting>>) {
        let mut cuts = cuts.into_iter();
        for stretches in self.asked.chunk_by(|a, b| a.sentence == b.sentence) {
            let (sentence, mut parts) = (&mut self.sentences[stretches[0].sentence], Vec::new());
            for (stretch, cutting) in stretches.iter().zip(cuts.by_ref()) {
                let (bytes, Some(mut cutting)) = (stretch.bytes(sentence), cutting) else { continue };
                cutting.ends.iter_mut().for_each(|end| *end = end.saturating_add(bytes.start as u32));
                parts.push((bytes, cutting));
            }
            let cutting = match (parts.pop(), sentence.cuts.first()) {
                (Some((_, cutting)), _) if stretches[0].is_whole(sentence) => cutting,
                (Some(last), Some(own)) => {
                    let parts = parts.iter().chain([&last]);
                    splice::cuts(&own.cutting, parts.map(|(bytes, cutting)| (bytes.clone(), cutting)))
                }
                _ => continue,
            };
            sentence.cuts.push(Proposal { worker: Some(worker), cutting });
        }
    }

    /// Keeps for the next round the stretches that are still in doubt.
    pub(super) fn settle_cuts(&mut self) {
        let Self { plan, sentences, drafts, asked, .. } = self;
        for stretches in asked.chunk_by(|a, b| a.sentence == b.sentence) {
            let (sentence, draft) =
                (&mut sentences[stretches[0].sentence], &mut drafts[stretches[0].sentence]);
            sentence.cuts.sort_by_key(|proposal| proposal.worker);
            let Some(chosen) = plan.choose_cuts(sentence) else { continue };
            let before = draft.cutting.as_ref().unwrap_or(&sentence.cuts[0].cutting);
            draft.cutting = Some(if stretches[0].is_whole(sentence) {
                chosen
            } else {
                splice::cuts(before, stretches.iter().map(|stretch| (stretch.bytes(sentence), &chosen)))
            });
        }
        asked.retain(|stretch: &Stretch| {
            let bytes = stretch.bytes(&sentences[stretch.sentence]);
            drafts[stretch.sentence].cutting.as_ref().is_none_or(|Cutting { ends, confidences, .. }| {
                let is_within = |end: u32| bytes.contains(&(end as usize).wrapping_sub(1));
                ends.iter().zip(confidences).any(|(&end, &sure)| is_within(end) && sure < plan.threshold)
            })
        });
    }

    /// Whatever was settled still goes through the segmenter's rules and the user's dictionaries.
    pub(super) fn find_words(&mut self) {
        let proposed: Vec<_> = self.drafts.iter_mut().map(|draft| draft.cutting.take()).collect();
        self.plan.find_words(&mut Vec::from_iter(&mut self.sentences), &proposed);
    }
}

impl Sentence {
    fn wants_proposal(&self) -> bool {
        !self.has_given_words && self.text.len() <= MAX_PROPOSAL_BYTES && !self.text.trim().is_empty()
    }
}
