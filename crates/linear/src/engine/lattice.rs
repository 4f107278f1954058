//! Viterbi and forward-backward over each token's candidate labels, for chains of order 0, 1 and 2.

use std::ops::Range;

use tutti_corpus::TagId;

use super::Transitions;

/// A step between two states. In a second-order chain a state is a pair of candidates; otherwise it is one.
pub(crate) struct Edge {
    from: usize,
    to: usize,
    candidate: usize,
    pub pair: usize,
    pub triple: Option<usize>,
}

impl Edge {
    #[inline(always)]
    fn weight(&self, transitions: &Transitions) -> f32 {
        transitions.weights[self.pair] + self.triple.map_or(0.0, |triple| transitions.weights[triple])
    }
}

/// Column 0 stands before the sentence; token `i` is column `i + 1`.
#[derive(Default)]
struct Columns {
    labels: Vec<TagId>,
    scores: Vec<f32>,
    candidate_ends: Vec<usize>,
    state_ends: Vec<usize>,
    second_order: bool,
}

impl Columns {
    #[inline(always)]
    fn candidates(&self, column: usize) -> Range<usize> {
        self.candidate_ends[column]..self.candidate_ends[column + 1]
    }

    #[inline(always)]
    fn states(&self, column: usize) -> Range<usize> {
        self.state_ends[column]..self.state_ends[column + 1]
    }

    #[inline(always)]
    fn edges(&self, column: usize, transitions: &Transitions, mut visit: impl FnMut(Edge)) {
        let label = |candidate: usize| usize::from(self.labels[candidate]);
        let (here, before) = (self.candidates(column), self.candidates(column - 1));
        for (row, previous) in before.clone().enumerate() {
            for (index, candidate) in here.clone().enumerate() {
                let pair = transitions.pair(label(previous), label(candidate));
                if !self.second_order {
                    visit(Edge { from: previous, to: candidate, candidate, pair, triple: None });
                    continue;
                }
                let to = self.state_ends[column] + row * here.len() + index;
                for (earlier_row, earlier) in self.candidates(column.saturating_sub(2)).enumerate() {
                    let from = self.state_ends[column - 1] + earlier_row * before.len() + row;
                    let triple = Some(transitions.triple(label(earlier), label(previous), label(candidate)));
                    visit(Edge { from, to, candidate, pair, triple });
                }
            }
        }
    }
}

/// The candidates of a sentence, with the buffers that decode it.
#[derive(Default)]
pub(crate) struct Lattice {
    columns: Columns,
    best: Vec<(f32, u32)>,
    forward: Vec<f64>,
    backward: Vec<f64>,
    factors: Vec<f64>,
    marginals: Vec<f32>,
}

