//! `tutti eval`.

use std::io::{self, Write};
use std::path::PathBuf;

use tutti_corpus::Encoding;
use tutti_evaluation::eval::{object, score_files, table};

use crate::report::Output;

/// Score a prediction against a gold treebank, even if their words and sentences are cut differently
#[derive(clap::Args)]
#[command(after_help = "Example:
  tutti tag dev.conllu > tagged.conllu
  tutti eval dev.conllu tagged.conllu")]
pub struct Args {
    /// CoNLL-U, word/TAG or Penn brackets
    gold: PathBuf,
    /// The same text, in any of those formats
    predicted: PathBuf,
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "table")]
    output: Output,
    /// The encoding of a file whose own cannot be detected, such as gbk or big5
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let rows = score_files(&args.gold, &args.predicted, args.encoding)?;
    let report = match args.output {
        Output::Table => table(rows),
        Output::Json => object(rows),
    };
    Ok(writeln!(io::stdout(), "{report}")?)
}
