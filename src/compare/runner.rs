//! Sends the treebank through the ensemble.

use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressFinish};
use tutti_corpus::{Label, Sentence};
use tutti_protocol::v1;

use super::gold::Gold;
use crate::ensemble::Ensemble;

const SENTENCES_PER_REQUEST: usize = 64;

pub struct Runner<'a> {
    ensemble: &'a Ensemble,
    pub gold: &'a Gold,
    progress: ProgressBar,
}

/// One pass over the treebank's own words.
pub struct Run {
    pub mode: String,
    pub sentences: Vec<v1::Sentence>,
    /// These two have an entry per word.
    pub labels: Vec<Label>,
    pub marks: Vec<Option<bool>>,
    pub words_per_second: f64,
}

pub fn mode(mode: &str) -> v1::Options {
    v1::Options { mode: mode.into(), ..v1::Options::default() }
}

pub fn words_of(sentence: &Sentence) -> v1::InputSentence {
    v1::InputSentence {
        words: sentence.tokens.iter().map(|word| word.form.clone()).collect(),
        ..Default::default()
    }
}

impl<'a> Runner<'a> {
    pub fn new(ensemble: &'a Ensemble, gold: &'a Gold) -> Self {
        let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        progress.enable_steady_tick(Duration::from_millis(200));
        Self { ensemble, gold, progress }
    }

    pub fn description(&self) -> &v1::DescribeReply {
        self.ensemble.description()
    }

    /// The worker that a mode asks alone.
    pub fn worker(&self, mode: &str) -> Option<&v1::WorkerInfo> {
        let name = mode.strip_prefix("worker:")?;
        self.description().workers.iter().find(|worker| worker.name == name)
    }

    /// Every worker and then every other mode. The bag's members are scored with the bag.
    pub fn modes(&self) -> Vec<String> {
        let is_wanted = |mode: &&String| self.worker(mode).is_none_or(|worker| worker.role != "bag");
        let mut modes: Vec<String> = self.description().modes.iter().filter(is_wanted).cloned().collect();
        modes.sort_by_key(|mode| self.worker(mode).is_none());
        modes
    }

    /// Tags a few sentences, so that starting the workers is not timed.
    pub fn warm_up(&self, options: v1::Options) -> anyhow::Result<()> {
        self.send(options, self.gold.sentences.iter().take(1).map(words_of).collect()).map(drop)
    }

    pub fn tag(&self, options: v1::Options) -> anyhow::Result<Run> {
        let (mode, inputs) = (options.mode.clone(), self.gold.sentences.iter().map(words_of).collect());
        let start = Instant::now();
        let sentences = self.send(options, inputs)?;
        let seconds = start.elapsed().as_secs_f64();
        let is_aligned =
            sentences.iter().zip(&self.gold.sentences).all(|(a, b)| a.tokens.len() == b.tokens.len());
        ensure!(is_aligned, "{mode} answered with other words than it was given");
        let tokens = sentences.iter().flat_map(|sentence| &sentence.tokens);
        let labels: Vec<Label> = tokens.map(|token| Label::new(&token.upos, &token.xpos)).collect();
        let words_per_second = labels.len() as f64 / seconds;
        Ok(Run { mode, sentences, marks: self.gold.marks(&labels), labels, words_per_second })
    }

    /// One answer for each input. A missing worker is an error, since the scores would not be the mode's.
    pub fn send(
        &self,
        options: v1::Options,
        inputs: Vec<v1::InputSentence>,
    ) -> anyhow::Result<Vec<v1::Sentence>> {
        let mode = options.mode.clone();
        self.progress.set_message(mode.clone());
        let request =
            |batch: &[_]| Ok((v1::TagRequest { sentences: batch.to_vec(), ..Default::default() }, ()));
        let requests: Vec<_> = inputs.chunks(SENTENCES_PER_REQUEST).map(request).collect();
        let mut answers = Vec::new();
        for reply in self.ensemble.stream(options, requests.into_iter()) {
            let (reply, ()) = reply.with_context(|| format!("cannot score {mode}"))?;
            answers.extend(reply.sentences);
        }
        ensure!(answers.len() == inputs.len(), "{mode} left some sentences unanswered");
        Ok(answers)
    }
}
