//! `tutti audit`.

use std::path::PathBuf;

use tutti_corpus::Encoding;
use tutti_evaluation::audit::{suspects, table};
use tutti_model::Treebank;
use tutti_training::cross_validate;

use crate::config::Config;
use crate::report::Output;

/// Rank the tags of a treebank that are most likely wrong.
///
/// Each sentence is tagged by an ensemble that was trained on the other folds, so this takes about as long as
/// training does.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti audit train.conllu --top 200")]
pub struct Args {
    /// CoNLL-U, word/TAG or Penn trees.
    treebank: PathBuf,
    /// How many suspects to list.
    #[arg(long, value_name = "N", default_value_t = 100)]
    top: usize,
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    /// A config file, whose recipe sets the workers and the folds.
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The treebank's encoding. [default: detected]
    #[arg(long)]
    encoding: Option<Encoding>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let config = Config::read(args.config.as_deref())?;
    let held_out = cross_validate(Treebank::read(&[&args.treebank], args.encoding)?, &config.recipe)?;
    let mut suspects = suspects(&held_out, &args.treebank);
    let words: usize = held_out.treebank.examples.iter().map(|example| example.words.len()).sum();
    tutti_corpus::tell(format_args!("The ensemble contradicts {} of {words} tags.", suspects.len()));
    suspects.truncate(args.top);
    args.output.print(&suspects[..], table)
}
