//! Scores a prediction against gold. Words are aligned by their characters, as in the CoNLL 2018
//! shared task, so the two may be cut into different words and sentences.

mod align;
mod brackets;
mod multiword;
mod side;

use serde::Serialize;

use crate::Sentence;
pub use align::TextMismatch;
use side::Word;

/// How many items of one kind each side has, and how many of them agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    /// Items that both sides have.
    pub correct: usize,
    /// Items in gold.
    pub gold: usize,
    /// Items in the prediction.
    pub predicted: usize,
}

impl Counts {
    /// The share of predicted items that are right.
    pub fn precision(self) -> f64 {
        percent(self.correct, self.predicted)
    }

    /// The share of gold items that were found.
    pub fn recall(self) -> f64 {
        percent(self.correct, self.gold)
    }

    /// In percent, as are precision and recall. With gold words it is the accuracy.
    pub fn f1(self) -> f64 {
        percent(2 * self.correct, self.gold + self.predicted)
    }
}

fn percent(part: usize, whole: usize) -> f64 {
    if whole == 0 { 0.0 } else { 100.0 * part as f64 / whole as f64 }
}

/// A score is `None` if either side lacks what it measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scores {
    /// Sentences that start and end at the same characters.
    pub sentences: Counts,
    /// Words that are aligned with each other.
    pub words: Counts,
    /// Aligned words with the same UPOS.
    pub upos: Option<Counts>,
    /// Aligned words with the same XPOS.
    pub xpos: Option<Counts>,
    /// Aligned words whose heads are aligned too.
    pub uas: Option<Counts>,
    /// Those of `uas` with the same relation. Subtypes of relations are ignored.
    pub las: Option<Counts>,
    /// Labelled phrases, but for the root wrapper. Punctuation counts as any other word.
    pub brackets: Option<Counts>,
}

/// The two sides must spell the same text, by their words or else by their multiword tokens.
pub fn score(gold: &[Sentence], predicted: &[Sentence]) -> Result<Scores, TextMismatch> {
    let (gold, predicted) = align::sides(gold, predicted)?;
    let partners = align::partners(&gold.words, &predicted.words);
    let pairs = || {
        partners
            .iter()
            .enumerate()
            .filter_map(|(index, partner)| Some((&gold.words[index], &predicted.words[(*partner)?])))
    };
    let words = Counts { correct: pairs().count(), gold: gold.words.len(), predicted: predicted.words.len() };
    // A word that gold leaves unlabelled counts on neither side.
    let measure = |has: fn(&Word) -> bool, agree: &dyn Fn(&Word, &Word) -> bool| {
        (gold.words.iter().any(has) && predicted.words.iter().any(has)).then(|| Counts {
            correct: pairs()
                .filter(|(gold, predicted)| has(gold) && has(predicted) && agree(gold, predicted))
                .count(),
            gold: gold.words.iter().filter(|word| has(word)).count(),
            predicted: words.predicted - pairs().filter(|(gold, _)| !has(gold)).count(),
        })
    };
    let same_head = |gold: &Word, predicted: &Word| match gold.head {
        Some(head) => predicted.head.is_some() && partners.get(head) == Some(&predicted.head),
        None => predicted.head.is_none(),
    };
    Ok(Scores {
        sentences: shared(gold.sentence_spans(), predicted.sentence_spans()),
        words,
        upos: measure(|word| !word.token.label.upos.is_empty(), &|a, b| {
            a.token.label.upos == b.token.label.upos
        }),
        xpos: measure(|word| !word.token.label.xpos.is_empty(), &|a, b| {
            a.token.label.xpos == b.token.label.xpos
        }),
        uas: measure(|word| word.token.arc.is_some(), &same_head),
        las: measure(|word| word.token.arc.is_some(), &|a, b| {
            same_head(a, b) && a.relation() == b.relation()
        }),
        brackets: brackets::of(&gold)
            .zip(brackets::of(&predicted))
            .map(|(gold, predicted)| shared(gold, predicted)),
    })
}

/// Counts the items that two lists share, each as often as both have it.
fn shared<T: Ord>(mut gold: Vec<T>, mut predicted: Vec<T>) -> Counts {
    gold.sort_unstable();
    predicted.sort_unstable();
    let mut others = predicted.iter().peekable();
    let correct = gold.iter().filter(|item| {
        while others.next_if(|other| other < item).is_some() {}
        others.next_if_eq(item).is_some()
    });
    Counts { correct: correct.count(), gold: gold.len(), predicted: predicted.len() }
}
