//! `tutti eval`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, json};
use tutti_corpus::{Counts, Encoding, read_treebank, score};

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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Output {
    Table,
    Json,
}

pub fn run(args: Args) -> Result<()> {
    let read = |path| Encoding::detected_or(args.encoding, |encoding| read_treebank(path, encoding));
    let (gold, predicted) = (read(&args.gold)?, read(&args.predicted)?);
    ensure!(!gold.is_empty(), "{}: it has no sentences", args.gold.display());
    let scores = score(&gold, &predicted)
        .with_context(|| format!("{} against {}", args.predicted.display(), args.gold.display()))?;
    let rows = [
        ("Sentences", Some(scores.sentences)),
        ("Words", Some(scores.words)),
        ("UPOS", scores.upos),
        ("XPOS", scores.xpos),
        ("UAS", scores.uas),
        ("LAS", scores.las),
        ("Brackets", scores.brackets),
    ];
    let rows = rows.into_iter().filter_map(|(name, counts)| Some((name, counts?)));
    let report = match args.output {
        Output::Table => table(rows),
        Output::Json => object(rows),
    };
    Ok(writeln!(io::stdout(), "{report}")?)
}

fn table(rows: impl Iterator<Item = (&'static str, Counts)>) -> String {
    let line = |name: &str, cells: [String; 6]| {
        format!("{name:<9}{}", cells.map(|cell| format!("{cell:>11}")).concat())
    };
    let header = line("", ["Precision", "Recall", "F1", "Correct", "Gold", "Predicted"].map(String::from));
    rows.fold(header, |table, (name, counts)| {
        let [precision, recall, f1] =
            [counts.precision(), counts.recall(), counts.f1()].map(|share| format!("{share:.2}"));
        let [correct, gold, predicted] =
            [counts.correct, counts.gold, counts.predicted].map(|count| count.to_string());
        table + "\n" + &line(name, [precision, recall, f1, correct, gold, predicted])
    })
}

fn object(rows: impl Iterator<Item = (&'static str, Counts)>) -> String {
    let entry = |(name, counts): (&str, Counts)| {
        let value = json!({
            "precision": counts.precision(), "recall": counts.recall(), "f1": counts.f1(),
            "correct": counts.correct, "gold": counts.gold, "predicted": counts.predicted,
        });
        (name.to_lowercase(), value)
    };
    json!(rows.map(entry).collect::<Map<_, _>>()).to_string()
}
