//! Takes sentences through a plan, stopping wherever workers must be asked.

use std::sync::Arc;

use tutti_corpus::TagId;
use tutti_model::{Answer, Cutting};

use crate::{Mode, Plan, Sentence, Vote};

/// A longer sentence is cut by the pipeline's own segmenter alone.
const MAX_PROPOSAL_BYTES: usize = 16 << 10;

/// What the pipeline wants from the workers before it goes on. Any answer may stay away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Question {
    /// Where do the words of [`Batch::texts`] end? Answered with [`Batch::take_cuts`].
    Cut {
        /// Who is asked.
        worker: usize,
        /// Whether the caller asked for this very worker, so that its absence is an error.
        is_vital: bool,
    },
    /// What are the tags of [`Batch::queries`]? Answered with [`Batch::take_tags`], once for each worker.
    Tag {
        /// Who is asked.
        workers: Vec<usize>,
        /// Whether arcs and trees are wanted too.
        structure: bool,
        /// Whether the caller asked for these very workers, so that their absence is an error.
        is_vital: bool,
    },
}

/// The step that comes next.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Begin,
    Cut,
    Combine,
    Finish,
    Done,
}

/// Sentences on their way through a plan.
pub struct Batch {
    plan: Arc<Plan>,
    sentences: Vec<Sentence>,
    next: Step,
    /// The sentences that the present question is about.
    asked: Vec<usize>,
    /// Empty, or a worker's word ends for each of `asked`.
    proposed: Vec<Option<Cutting>>,
}

impl Batch {
    /// Does no work yet.
    pub fn new(plan: Arc<Plan>, sentences: Vec<Sentence>) -> Self {
        Self { plan, sentences, next: Step::Begin, asked: Vec::new(), proposed: Vec::new() }
    }

    /// What it follows.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// Works with the answers that have come, up to the next question. `None` once the sentences are finished.
    pub fn next_question(&mut self) -> Option<Question> {
        loop {
            let (question, next) = match self.next {
                Step::Begin => (self.begin(), Step::Cut),
                Step::Cut => (self.cut(), Step::Combine),
                Step::Combine => (self.combine(), Step::Finish),
                Step::Finish => {
                    for sentence in &mut self.sentences {
                        self.plan.pass_foreign_labels_through(sentence);
                        sentence.restore(self.plan.options.joins_lines);
                    }
                    (None, Step::Done)
                }
                Step::Done => return None,
            };
            self.next = next;
            if question.is_some() {
                return question;
            }
        }
    }

    /// The finished sentences, in the order given. Questions that are left go unanswered.
    pub fn finish(mut self) -> Vec<Sentence> {
        while self.next_question().is_some() {}
        self.sentences
    }

    fn starts_fast(&self) -> bool {
        matches!(self.plan.options.mode, Mode::Fast | Mode::Auto)
    }

    fn begin(&mut self) -> Option<Question> {
        let starts_fast = self.starts_fast();
        let Self { plan, sentences, asked, .. } = self;
        sentences.iter_mut().for_each(|sentence| sentence.clean(plan.options.joins_lines));
        if starts_fast {
            let mut all: Vec<_> = sentences.iter_mut().collect();
            // All are cut before any is tagged, so that one model at a time holds the cache.
            plan.find_words(&mut all, &[]);
            plan.tag_fast(&mut all);
            for sentence in all.into_iter().filter(|_| plan.options.mode == Mode::Auto) {
                // At 1 every sentence goes on, however sure `fast` is.
                let is_unsure = |&confidence: &f32| confidence < plan.threshold || plan.threshold >= 1.0;
                sentence.escalated = sentence.analysis.confidences.iter().any(is_unsure);
            }
        }
        asked.extend((0..sentences.len()).filter(|&index| !starts_fast || sentences[index].escalated));
        let worker = plan.voters.iter().copied().find(|&voter| plan.worker(voter).can.segment)?;
        let is_vital = plan.asks_one_worker();
        self.texts().next().map(|_| Question::Cut { worker, is_vital })
    }

