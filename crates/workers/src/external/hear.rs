//! Puts the treebank to an external worker. One that tutti trains never answers for a sentence that it learnt.

use std::fs;
use std::path::Path;

use rayon::prelude::*;
use tutti_corpus::{Label, Sentence};
use tutti_model::{Abstention, Skills};

use super::cuts::{Cut, CutOutcome};
use super::runner::{Outcome, Runner};
use super::{ExternalConfig, ExternalError, remote, trainer};

/// How many sentences a command that answers at the end of its input gets at once.
const BATCH: usize = 256;

/// The sentences to put, and how they are held out.
pub struct Exam<'a> {
    pub config: &'a ExternalConfig,
    /// Those with tags come first.
    pub sentences: &'a [Sentence],
    /// How many have tags.
    pub tagged: usize,
    /// The tagged sentences that each fold holds out.
    pub folds: &'a [Vec<usize>],
    pub work: &'a Path,
}

/// What a worker said of the treebank.
pub struct Heard {
    pub can: Skills,
    /// One per tagged sentence, or none if it does not tag.
    pub outcomes: Vec<Outcome>,
    /// One per sentence, or none if it does not cut.
    pub cuts: Vec<CutOutcome>,
    /// What `train` made of all the sentences.
    pub model: Option<Vec<u8>>,
    /// A server's fingerprint and tag set.
    pub described: Option<(String, Vec<Label>)>,
}

/// An answer for each sentence, and the model if there is one.
type Sitting<T> = (Vec<Result<T, Abstention>>, Option<Vec<u8>>);

pub fn words_of(sentence: &Sentence) -> Vec<&str> {
    sentence.tokens.iter().map(|token| token.form.as_str()).collect()
}

impl Exam<'_> {
    pub fn hear(&self) -> Result<Heard, ExternalError> {
        match &self.config.address {
            Some(address) => self.hear_server(address),
            None if self.config.reads_text() => self.hear_segmenter(),
            None => self.hear_tagger(),
        }
    }

    fn hear_server(&self, address: &str) -> Result<Heard, ExternalError> {
        let words: Vec<_> = self.sentences[..self.tagged].iter().map(words_of).collect();
        let texts: Vec<String> = self.sentences.iter().map(Sentence::text).collect();
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        let remote::Served { fingerprint, labels, can, outcomes, cuts } =
            remote::ask(self.config, address, &words, &texts).map_err(|cause| self.failed(cause))?;
        Ok(Heard { can, outcomes, cuts, model: None, described: Some((fingerprint, labels)) })
    }

    fn hear_tagger(&self) -> Result<Heard, ExternalError> {
        let ask = |runner: &mut Runner, batch: &[&Sentence]| {
            let words: Vec<_> = batch.iter().map(|sentence| words_of(sentence)).collect();
            runner.ask(&words.iter().map(Vec::as_slice).collect::<Vec<_>>())
        };
        let (outcomes, model) = self.sit(&self.sentences[..self.tagged], ask)?;
        let can = Skills { segment: false, tag: true, parse: true };
        Ok(Heard { can, outcomes, cuts: Vec::new(), model, described: None })
    }

    fn hear_segmenter(&self) -> Result<Heard, ExternalError> {
        let ask = |runner: &mut Runner, batch: &[&Sentence]| {
            runner.cut(&batch.iter().map(|sentence| sentence.text()).collect::<Vec<_>>())
        };
        let (cuts, model) = self.sit(self.sentences, ask)?;
        let can = Skills { segment: true, tag: cuts.iter().flatten().any(Cut::has_tags), parse: false };
        let tagged = cuts.iter().zip(self.sentences).take(if can.tag { self.tagged } else { 0 });
        let outcomes = tagged.map(|(cut, sentence)| cut.clone().map(|cut| cut.tag(sentence))).collect();
        Ok(Heard { can, outcomes, cuts, model, described: None })
    }

    /// Trains the command on each fold and on everything, or else asks it as it is.
    fn sit<T: Clone + Send>(
        &self,
        sentences: &[Sentence],
        ask: impl Fn(&mut Runner, &[&Sentence]) -> Vec<Result<T, Abstention>> + Sync,
    ) -> Result<Sitting<T>, ExternalError> {
        let (config, all) = (self.config, sentences.iter().collect::<Vec<_>>());
        let answer = |paths: &[(&str, &Path)], asked: &[&Sentence]| {
            let mut runner = Runner::start(config, config.expand(&config.command, paths))?;
            Ok(asked.chunks(BATCH).flat_map(|batch| ask(&mut runner, batch)).collect::<Vec<_>>())
        };
        if config.train.is_empty() {
            return Ok((answer(&[], &all)?, None));
        }
        let train =
            |kept: &[&Sentence]| trainer::train(config, kept, self.work).map_err(|cause| self.failed(cause));
        let answer_fold = |fold: &Vec<usize>| {
            let mut kept: Vec<Option<&Sentence>> = sentences.iter().map(Some).collect();
            let held: Vec<_> = fold.iter().filter_map(|&index| kept[index].take()).collect();
            let model = train(&kept.into_iter().flatten().collect::<Vec<_>>())?;
            answer(&[("{model}", &model)], &held)
        };
        let folds = self.folds_of(sentences.len());
        let (answers, file) = rayon::join(
            || folds.par_iter().map(answer_fold).collect::<Result<Vec<_>, ExternalError>>(),
            || train(&all),
        );
        let file = file?;
        let model = fs::read(&file).map_err(|cause| self.failed(format!("{}: {cause}", file.display())))?;
        let mut outcomes = vec![Err(Abstention("no fold holds it out".into())); sentences.len()];
        for (&index, outcome) in folds.iter().flatten().zip(answers?.into_iter().flatten()) {
            outcomes[index] = outcome;
        }
        Ok((outcomes, Some(model)))
    }

    /// The folds of the first `size` sentences: each also holds out a run of those with no tags.
    fn folds_of(&self, size: usize) -> Vec<Vec<usize>> {
        let start = |fold: usize| self.tagged + fold * (size - self.tagged) / self.folds.len();
        let whole = |(fold, held): (usize, &Vec<usize>)| {
            held.iter().copied().chain(start(fold)..start(fold + 1)).collect()
        };
        self.folds.iter().enumerate().map(whole).collect()
    }

    fn failed(&self, cause: String) -> ExternalError {
        ExternalError::new(self.config, cause)
    }
}
