//! One mode's scores, over all words and over groups of them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use tutti_corpus::{Label, Token, fold};
use tutti_model::Vocabulary;

use super::gold::{Gold, tag_like};
use super::runner::Trial;
use super::statistics::{accuracy, calibration_error, f1};

/// The lowest value of each band, and its name.
const FREQUENCIES: [(u32, &str); 6] =
    [(0, "0"), (1, "1-5"), (6, "6-10"), (11, "11-100"), (101, "101-1000"), (1001, "1001-")];
const SPANS: [(u32, &str); 4] = [(1, "1-2"), (3, "3-4"), (5, "5-6"), (7, "7-")];

/// A score on some of the words.
#[derive(Serialize)]
pub struct Part {
    pub name: String,
    pub words: usize,
    pub score: Option<f64>,
}

#[derive(Serialize)]
pub struct Probe {
    pub word: String,
    pub upos: Option<f64>,
    pub xpos: Option<f64>,
    /// F1 for each label that the treebank gives the word.
    pub labels: Vec<Part>,
}

#[derive(Serialize)]
pub struct Accuracy {
    /// XPOS, or UPOS for a word that has none.
    pub accuracy: Option<f64>,
    pub upos: Option<f64>,
    pub xpos: Option<f64>,
    pub known: Option<f64>,
    pub unknown: Option<f64>,
    pub calibration_error: Option<f64>,
    /// On the odd-numbered sentences, from 0. Training calibrates on the even ones of its dev set.
    pub calibration_error_odd: Option<f64>,
    pub by_frequency: Vec<Part>,
    pub by_span: Vec<Part>,
    pub by_tag: Vec<Part>,
    pub probes: Vec<Probe>,
}

type Pair<'a> = (&'a Token, &'a Label);

impl Accuracy {
    pub fn of(run: &Trial, gold: &Gold, vocabulary: Option<&Vocabulary>, probes: &[String]) -> Self {
        let pairs: Vec<Pair> = gold.words().zip(&run.labels).collect();
        let counts: Vec<Option<u32>> =
            gold.words().map(|word| Some(vocabulary?.count(&fold(&word.form)))).collect();
        let among = |is_known: bool| {
            let is_wanted = |count: &Option<u32>| count.is_some_and(|count| (count > 0) == is_known);
            accuracy(run.marks.iter().zip(&counts).map(|(mark, count)| mark.filter(|_| is_wanted(count))))
        };
        let calibration = |every: usize| {
            let confidences = run.sentences.iter().flat_map(|s| &s.analysis.confidences).copied();
            let words = pairs.iter().zip(confidences).zip(gold.sentence_numbers());
            let kept =
                words.filter(|(((word, _), _), number)| (number + 1) % every == 0 && !word.label.is_empty());
            calibration_error(
                kept.map(|(((word, label), confidence), _)| (confidence, word.label.admits(label))),
            )
        };
        let probe = |word: &String| {
            let pairs: Vec<Pair> = gold.positions_of(word).map(|position| pairs[position]).collect();
            let (upos, xpos) = columns(&pairs);
            let whole =
                |gold: &Label, label: &Label| if gold.admits(label) { gold } else { label }.to_string();
            Probe { word: word.clone(), upos, xpos, labels: f1_by(&pairs, whole) }
        };
        let (upos, xpos) = columns(&pairs);
        Self {
            accuracy: accuracy(run.marks.iter().copied()),
            upos,
            xpos,
            known: among(true),
            unknown: among(false),
            calibration_error: calibration(1),
            calibration_error_odd: calibration(2),
            by_frequency: by_band(run, gold, &FREQUENCIES, counts.iter().copied()),
            by_span: by_band(run, gold, &SPANS, gold.spans()),
            by_tag: f1_by(&pairs, |gold, label| tag_like(gold, label).to_owned()),
            probes: probes.iter().map(probe).collect(),
        }
    }
}

/// The accuracy of UPOS and of XPOS.
fn columns(pairs: &[Pair]) -> (Option<f64>, Option<f64>) {
    let of = |column: fn(&Label) -> &str| {
        let mark = |&(word, label): &Pair| {
            (!column(&word.label).is_empty()).then(|| column(&word.label) == column(label))
        };
        accuracy(pairs.iter().map(mark))
    };
    (of(|label| &label.upos), of(|label| &label.xpos))
}

/// Accuracy in each band that has words. Punctuation is left out, as in the paper.
fn by_band(
    run: &Trial,
    gold: &Gold,
    bands: &[(u32, &str)],
    values: impl Iterator<Item = Option<u32>>,
) -> Vec<Part> {
    let mut marks = vec![Vec::new(); bands.len()];
    for ((word, value), &mark) in gold.words().zip(values).zip(&run.marks) {
        let band = value.and_then(|value| bands.iter().rposition(|&(lowest, _)| value >= lowest));
        if let Some(band) = band.filter(|_| mark.is_some() && word.form.contains(char::is_alphanumeric)) {
            marks[band].push(mark);
        }
    }
    let filled = bands.iter().zip(marks).filter(|(_, marks)| !marks.is_empty());
    filled
        .map(|(&(_, name), marks)| Part { name: name.into(), words: marks.len(), score: accuracy(marks) })
        .collect()
}

/// F1 for each of the treebank's tags, commonest first. `name` is given the treebank's label and the one to name.
fn f1_by(pairs: &[Pair], name: impl Fn(&Label, &Label) -> String) -> Vec<Part> {
    let labelled = pairs.iter().filter(|(word, _)| !word.label.is_empty());
    let names: Vec<_> =
        labelled.map(|(word, label)| (name(&word.label, &word.label), name(&word.label, label))).collect();
    let mut counts: BTreeMap<&String, usize> = BTreeMap::new();
    names.iter().for_each(|(truth, _)| *counts.entry(truth).or_default() += 1);
    let part = |(tag, words): (&String, usize)| {
        let score = f1(names.iter().map(|(truth, called)| (truth == tag, called == tag)));
        Part { name: tag.clone(), words, score }
    };
    let mut parts: Vec<Part> = counts.into_iter().map(part).collect();
    parts.sort_by_key(|part| Reverse(part.words));
    parts
}
