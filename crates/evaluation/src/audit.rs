//! Ranks the tags of a treebank that are most likely wrong.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use tutti_corpus::{TagId, Token};
use tutti_model::Analysis;
use tutti_training::CrossValidation;

use crate::align;

/// How many words are shown on each side of a suspect.
const CONTEXT: usize = 5;

/// A word whose tag the ensemble contradicts. These fields are its JSON.
#[derive(Serialize)]
pub struct Suspect<'a> {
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

/// Every word whose tag the stacker contradicts, the most suspect first. `path` is the treebank's.
pub fn suspects<'a>(held_out: &'a CrossValidation, path: &Path) -> Vec<Suspect<'a>> {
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
    suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
    suspects
}

/// A row for each suspect.
pub fn table(suspects: &[Suspect]) -> String {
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
