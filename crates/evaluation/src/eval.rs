//! Scores a predicted file against a gold one.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, json};
use tutti_corpus::{Counts, Encoding, read_treebank, score};

/// The name and counts of each thing that both files have.
pub type Rows = Vec<(&'static str, Counts)>;

/// `encoding` is for a file whose own cannot be detected.
pub fn score_files(gold_path: &Path, predicted_path: &Path, encoding: Option<Encoding>) -> Result<Rows> {
    let read = |path| Encoding::detected_or(encoding, |encoding| read_treebank(path, encoding));
    let (gold, predicted) = (read(gold_path)?, read(predicted_path)?);
    ensure!(!gold.is_empty(), "{}: it has no sentences", gold_path.display());
    let scores = score(&gold, &predicted)
        .with_context(|| format!("{} against {}", predicted_path.display(), gold_path.display()))?;
    let rows = [
        ("Sentences", Some(scores.sentences)),
        ("Words", Some(scores.words)),
        ("UPOS", scores.upos),
        ("XPOS", scores.xpos),
        ("UAS", scores.uas),
        ("LAS", scores.las),
        ("Brackets", scores.brackets),
    ];
    Ok(rows.into_iter().filter_map(|(name, counts)| Some((name, counts?))).collect())
}

/// The scores for people.
pub fn table(rows: Rows) -> String {
    let line = |name: &str, cells: [String; 6]| {
        format!("{name:<9}{}", cells.map(|cell| format!("{cell:>11}")).concat())
    };
    let header = line("", ["Precision", "Recall", "F1", "Correct", "Gold", "Predicted"].map(String::from));
    rows.into_iter().fold(header, |table, (name, counts)| {
        let [precision, recall, f1] =
            [counts.precision(), counts.recall(), counts.f1()].map(|share| format!("{share:.2}"));
        let [correct, gold, predicted] =
            [counts.correct, counts.gold, counts.predicted].map(|count| count.to_string());
        table + "\n" + &line(name, [precision, recall, f1, correct, gold, predicted])
    })
}

/// The scores as one line of JSON.
pub fn object(rows: Rows) -> String {
    let entry = |(name, counts): (&str, Counts)| {
        let value = json!({
            "precision": counts.precision(), "recall": counts.recall(), "f1": counts.f1(),
            "correct": counts.correct, "gold": counts.gold, "predicted": counts.predicted,
        });
        (name.to_lowercase(), value)
    };
    json!(rows.into_iter().map(entry).collect::<Map<_, _>>()).to_string()
}
