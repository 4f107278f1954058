//! Learning latent states: split, EM, merge and smooth (Petrov et al. 2006).

use fastrand::Rng;

use super::estimate::{estimate, state_shares};
use super::inside_outside::Scores;
use super::table::Table;
use super::{Forest, Skeleton, Smoothing};

/// The width of the random factor on each count after a split.
const NOISE: f32 = 1.0;
/// About how many silver sentences a sample has for each gold one.
const LIGHT_PER_FULL: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub splits: u32,
    pub members: u32,
    pub iterations: u32,
    pub merge: f32,
    pub smoothing: Smoothing,
}

/// A state of the old grammar, and one of the new that inherits its counts.
type Link = (usize, usize);

pub struct Refiner<'a> {
    pub skeleton: &'a Skeleton,
    /// The observed derivations, each with its weight.
    pub derivations: Vec<(&'a Forest, f32)>,
    pub schedule: Schedule,
}

impl Refiner<'_> {
    /// The expected counts of one grammar. `after_round` is told how many rounds are done.
    pub fn train(&self, rng: &mut Rng, after_round: impl Fn(u32)) -> Table {
        let Schedule { splits, iterations, merge, .. } = self.schedule;
        let sample = self.sample(rng);
        let mut counts = Table::unsplit(self.skeleton);
        for round in 1..=splits {
            counts = sample.iterate(sample.split(&counts, rng), iterations);
            if merge > 0.0 {
                counts = sample.merge(&counts);
            }
            counts = if round == splits { self } else { &sample }.iterate(counts, iterations.div_ceil(3));
            after_round(round);
        }
        counts
    }

    /// The derivations of full weight, and a random few of the lighter ones made heavier to match.
    /// All but the last iterations run on these, so that a large silver corpus costs little.
    fn sample(&self, rng: &mut Rng) -> Self {
        let full = self.derivations.iter().filter(|(_, weight)| *weight >= 1.0).count();
        let one_in = ((self.derivations.len() - full) / (LIGHT_PER_FULL * full).max(1)).max(1);
        let kept = self.derivations.iter().filter_map(|&(forest, weight)| match weight {
            1.0.. => Some((forest, weight)),
            _ => (rng.u32(..one_in as u32) == 0).then_some((forest, weight * one_in as f32)),
        });
        Self { derivations: kept.collect(), ..*self }
    }

    fn iterate(&self, counts: Table, iterations: u32) -> Table {
        (0..iterations).fold(counts, |counts, _| self.step(counts).0)
    }

    /// One EM iteration: the next counts, and the log likelihood under the weights of these.
    pub fn step(&self, counts: Table) -> (Table, f64) {
        let weights = estimate(self.skeleton, counts, self.schedule.smoothing);
        let mut next = Table::zeros(self.skeleton, weights.states.clone());
        let mut scores = Scores::default();
        let mut likelihood = 0.0;
        for (forest, weight) in &self.derivations {
            let found = scores.compute(forest, &weights, &[], Some((&mut next, *weight)));
            likelihood += found.map_or(f64::NEG_INFINITY, |log| log * f64::from(*weight));
        }
        (next, likelihood)
    }

    /// Halves every state of the symbols that are both built and used; noise tells the halves apart.
    pub fn split(&self, counts: &Table, rng: &mut Rng) -> Table {
        let (mut built, mut used) = (vec![0.0; counts.states.len()], vec![false; counts.states.len()]);
        for group in &self.skeleton.groups {
            built[group.tag as usize] += group.count;
        }
        for rule in &self.skeleton.rules {
            built[rule.parent as usize] += rule.count;
            rule.right.into_iter().chain([rule.left]).for_each(|child| used[child as usize] = true);
        }
        let fixed = &self.unsplittable();
        let links: Vec<Vec<Link>> = (0..counts.states.len())
            .map(|symbol| {
                let states = usize::from(counts.states[symbol]);
                let worthwhile = used[symbol] && !fixed[symbol] && built[symbol] >= 4.0 * states as f32;
                let ways = if worthwhile { 2 } else { 1 };
                (0..states * ways).map(|new| (new / ways, new)).collect()
            })
            .collect();
        let mut split = self.relink(counts, &links);
        split.values.iter_mut().for_each(|count| *count *= 1.0 + NOISE * (rng.f32() - 0.5));
        split
    }

    /// The symbols that no derivation has, whose states EM could not tell apart.
    fn unsplittable(&self) -> Vec<bool> {
        let mut absent = vec![true; self.skeleton.symbols as usize];
        for node in self.derivations.iter().flat_map(|(forest, _)| &forest.nodes) {
            absent[node.symbol as usize] = false;
        }
        absent
    }

    /// Joins again the pairs of states whose loss would cost the least likelihood.
    fn merge(&self, counts: &Table) -> Table {
        let losses = self.merge_losses(counts);
        let mut ranked: Vec<(f64, usize, usize)> = Vec::new();
        for (symbol, losses) in losses.iter().enumerate() {
            ranked.extend(losses.iter().enumerate().map(|(pair, &loss)| (loss, symbol, pair)));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate((ranked.len() as f32 * self.schedule.merge) as usize);
        let mut links: Vec<Vec<Link>> = counts
            .states
            .iter()
            .map(|&states| (0..usize::from(states)).map(|state| (state, state)).collect())
            .collect();
        for (_, symbol, pair) in ranked {
            links[symbol][2 * pair + 1..].iter_mut().for_each(|link| link.1 -= 1);
        }
        self.relink(counts, &links)
    }

    /// For each pair of sibling states, the loss from merging it at one node at a time.
    fn merge_losses(&self, counts: &Table) -> Vec<Vec<f64>> {
        let shares = state_shares(self.skeleton, counts);
        let weights = estimate(self.skeleton, counts.clone(), self.schedule.smoothing);
        let mut losses: Vec<Vec<f64>> =
            counts.states.iter().map(|&states| vec![0.0; usize::from(states / 2)]).collect();
        let mut scores = Scores::default();
        for (forest, weight) in &self.derivations {
            if scores.compute(forest, &weights, &[], None).is_none() {
                continue;
            }
            for (id, node) in forest.nodes.iter().enumerate() {
                let (inside, outside, share) =
                    (scores.inside(id), scores.outside(id), shares.of(node.symbol));
                for (pair, loss) in losses[node.symbol as usize].iter_mut().enumerate() {
                    let (a, b) = (2 * pair, 2 * pair + 1);
                    let joined = (share[a] * inside[a] + share[b] * inside[b]) / (share[a] + share[b]);
                    let kept = 1.0 + (joined - inside[a]) * outside[a] + (joined - inside[b]) * outside[b];
                    *loss -= f64::from(weight * kept.max(1e-6).ln());
                }
            }
        }
        losses
    }

    /// Moves counts to new states. A state with several heirs is shared equally among them.
    fn relink(&self, counts: &Table, links: &[Vec<Link>]) -> Table {
        let states = links.iter().map(|links| links.last().map_or(1, |link| link.1 as u8 + 1)).collect();
        let share =
            |symbol: u32| f32::from(counts.states[symbol as usize]) / links[symbol as usize].len() as f32;
        let mut moved = Table::zeros(self.skeleton, states);
        let blocks = moved.blocks.clone();
        let mut move_row = |from: usize, to: usize, symbol: u32, scale: f32| {
            let (from, to, scale) = (counts.row(from), moved.row_mut(to), scale * share(symbol));
            links[symbol as usize].iter().for_each(|&(old, new)| to[new] += from[old] * scale);
        };
        for (row, group) in self.skeleton.groups.iter().enumerate() {
            move_row(row, row, group.tag, 1.0);
        }
        for ((rule, old), new) in self.skeleton.rules.iter().zip(&counts.blocks).zip(blocks) {
            let right_links = rule.right.map_or(&[(0, 0)][..], |right| &links[right as usize]);
            let scale = share(rule.left) * rule.right.map_or(1.0, share);
            for left in &links[rule.left as usize] {
                for right in right_links {
                    let from = old.rows().start + left.0 * usize::from(old.right) + right.0;
                    let to = new.rows().start + left.1 * usize::from(new.right) + right.1;
                    move_row(from, to, rule.parent, scale);
                }
            }
        }
        moved
    }
}
