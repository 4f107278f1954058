//! Weighs a few voters by how sure each is. It has two weights a voter, so a few thousand words can train it.
//!
//! A choice scores the sum, over the voters that made it, of a constant and a multiple of their log-odds.
//! One more score stands for all that nobody chose.

mod fitting;

use serde::{Deserialize, Serialize};
use tutti_model::{Analysis, Stored};

/// Beyond these odds a model's confidence tells nothing more.
const MOST_ODDS: f32 = 7.0;

/// What one voter says of one word, or of one gap between characters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Claim {
    pub choice: u16,
    /// The log-odds that it is right; 0 from a voter that gives no confidences.
    pub odds: f32,
}

impl Claim {
    pub fn new(choice: u16, confidence: Option<f32>) -> Self {
        let odds = confidence.map(|p| (p / (1.0 - p).max(0.0)).ln()).filter(|odds| !odds.is_nan());
        Self { choice, odds: odds.unwrap_or(0.0).clamp(-MOST_ODDS, MOST_ODDS) }
    }
}

pub(crate) fn chance(odds: f32) -> f32 {
    1.0 / (1.0 + (-odds).exp())
}

/// A claim for each voter, `None` if it is missing, and the right choice.
pub(crate) type Case = (Vec<Option<Claim>>, u16);

/// The last word on each tag or cut, learnt from what the very models that serve said of held-back sentences.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Referee {
    /// How many choices there are.
    choices: usize,
    /// Two for each voter. Then the score of the choices that nobody made, and what each missing voter adds to it.
    weights: Vec<f32>,
}

impl Stored for Referee {
    fn check(&self, _tags: usize) -> Result<(), String> {
        let is_sound = self.weights.len() >= 2 && self.weights.iter().all(|weight| weight.abs() < 1e3);
        is_sound.then_some(()).ok_or_else(|| "its weights are out of range".into())
    }
}

/// Each choice that was made, in the voters' order, and then `None` if there are others.
fn options(claims: &[Option<Claim>], choices: usize, found: &mut Vec<Option<u16>>) {
    found.clear();
    for claim in claims.iter().flatten() {
        if !found.contains(&Some(claim.choice)) {
            found.push(Some(claim.choice));
        }
    }
    found.extend((found.len() < choices).then_some(None));
}

/// Visits the number and the value of each feature of an option.
fn features(claims: &[Option<Claim>], option: Option<u16>, mut visit: impl FnMut(usize, f32)) {
    if option.is_none() {
        visit(2 * claims.len(), 1.0);
        visit(2 * claims.len() + 1, claims.iter().filter(|claim| claim.is_none()).count() as f32);
    }
    for (voter, claim) in claims.iter().enumerate() {
        if let Some(claim) = claim.filter(|claim| Some(claim.choice) == option) {
            visit(2 * voter, 1.0);
            visit(2 * voter + 1, claim.odds);
        }
    }
}

fn claims_at(answers: &[Option<&Analysis>], word: usize) -> Vec<Option<Claim>> {
    let claim =
        |answer: &Analysis| Some(Claim::new(*answer.tags.get(word)?, answer.confidences.get(word).copied()));
    answers.iter().map(|&answer| claim(answer?)).collect()
}

impl Referee {
    /// Learns from each sentence's right tags and its voters' answers. Without evidence it follows the first voter.
    pub fn of_tags<'a>(
        tags: usize,
        sentences: impl IntoIterator<Item = (&'a [u16], Vec<Option<&'a Analysis>>)>,
    ) -> Self {
        let (mut cases, mut voters) = (Vec::new(), 1);
        for (gold, answers) in sentences {
            voters = voters.max(answers.len());
            cases.extend(gold.iter().enumerate().map(|(word, &tag)| (claims_at(&answers, word), tag)));
        }
        Self::fit(tags, voters, &cases)
    }

    /// The tag of each word. `answers` has an entry for each voter, and all use the bundle's tags.
    pub fn tag(&self, words: usize, answers: &[Option<&Analysis>]) -> Analysis {
        let (tags, confidences) = (0..words).map(|word| self.judge(&claims_at(answers, word))).unzip();
        Analysis { tags, confidences, ..Analysis::default() }
    }

    /// The best of the choices that were made, and its probability.
    pub(crate) fn judge(&self, claims: &[Option<Claim>]) -> (u16, f32) {
        let mut found = Vec::new();
        options(claims, self.choices, &mut found);
        let made = found.iter().zip(self.chances(claims, &found)).filter_map(|(&one, p)| Some((one?, p)));
        made.reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap_or_default()
    }

    fn chances(&self, claims: &[Option<Claim>], options: &[Option<u16>]) -> Vec<f32> {
        let score = |&option: &Option<u16>| {
            let mut sum = 0.0;
            features(claims, option, |index, value| sum += self.weights.get(index).unwrap_or(&0.0) * value);
            sum
        };
        let mut scores: Vec<f32> = options.iter().map(score).collect();
        let top = scores.iter().copied().fold(f32::MIN, f32::max);
        scores.iter_mut().for_each(|score| *score = (*score - top).exp());
        let total: f32 = scores.iter().sum();
        scores.iter_mut().for_each(|score| *score /= total);
        scores
    }
}
