//! The rounds in which workers are asked for tags, and then the parser for structure.

use tutti_model::Answer;

use super::{Asked, Batch, Question, Step};
use crate::stretch::Stretch;
use crate::{Mode, Sentence, Vote};

impl Batch {
    /// `fast` goes first, and its tags stand wherever nobody is heard.
    pub(super) fn start_tagging(&mut self) {
        let Self { plan, sentences, drafts, asked, .. } = self;
        asked.clear();
        for (index, (sentence, draft)) in sentences.iter_mut().zip(drafts).enumerate() {
            draft.fast = plan.pipeline.fast.analyse(sentence, &[]);
            sentence.analysis = plan.calibrated(plan.pipeline.fast.file, draft.fast.clone());
            sentence.keep_fixed_tags();
            let mut stretches = Vec::new();
            if !plan.taggers.is_empty() {
                stretches = plan.stretches(index, sentence, &sentence.analysis.confidences);
            } else if plan.asks_one_worker() {
                plan.take_tags_from_cuts(sentence, &draft.fast);
            } else if plan.lacks_taggers && !sentence.words.is_empty() {
                sentence.note_unheard();
            }
            if plan.options.mode == Mode::Auto && !sentence.words.is_empty() {
                draft.recut.extend(stretches.iter().map(|stretch| stretch.bytes(sentence)));
                draft.recut.iter().for_each(|bytes| sentence.note_sent_on(bytes));
            }
            asked.extend(stretches);
        }
    }

    pub(super) fn ask_for_tags(&self, round: usize) -> Option<Question> {
        let plan = &self.plan;
        let workers = plan.taggers.get(round).filter(|_| !self.asked.is_empty())?.clone();
        let structure = plan.options.vote_structure || plan.parses_jointly();
        Some(Question::Tag { workers, structure, is_vital: plan.asks_one_worker() })
    }

    /// The words of a [`Question::Tag`], with the tags that `worker` should keep.
    pub fn queries(&self, worker: usize) -> impl Iterator<Item = Asked<'_>> {
        // The bundle's tags mean nothing to a worker that has its own.
        let has_own_tags = self.plan.worker(worker).has_own_tags();
        self.asked.iter().map(move |Stretch { sentence, words, .. }| {
            let Sentence { text, words: all, fixed, .. } = &self.sentences[*sentence];
            let given = fixed.get(words.clone()).filter(|_| !has_own_tags).unwrap_or_default();
            Asked { text, words: &all[words.clone()], given }
        })
    }

    /// Takes a worker's answer to each of [`Self::queries`], or `None` where none came.
    /// An answer has a tag of the worker's for each word.
    pub fn take_tags(&mut self, worker: usize, answers: Vec<Option<Answer>>) {
        let (voter, mut answers) = (self.plan.worker(worker), answers.into_iter());
        for stretches in self.asked.chunk_by(|a, b| a.sentence == b.sentence) {
            let index = stretches[0].sentence;
            let sentence = &mut self.sentences[index];
            if stretches[0].is_whole(sentence) {
                match answers.next().flatten() {
                    Some(answer) if self.next == Step::Finish => sentence.take_parse(answer),
                    answer => sentence.votes.extend(answer.map(|answer| Vote::new(worker, voter, answer))),
                }
                continue;
            }
            let parts = stretches.iter().zip(answers.by_ref());
            let parts =
                parts.filter_map(|(stretch, answer)| Some((stretch.words.clone(), answer?))).collect();
            sentence.votes.extend(Vote::of_stretches(worker, voter, &self.drafts[index].fast, parts));
        }
    }

    /// Keeps for the next round the stretches that are still in doubt.
    pub(super) fn settle_tags(&mut self) {
        let Self { plan, sentences, drafts, asked, .. } = self;
        for stretches in asked.chunk_by(|a, b| a.sentence == b.sentence) {
            let index = stretches[0].sentence;
            plan.combine(&mut sentences[index], &drafts[index].fast, stretches);
        }
        asked.retain(|Stretch { sentence, core, .. }| {
            sentences[*sentence].analysis.confidences[core.clone()].iter().any(|&sure| sure < plan.threshold)
        });
    }

    pub(super) fn ask_parser(&mut self) -> Option<Question> {
        let parser = self.plan.parser?;
        if self.plan.parses_jointly() {
            for sentence in &mut self.sentences {
                let answer = sentence.votes.first().map(|vote| vote.answer.clone());
                answer.into_iter().for_each(|answer| sentence.take_parse(answer));
            }
            return None;
        }
        self.asked =
            self.sentences.iter().enumerate().map(|(index, one)| Stretch::whole(index, one)).collect();
        for sentence in &mut self.sentences {
            sentence.fixed = sentence.analysis.tags.iter().copied().map(Some).collect();
        }
        Some(Question::Tag { workers: vec![parser], structure: true, is_vital: true })
    }
}

impl Sentence {
    fn take_parse(&mut self, answer: Answer) {
        match answer {
            Ok(parse) if parse.arcs.is_empty() && parse.tree.is_none() => {
                self.abstention = Some("the worker gives neither arcs nor a tree".to_owned());
            }
            Ok(parse) => (self.analysis.arcs, self.analysis.tree) = (parse.arcs, parse.tree),
            Err(abstention) => self.abstention = Some(abstention.0),
        }
    }
}
