//! Fits a referee by Newton's method.

use super::{Case, Referee, features, options};

/// How strongly the weights are drawn to those that follow the first voter. A few dozen disputes outweigh it.
const PULL: f64 = 20.0;
const STEPS: usize = 40;
const LONGEST_STEP: f64 = 0.5;
const CLOSE_ENOUGH: f64 = 1e-3;

impl Referee {
    fn following_the_first(choices: usize, voters: usize) -> Self {
        let mut weights = vec![0.0; 2 * voters + 2];
        weights[..2].copy_from_slice(&[1.0, 0.7]);
        Self { choices, weights }
    }

    pub(crate) fn fit(choices: usize, voters: usize, cases: &[Case]) -> Self {
        let mut referee = Self::following_the_first(choices, voters);
        let prior = referee.weights.clone();
        for _ in 0..STEPS {
            let (gradient, curvature) = referee.derivatives(cases, &prior);
            let step = solve(curvature, gradient);
            let longest = step.iter().fold(0.0, |longest: f64, part| longest.max(part.abs()));
            let damping = (longest / LONGEST_STEP).max(1.0);
            referee
                .weights
                .iter_mut()
                .zip(step)
                .for_each(|(weight, part)| *weight -= (part / damping) as f32);
            if longest < CLOSE_ENOUGH {
                break;
            }
        }
        referee
    }

    /// The first and second derivatives of the negative log-likelihood, with the pull.
    fn derivatives(&self, cases: &[Case], prior: &[f32]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let size = self.weights.len();
        let mut gradient: Vec<f64> =
            self.weights.iter().zip(prior).map(|(weight, prior)| PULL * f64::from(weight - prior)).collect();
        let mut curvature = vec![vec![0.0; size]; size];
        (0..size).for_each(|index| curvature[index][index] = PULL);
        let (mut found, mut own, mut mean) = (Vec::new(), Vec::new(), Vec::new());
        let mut add_square = |vector: &[(usize, f64)], scale: f64| {
            for &(row, left) in vector {
                vector.iter().for_each(|&(column, right)| curvature[row][column] += scale * left * right);
            }
        };
        for (claims, truth) in cases {
            options(claims, self.choices, &mut found);
            let right = Some(*truth).filter(|truth| found.contains(&Some(*truth)));
            mean.clear();
            for (&option, chance) in found.iter().zip(self.chances(claims, &found)) {
                let chance = f64::from(chance);
                own.clear();
                features(claims, option, |index, value| own.push((index, f64::from(value))));
                for &(index, value) in &own {
                    gradient[index] += (chance - f64::from(option == right)) * value;
                    mean.push((index, chance * value));
                }
                add_square(&own, chance);
            }
            add_square(&mean, -1.0);
        }
        (gradient, curvature)
    }
}

/// Gauss-Jordan elimination, for a positive definite matrix.
fn solve(mut matrix: Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    for pivot in 0..vector.len() {
        let source = matrix[pivot].clone();
        for row in (0..vector.len()).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / source[pivot];
            matrix[row].iter_mut().zip(&source).for_each(|(cell, above)| *cell -= factor * above);
            vector[row] -= factor * vector[pivot];
        }
    }
    vector.iter().enumerate().map(|(row, value)| value / matrix[row][row]).collect()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::referee::Claim;

    /// A poor first voter, a good one that knows when it is wrong, and a guesser who is often away.
    fn cases(count: usize, seed: u64) -> Vec<Case> {
        let mut rng = Rng::with_seed(seed);
        let case = |_| {
            let truth = rng.u16(..5);
            let chances = [0.7, 0.6 + 0.4 * rng.f32(), 0.2];
            let mut claims = chances.map(|chance| {
                let choice = if rng.f32() < chance { truth } else { (truth + rng.u16(1..5)) % 5 };
                Some(Claim::new(choice, Some(chance)))
            });
            claims[2].take_if(|_| rng.bool());
            (claims.to_vec(), truth)
        };
        (0..count).map(case).collect()
    }

    #[test]
    fn no_nudge_to_a_fitted_weight_lowers_the_loss() {
        let cases = cases(500, 1);
        let (fitted, prior) = (Referee::fit(5, 3, &cases), Referee::following_the_first(5, 3));
        let loss = |referee: &Referee| {
            let surprise = |(claims, truth): &Case| {
                let mut found = Vec::new();
                options(claims, 5, &mut found);
                let right = found.iter().position(|&one| one == Some(*truth)).unwrap_or(found.len() - 1);
                -f64::from(referee.chances(claims, &found)[right]).ln()
            };
            let drift = referee.weights.iter().zip(&prior.weights).map(|(a, b)| f64::from(a - b).powi(2));
            cases.iter().map(surprise).sum::<f64>() + PULL / 2.0 * drift.sum::<f64>()
        };
        for (index, nudge) in (0..fitted.weights.len()).flat_map(|index| [(index, -0.02), (index, 0.02)]) {
            let mut nudged = fitted.clone();
            nudged.weights[index] += nudge;
            assert!(loss(&nudged) > loss(&fitted), "{index} {nudge}");
        }
    }

    #[test]
    fn it_beats_its_best_voter_and_without_evidence_follows_the_first() {
        let (referee, unseen) = (Referee::fit(5, 3, &cases(3000, 1)), cases(3000, 2));
        let right = |choose: &dyn Fn(&[Option<Claim>]) -> u16| {
            unseen.iter().filter(|(claims, truth)| choose(claims) == *truth).count()
        };
        assert!(right(&|claims| referee.judge(claims).0) > right(&|claims| claims[1].unwrap().choice));
        let untrained = Referee::fit(5, 3, &[]);
        assert!(unseen.iter().all(|(claims, _)| untrained.judge(claims).0 == claims[0].unwrap().choice));
    }
}