impl Lattice {
    pub fn start(&mut self, transitions: &Transitions) {
        let columns = &mut self.columns;
        columns.second_order = transitions.order == 2;
        columns.labels.clear();
        columns.labels.push(transitions.labels as TagId);
        columns.scores.clear();
        columns.scores.push(0.0);
        for ends in [&mut columns.candidate_ends, &mut columns.state_ends] {
            ends.clear();
            ends.extend([0, 1]);
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, label: TagId, score: f32) {
        self.columns.labels.push(label);
        self.columns.scores.push(score);
    }

    /// Ends a token, keeping its `most` best candidates. A token with none gets label 0.
    #[inline(always)]
    pub fn end_token(&mut self, most: usize) {
        let column = self.columns.candidate_ends.len() - 1;
        let start = self.columns.candidate_ends[column];
        if self.columns.labels.len() == start {
            self.offer(0, 0.0);
        }
        let columns = &mut self.columns;
        while columns.labels.len() - start > most {
            let scores = &columns.scores;
            let worst = (start..scores.len())
                .fold(start, |worst, i| if scores[i] <= scores[worst] { i } else { worst });
            columns.labels.swap_remove(worst);
            columns.scores.swap_remove(worst);
        }
        columns.candidate_ends.push(columns.labels.len());
        let rows = if columns.second_order { columns.candidates(column - 1).len() } else { 1 };
        columns.state_ends.push(columns.state_ends[column] + rows * (columns.labels.len() - start));
    }

    fn tokens(&self) -> usize {
        self.columns.candidate_ends.len() - 2
    }

    /// Replaces `path` with the best label sequence.
    pub fn viterbi(&mut self, transitions: &Transitions, path: &mut Vec<TagId>) {
        let tokens = self.tokens();
        let Self { columns, best, .. } = self;
        best.clear();
        best.resize(columns.states(tokens).end, (f32::NEG_INFINITY, 0));
        best[0].0 = 0.0;
        for column in 1..=tokens {
            // Only differences within a column matter, and small numbers keep their precision.
            let base = best[columns.state_ends[column - 1]].0;
            columns.edges(column, transitions, |edge| {
                let score =
                    best[edge.from].0 - base + edge.weight(transitions) + columns.scores[edge.candidate];
                let kept = best[edge.to];
                best[edge.to] = if score > kept.0 { (score, edge.from as u32) } else { kept };
            });
        }
        let last = columns.states(tokens);
        let mut state =
            last.clone().fold(last.start, |top, state| if best[state].0 > best[top].0 { state } else { top });
        path.clear();
        path.resize(tokens, 0);
        for column in (1..=tokens).rev() {
            let candidates = columns.candidates(column);
            let index = state - columns.state_ends[column];
            let index = if columns.second_order { index % candidates.len() } else { index };
            path[column - 1] = columns.labels[candidates.start + index];
            state = best[state].1 as usize;
        }
    }

    /// Computes each candidate's probability, and tells `visit` each token's edges with theirs. Returns log Z.
    pub fn forward_backward(
        &mut self,
        transitions: &Transitions,
        mut visit: impl FnMut(usize, &Edge, f32),
    ) -> f64 {
        let tokens = self.tokens();
        let Self { columns, forward, backward, factors, marginals, .. } = self;
        let states = columns.states(tokens).end;
        for (buffer, size) in [(&mut *forward, states), (&mut *backward, states), (&mut *factors, 0)] {
            buffer.clear();
            buffer.resize(size, 0.0);
        }
        marginals.clear();
        marginals.resize(columns.labels.len(), 0.0);

        forward[0] = 1.0;
        let mut log_z = 0.0;
        for column in 1..=tokens {
            let top = columns.scores[columns.candidates(column)].iter().copied().fold(f32::MIN, f32::max);
            let (first_edge, mut total) = (factors.len(), 0.0);
            columns.edges(column, transitions, |edge| {
                let score = edge.weight(transitions) + columns.scores[edge.candidate] - top;
                let factor = f64::from(score.clamp(-80.0, 80.0).exp());
                factors.push(factor);
                forward[edge.to] += forward[edge.from] * factor;
                total += forward[edge.from] * factor;
            });
            let scale = 1.0 / total;
            forward[columns.states(column)]
                .iter_mut()
                .chain(&mut factors[first_edge..])
                .for_each(|x| *x *= scale);
            log_z += f64::from(top) + total.ln();
        }

        backward[columns.states(tokens)].fill(1.0);
        let mut end = factors.len();
        for column in (1..=tokens).rev() {
            end -= columns.states(column - 1).len() * columns.candidates(column).len();
            let mut next = end;
            columns.edges(column, transitions, |edge| {
                let onward = factors[next] * backward[edge.to];
                next += 1;
                backward[edge.from] += onward;
                let probability = (forward[edge.from] * onward) as f32;
                marginals[edge.candidate] += probability;
                visit(column - 1, &edge, probability);
            });
        }
        log_z
    }

    /// A token's candidates and their probabilities, after `forward_backward`.
    pub fn marginals(&self, token: usize) -> impl Iterator<Item = (TagId, f32)> {
        self.columns.candidates(token + 1).map(|index| (self.columns.labels[index], self.marginals[index]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn viterbi_and_marginals_agree_with_enumeration() {
        let mut rng = fastrand::Rng::with_seed(5);
        for round in 0..150 {
            let (order, tokens) = ((round % 3) as u8, round % 5 + 1);
            let mut transitions = Transitions::new(4, order);
            if order > 0 {
                transitions.weights.fill_with(|| rng.f32() * 4.0 - 2.0);
            }
            let mut lattice = Lattice::default();
            lattice.start(&transitions);
            let mut paths: Vec<(Vec<TagId>, f32)> = vec![(Vec::new(), 0.0)];
            for _ in 0..tokens {
                let column: Vec<_> = (rng.u16(..4)..4).map(|label| (label, rng.f32() * 4.0)).collect();
                column.iter().for_each(|&(label, score)| lattice.offer(label, score));
                lattice.end_token(4);
                let extend = |(path, sum): &(Vec<TagId>, f32)| {
                    column
                        .iter()
                        .map(|&(label, score)| ([path, &[label][..]].concat(), sum + score))
                        .collect::<Vec<_>>()
                };
                paths = paths.iter().flat_map(extend).collect();
            }
            for (path, sum) in &mut paths {
                transitions.along(path, |_, index| *sum += transitions.weights[index]);
            }

            let mut found = Vec::new();
            lattice.viterbi(&transitions, &mut found);
            assert_eq!(found, paths.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0);

            let z: f32 = paths.iter().map(|(_, sum)| sum.exp()).sum();
            assert!((lattice.forward_backward(&transitions, |_, _, _| {}) as f32 - z.ln()).abs() < 1e-3);
            for token in 0..tokens {
                for (label, probability) in lattice.marginals(token) {
                    let mass: f32 =
                        paths.iter().filter(|(path, _)| path[token] == label).map(|p| p.1.exp()).sum();
                    assert!((probability - mass / z).abs() < 1e-4);
                }
            }
        }
    }
}
