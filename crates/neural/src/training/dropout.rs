//! Hides parts of the input at random, so that the network leans on no one of them.

use fastrand::Rng;

use crate::features::Sort;

/// The share of the characters that is masked, for each share of the inputs.
const MASKED: f32 = 0.16;

pub(super) struct Dropout {
    pub rng: Rng,
    /// The share of the inputs that is hidden.
    pub share: f32,
}

impl Dropout {
    pub fn keeps(&mut self, sort: Sort) -> bool {
        match sort {
            Sort::Hint => true,
            Sort::Character => self.rng.f32() >= MASKED * self.share,
            Sort::Spelling => self.rng.f32() >= 2.0 * self.share,
        }
    }

    /// Replaces `factors` with zeros for a `share` of the values, and for the others what makes up for those.
    pub fn factors(&mut self, share: f32, count: usize, factors: &mut Vec<f32>) {
        let mut draws = vec![0; count];
        self.rng.fill(&mut draws);
        let hidden = (share * 256.0) as u8;
        let kept = 256.0 / (256.0 - f32::from(hidden));
        factors.clear();
        factors.extend(draws.iter().map(|&draw| if draw < hidden { 0.0 } else { kept }));
    }
}
