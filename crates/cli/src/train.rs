//! `tutti train`.

mod teacher;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use teacher::RemoteTeacher;
use tutti_corpus::Encoding;
use tutti_families::FAMILIES;
use tutti_model::{Bundle, External};
use tutti_training::{LocalTeacher, Summary, Teacher, TrainingJob};

use crate::config::Config;
use crate::ensemble::{EnsembleArgs, thread_count};

/// Train a bundle from treebanks, and from raw text if there is any
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti train train.conllu --dev dev.conllu --raw news.txt --out my-model")]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The recipe, and external parsers to stack
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Keep this bundle's models and recipe, and train only the added workers and the stacker
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Also train an optional worker: encoder
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    with: Vec<String>,
    /// Threads that train [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
}

/// What `train` and `compile` both read and write.
#[derive(clap::Args)]
pub struct Inputs {
    /// CoNLL-U, word/TAG or Penn brackets
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// The folder to write the bundle to; a bundle that is there is replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A treebank to score on, choose the student on, and calibrate confidences on
    #[arg(long, value_name = "FILE")]
    dev: Option<PathBuf>,
    /// Untagged text, best a sentence a line
    #[arg(long, value_name = "FILE", num_args = 1..)]
    raw: Vec<PathBuf>,
    /// Model-labelled CoNLL-U for the students to learn from
    #[arg(long, value_name = "FILE", num_args = 1..)]
    labelled: Vec<PathBuf>,
    /// Write what the ensemble made of the raw text, as CoNLL-U
    #[arg(long, value_name = "FILE", requires = "raw")]
    keep_labelled: Option<PathBuf>,
    /// Keep checkpoints here for later runs [default: beside --out, until the bundle is written]
    #[arg(long, value_name = "DIR")]
    checkpoints: Option<PathBuf>,
    /// The input files' encoding [default: detected]
    #[arg(long, value_name = "E")]
    encoding: Option<Encoding>,
}

impl Inputs {
    /// Reads the config file and sets the thread count. Also gives the teacher, if any of it runs elsewhere.
    pub fn into_job(self, ensemble: EnsembleArgs) -> Result<(TrainingJob, Option<RemoteTeacher>)> {
        let optional: Vec<_> =
            FAMILIES.iter().filter(|family| family.is_optional).map(|family| family.name).collect();
        if let Some(name) = ensemble.with.iter().find(|name| !optional.contains(&name.as_str())) {
            bail!(
                "--with takes `{}`, not {name:?}; other workers go in the config file",
                optional.join("`, `")
            );
        }
        let config = Config::read(ensemble.config.as_deref())?;
        rayon::ThreadPoolBuilder::new().num_threads(thread_count(ensemble.threads)).build_global()?;
        let has_addresses =
            !config.workers.is_empty() || config.external.iter().any(|entry| entry.address.is_some());
        let job = TrainingJob {
            treebanks: self.treebanks,
            dev: self.dev,
            raw: self.raw,
            labelled: self.labelled,
            keep_labelled: self.keep_labelled,
            encoding: self.encoding,
            out: self.out,
            work: self.checkpoints,
            recipe: config.recipe,
            externals: config
                .external
                .into_iter()
                .map(|entry| Box::new(entry) as Box<dyn External>)
                .collect(),
            with: optional
                .into_iter()
                .map(String::from)
                .filter(|name| ensemble.with.contains(name))
                .collect(),
        };
        Ok((job, (has_addresses || ensemble.server.is_some()).then(|| RemoteTeacher::new(ensemble))))
    }
}

pub fn teacher(job: &TrainingJob, remote: Option<RemoteTeacher>) -> Box<dyn Teacher + '_> {
    match remote {
        Some(remote) => Box::new(remote),
        None => Box::new(LocalTeacher::new(job)),
    }
}

pub fn run(Args { inputs, config, from, with, threads }: Args) -> Result<()> {
    let (job, remote) = inputs.into_job(EnsembleArgs { config, with, threads, ..EnsembleArgs::default() })?;
    let from = from.as_deref().map(Bundle::open).transpose()?;
    print_summary(&tutti_training::train(&job, from.as_ref(), &mut *teacher(&job, remote))?)
}

pub fn print_summary(summary: &Summary) -> Result<()> {
    let mut out = std::io::stdout().lock();
    let cell = |score: Option<f64>| score.map_or("-".into(), |score| format!("{score:.2}"));
    if !summary.scores.is_empty() {
        writeln!(out, "{:28} {:>13}   {:>15}", "", "gold words", "raw text, F1")?;
        writeln!(out, "{:28} {:>6} {:>6}   {:>7} {:>7}", "dev", "UPOS", "XPOS", "words", "XPOS")?;
    }
    for score in &summary.scores {
        let [upos, xpos, words, raw] = [score.upos, score.xpos, score.word_f1, score.raw_xpos].map(cell);
        writeln!(out, "{:28} {upos:>6} {xpos:>6}   {words:>7} {raw:>7}", score.name)?;
    }
    if let Some(f1) = summary.segmentation_f1 {
        writeln!(out, "{:28} {f1:>6.2}", "segmentation F1")?;
    }
    Ok(())
}