    fn cut(&mut self) -> Option<Question> {
        if self.asked.is_empty() {
            return None;
        }
        if !self.starts_fast() || !self.proposed.is_empty() {
            self.plan.find_words(&mut chosen(&mut self.sentences, &self.asked), &self.proposed);
        }
        let plan = &self.plan;
        let workers: Vec<_> =
            plan.voters.iter().copied().filter(|&voter| plan.worker(voter).can.tag).collect();
        let structure = plan.options.vote_structure || plan.parses_jointly();
        (!workers.is_empty()).then(|| Question::Tag { workers, structure, is_vital: plan.asks_one_worker() })
    }

    fn combine(&mut self) -> Option<Question> {
        self.asked.iter().for_each(|&index| self.plan.combine(&mut self.sentences[index]));
        let parser = self.plan.parser?;
        if self.plan.parses_jointly() {
            for sentence in &mut self.sentences {
                let answer = sentence.votes.first().map(|vote| vote.answer.clone());
                answer.into_iter().for_each(|answer| sentence.take_parse(answer));
            }
            return None;
        }
        self.asked = (0..self.sentences.len()).collect();
        for sentence in &mut self.sentences {
            sentence.fixed = sentence.analysis.tags.iter().copied().map(Some).collect();
        }
        Some(Question::Tag { workers: vec![parser], structure: true, is_vital: true })
    }

    fn asked(&self) -> impl Iterator<Item = &Sentence> {
        self.asked.iter().map(|&index| &self.sentences[index])
    }

    /// The texts of a [`Question::Cut`].
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.asked().filter(|sentence| sentence.wants_proposal()).map(|sentence| sentence.text.as_str())
    }

    /// Takes the words of each of [`Self::texts`], or `None` where there are none.
    pub fn take_cuts(&mut self, cuts: Vec<Option<Cutting>>) {
        let mut cuts = cuts.into_iter();
        let proposed =
            self.asked().map(|sentence| sentence.wants_proposal().then(|| cuts.next()).flatten().flatten());
        self.proposed = proposed.collect();
    }

    /// The sentences of a [`Question::Tag`], each with the tags that `worker` should keep. Some may have no words.
    pub fn queries(&self, worker: usize) -> impl Iterator<Item = (&Sentence, &[Option<TagId>])> {
        // The bundle's tags mean nothing to a worker that has its own.
        let has_own_tags = self.plan.worker(worker).has_own_tags();
        self.asked().map(move |sentence| (sentence, if has_own_tags { &[][..] } else { &sentence.fixed }))
    }

    /// Takes a worker's answer to each of [`Self::queries`], or `None` where none came.
    /// An answer has a tag of the worker's for each word.
    pub fn take_tags(&mut self, worker: usize, answers: Vec<Option<Answer>>) {
        let voter = self.plan.worker(worker);
        for (&index, answer) in self.asked.iter().zip(answers) {
            let (sentence, Some(answer)) = (&mut self.sentences[index], answer) else { continue };
            if self.next == Step::Finish {
                sentence.take_parse(answer);
            } else {
                let ballots = answer.iter().flat_map(|own| &own.tags).map(|&tag| voter.ballot(tag)).collect();
                sentence.votes.push(Vote { worker, answer, ballots });
            }
        }
    }
}

/// The sentences at `indices`, which rise.
fn chosen<'a>(sentences: &'a mut [Sentence], indices: &[usize]) -> Vec<&'a mut Sentence> {
    let numbered = sentences.iter_mut().enumerate();
    numbered.filter(|(index, _)| indices.binary_search(index).is_ok()).map(|(_, sentence)| sentence).collect()
}

impl Sentence {
    fn wants_proposal(&self) -> bool {
        !self.has_given_words && self.text.len() <= MAX_PROPOSAL_BYTES && !self.text.trim().is_empty()
    }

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
