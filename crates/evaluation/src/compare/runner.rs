//! Sends the treebank through the ensemble.

use std::time::{Duration, Instant};

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish};
use tutti_corpus::Label;
use tutti_model::Role;
use tutti_pipeline::{Mode, Options, Sentence};

use super::gold::Gold;
use super::raw::RawTrial;
use crate::{Answered, Description, Member, Subject};

pub struct Runner<'a> {
    subject: &'a dyn Subject,
    pub gold: &'a Gold,
    progress: ProgressBar,
}

/// One pass over the treebank's own words.
pub struct Trial {
    pub mode: Mode,
    pub sentences: Vec<Sentence>,
    /// These two have an entry per word.
    pub labels: Vec<Label>,
    pub marks: Vec<Option<bool>>,
    pub words_per_second: f64,
    pub model_seconds: Vec<f64>,
}

/// A mode's two passes.
pub struct Trials {
    pub words: Trial,
    pub text: RawTrial,
}

/// A mode, and whether it got each of the treebank's words right.
pub type Marked<'a> = (&'a Mode, &'a [Option<bool>]);

impl Trial {
    pub fn marked(&self) -> Marked<'_> {
        (&self.mode, &self.marks)
    }
}

pub fn words_of(sentence: &tutti_corpus::Sentence) -> Sentence {
    Sentence::of_words(sentence.tokens.iter().map(|word| &word.form))
}

impl<'a> Runner<'a> {
    pub fn new(subject: &'a dyn Subject, gold: &'a Gold) -> Self {
        let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        progress.enable_steady_tick(Duration::from_millis(200));
        Self { subject, gold, progress }
    }

    pub fn description(&self) -> &Description {
        self.subject.description()
    }

    /// The worker that a mode asks alone.
    pub fn worker(&self, mode: &Mode) -> Option<&Member> {
        let Mode::Worker(name) = mode else { return None };
        self.description().workers.iter().find(|worker| worker.name == *name)
    }

    /// Every worker and then every other mode. The bag's members are scored with the bag.
    pub fn modes(&self) -> Vec<Mode> {
        let is_wanted = |mode: &&Mode| self.worker(mode).is_none_or(|worker| worker.role != Some(Role::Bag));
        let mut modes: Vec<Mode> = self.description().modes.iter().filter(is_wanted).cloned().collect();
        modes.sort_by_key(|mode| self.worker(mode).is_none());
        modes
    }

    /// Tags a few sentences, so that starting the workers is not timed.
    pub fn warm_up(&self, options: Options) -> anyhow::Result<()> {
        self.send(options, self.gold.sentences.iter().take(1).map(words_of).collect()).map(drop)
    }

    pub fn tag(&self, options: Options) -> anyhow::Result<Trial> {
        let (mode, inputs) = (options.mode.clone(), self.gold.sentences.iter().map(words_of).collect());
        let start = Instant::now();
        let Answered { sentences, model_seconds } = self.send(options, inputs)?;
        let seconds = start.elapsed().as_secs_f64();
        let words = sentences.iter().flat_map(|sentence| sentence.tagged_words(&self.description().tag_set));
        let labels: Vec<Label> = words.map(|word| Label::new(word.upos, word.xpos)).collect();
        let words_per_second = labels.len() as f64 / seconds;
        Ok(Trial {
            mode,
            sentences,
            marks: self.gold.marks(&labels),
            labels,
            words_per_second,
            model_seconds,
        })
    }

    pub fn send(&self, options: Options, inputs: Vec<Sentence>) -> anyhow::Result<Answered> {
        let mode = options.mode.to_string();
        self.progress.set_message(mode.clone());
        self.subject.tag(options, inputs).with_context(|| format!("cannot score {mode}"))
    }
}
