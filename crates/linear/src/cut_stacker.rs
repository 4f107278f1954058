//! Chooses one cutting from several: by a model that has learnt whom to trust where, or by a vote.
//!
//! Each gap between two characters is settled on its own. The model is a logistic regression that corrects the
//! log-odds of the pipeline's own segmenter.

mod features;
mod gaps;
#[cfg(test)]
mod tests;
mod training;

use features::Opinions;
use gaps::{Letters, View};
use serde::{Deserialize, Serialize};
pub use training::CutLesson;
use tutti_model::{Cutting, Stored};

use crate::Stacked;
use crate::referee::{Claim, Referee, chance};

/// The level-1 segmenter.
#[derive(Clone, Serialize, Deserialize)]
pub struct CutStacker {
    stacked: Vec<Stacked>,
    /// For each worker, whether it cuts to the treebank's standard.
    keeps_standard: Vec<bool>,
    /// In the order of their keys.
    weights: Vec<(u64, f32)>,
    /// Its voters are the regression, the pipeline's own segmenter, and the workers.
    referee: Option<Referee>,
}

impl Stored for CutStacker {
    fn check(&self, tags: usize) -> Result<(), String> {
        if self.weights.iter().any(|(_, weight)| weight.is_nan() || weight.abs() > 1e3) {
            return Err("its weights are out of range".into());
        }
        self.referee.as_ref().map_or(Ok(()), |referee| referee.check(tags))
    }
}

impl CutStacker {
    /// The workers whose cuts it reads, in order.
    pub fn stacked(&self) -> &[Stacked] {
        &self.stacked
    }

    /// Whether the worker of this name was found to cut in a standard of its own, which a plain vote cannot use.
    pub fn has_own_standard(&self, worker: &str) -> bool {
        self.stacked.iter().zip(&self.keeps_standard).any(|(stacked, keeps)| stacked.name == worker && !keeps)
    }

    /// `own` is from the pipeline's own segmenter. `votes` has an entry per stacked worker, `None` if it is missing.
    pub fn cut(&self, text: &str, own: &Cutting, votes: &[Option<&Cutting>]) -> Cutting {
        let letters = Letters::of(text);
        let opinions = Opinions::new(&letters, own, votes);
        letters.cut(|gap| match &self.referee {
            Some(referee) => {
                let (choice, chance) = referee.judge(&self.claims(&opinions, gap));
                (choice == 1, chance)
            }
            None => verdict(self.odds(&opinions, gap)),
        })
    }

    /// The log-odds of a cut.
    fn odds(&self, opinions: &Opinions, gap: usize) -> f32 {
        let mut sum = opinions.own.odds_of_cut(gap);
        opinions.features(gap, |key, value| {
            if let Ok(index) = self.weights.binary_search_by_key(&key, |&(key, _)| key) {
                sum += self.weights[index].1 * value;
            }
        });
        sum
    }

    fn claims(&self, opinions: &Opinions, gap: usize) -> Vec<Option<Claim>> {
        let (is_cut, chance) = verdict(self.odds(opinions, gap));
        // Such a worker's plain word is worth nothing; the regression has read it in context.
        let workers = opinions.workers.iter().zip(&self.keeps_standard);
        let workers = workers.map(|(view, &keeps)| Some(view.as_ref().filter(|_| keeps)?.claim(gap)));
        let first = [Claim::new(is_cut.into(), Some(chance)), opinions.own.claim(gap)];
        first.map(Some).into_iter().chain(workers).collect()
    }
}

fn verdict(odds: f32) -> (bool, f32) {
    (odds > 0.0, chance(odds.abs()))
}

/// At each gap the majority decides. A tie goes to the surer side, and then to the first voter.
pub fn vote_on_cuts(text: &str, votes: &[&Cutting]) -> Cutting {
    let letters = Letters::of(text);
    let views: Vec<View> = votes.iter().map(|cutting| View::new(&letters, cutting)).collect();
    letters.cut(|gap| {
        let backers = views.iter().filter(|view| view.cuts(gap)).count();
        let odds: f32 = views.iter().map(|view| view.odds_of_cut(gap)).sum();
        let is_cut = match (2 * backers).cmp(&views.len()) {
            std::cmp::Ordering::Equal if odds == 0.0 => views.first().is_some_and(|first| first.cuts(gap)),
            std::cmp::Ordering::Equal => odds > 0.0,
            lead => lead.is_gt(),
        };
        (is_cut, (if is_cut { backers } else { views.len() - backers }) as f32 / views.len().max(1) as f32)
    })
}
