//! Takes sentences through a plan, stopping wherever workers must be asked.

mod cutting;
mod tagging;

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::TagId;
use tutti_model::{Analysis, Cutting};

use crate::stretch::Stretch;
use crate::{Mode, Plan, Sentence};

/// What the pipeline wants from the workers before it goes on. Any answer may stay away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Question {
    /// Where do the words of [`Batch::texts`] end? Answered with [`Batch::take_cuts`], once for each worker.
    Cut {
        /// Who is asked.
        workers: Vec<usize>,
        /// Whether the caller asked for these very workers, so that their absence is an error.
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

/// Words to tag: a sentence, or a stretch of one.
#[derive(Clone, Copy, Debug)]
pub struct Asked<'a> {
    /// The whole sentence.
    pub text: &'a str,
    /// Byte ranges of `text`. There may be none.
    pub words: &'a [Range<usize>],
    /// The tags to keep: empty, or one entry for each word.
    pub given: &'a [Option<TagId>],
}

/// The step that comes next. Workers are asked in numbered rounds.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Begin,
    AskForCuts(usize),
    SettleCuts(usize),
    FindWords,
    AskForTags(usize),
    SettleTags(usize),
    Parse,
    Finish,
    Done,
}

/// What is known of a sentence only while it is on its way.
#[derive(Clone, Default)]
struct Draft {
    /// What the segmenters have agreed on, once a worker has been heard.
    cutting: Option<Cutting>,
    /// The bytes that workers were asked to cut.
    recut: Vec<Range<usize>>,
    /// What `fast` says, uncalibrated.
    fast: Analysis,
}

/// Sentences on their way through a plan.
pub struct Batch {
    plan: Arc<Plan>,
    sentences: Vec<Sentence>,
    /// One for each sentence, but none in mode `fast`.
    drafts: Vec<Draft>,
    next: Step,
    /// What the present question is about, in order.
    asked: Vec<Stretch>,
}

impl Batch {
    /// Does no work yet.
    pub fn new(plan: Arc<Plan>, sentences: Vec<Sentence>) -> Self {
        Self { plan, sentences, drafts: Vec::new(), next: Step::Begin, asked: Vec::new() }
    }

    /// What it follows.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// Works with the answers that have come, up to the next question. `None` once the sentences are finished.
    pub fn next_question(&mut self) -> Option<Question> {
        loop {
            let mut question = None;
            self.next = match self.next {
                Step::Begin => self.begin(),
                Step::AskForCuts(round) => {
                    question = self.ask_for_cuts(round);
                    if question.is_some() { Step::SettleCuts(round) } else { Step::FindWords }
                }
                Step::SettleCuts(round) => {
                    self.settle_cuts();
                    Step::AskForCuts(round + 1)
                }
                Step::FindWords => {
                    self.find_words();
                    self.start_tagging();
                    Step::AskForTags(0)
                }
                Step::AskForTags(round) => {
                    question = self.ask_for_tags(round);
                    if question.is_some() { Step::SettleTags(round) } else { Step::Parse }
                }
                Step::SettleTags(round) => {
                    self.settle_tags();
                    Step::AskForTags(round + 1)
                }
                Step::Parse => {
                    question = self.ask_parser();
                    Step::Finish
                }
                Step::Finish => self.hand_back(),
                Step::Done => return None,
            };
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

    fn begin(&mut self) -> Step {
        let Self { plan, sentences, .. } = self;
        sentences.iter_mut().for_each(|sentence| sentence.clean(plan.options.joins_lines));
        if plan.options.mode == Mode::Fast {
            let mut all: Vec<_> = sentences.iter_mut().collect();
            // All are cut before any is tagged, so that one model at a time holds the cache.
            plan.find_words(&mut all, &[]);
            plan.tag_fast(&mut all);
            return Step::Parse;
        }
        self.drafts = vec![Draft::default(); sentences.len()];
        self.start_cutting();
        Step::AskForCuts(0)
    }

    fn hand_back(&mut self) -> Step {
        for sentence in &mut self.sentences {
            if !self.plan.options.votes {
                sentence.cuts.clear();
            }
            self.plan.pass_foreign_labels_through(sentence);
            sentence.restore(self.plan.options.joins_lines);
        }
        Step::Done
    }
}
