//! `tutti audit`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tutti_corpus::{Encoding, TagId, Token};
use tutti_model::{Analysis, Treebank};
use tutti_training::{CrossValidation, cross_validate};

use crate::compare::table::{Output, align};
use crate::config::Config;

/// How many words are shown on each side of a suspect.
const CONTEXT: usize = 5;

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

#[derive(Serialize)]
struct Suspect<'a> {
    file: String,
    line: usize,
    word: &'a str,
    before: String,
    after: String,
    gold: String,
    suggested: String,
    /// The stacker's confidence in the suggestion.
    confidence: f32,
    /// That, times the workers' mean confidence in it. The list is in this order.
    score: f32,
    /// A worker that declined the sentence has none.
    votes: BTreeMap<&'a str, Option<String>>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let config = Config::read(args.config.as_deref())?;
    let held_out = cross_validate(Treebank::read(&[&args.treebank], args.encoding)?, &config.recipe)?;
    let mut suspects = suspects(&held_out, &args.treebank);
    let words: usize = held_out.treebank.examples.iter().map(|example| example.words.len()).sum();
    eprintln!("The ensemble contradicts {} of {words} tags.", suspects.len());
    suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
    suspects.truncate(args.top);
    let text = match args.output {
        Output::Table => table(&suspects),
        Output::Json => serde_json::to_string_pretty(&suspects)? + "\n",
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// Every word whose tag the stacker contradicts.
fn suspects<'a>(held_out: &'a CrossValidation, path: &Path) -> Vec<Suspect<'a>> {
    let CrossValidation { treebank, workers, stack } = held_out;
    let name = |tag: TagId| treebank.tag_set.label(tag).to_string();
    let forms = |words: &[Token]| words.iter().map(|word| word.form.as_str()).collect::<Vec<_>>().join(" ");
    let mut suspects = Vec::new();
    for (index, (example, answer)) in treebank.examples.iter().zip(stack).enumerate() {
        let words = &treebank.sentences[index].tokens;
        let answers = || workers.iter().map(|(worker, answers)| (worker.as_str(), answers[index].as_ref()));
        for at in (0..words.len()).filter(|&at| answer.tags[at] != example.tags[at]) {
            let support = |other: &Analysis| {
                if other.tags[at] == answer.tags[at] {
                    other.confidences.get(at).copied().unwrap_or(1.0)
                } else {
                    0.0
                }
            };
            let supports: Vec<f32> = answers().filter_map(|(_, other)| other.map(support)).collect();
            let confidence = support(answer);
            suspects.push(Suspect {
                file: path.display().to_string(),
                line: words[at].line,
                word: &words[at].form,
                before: forms(&words[at.saturating_sub(CONTEXT)..at]),
                after: forms(&words[at + 1..words.len().min(at + 1 + CONTEXT)]),
                gold: name(example.tags[at]),
                suggested: name(answer.tags[at]),
                confidence,
                score: confidence * supports.iter().sum::<f32>() / supports.len().max(1) as f32,
                votes: answers()
                    .map(|(worker, other)| (worker, other.map(|other| name(other.tags[at]))))
                    .collect(),
            });
        }
    }
    suspects
}

fn table(suspects: &[Suspect]) -> String {
    let Some(first) = suspects.first() else { return String::new() };
    let header = ["where", "score", "gold", "suggested"].into_iter().chain(first.votes.keys().copied());
    let mut rows = vec![header.chain(["context"]).map(String::from).collect::<Vec<_>>()];
    for Suspect { file, line, word, before, after, gold, suggested, score, votes, .. } in suspects {
        let mut row = vec![format!("{file}:{line}"), format!("{score:.4}"), gold.clone(), suggested.clone()];
        row.extend(votes.values().map(|vote| vote.clone().unwrap_or_else(|| "-".into())));
        row.push(format!("{before} [{word}] {after}").trim().to_owned());
        rows.push(row);
    }
    align(&rows, usize::MAX)
}
