//! First-order Viterbi over each run of unsettled tokens. The settled tags on both sides make the runs independent.

use tutti_corpus::TagId;

use crate::engine::{SCALE, Transitions};
use crate::kernels::{UNSETTLED, near_best};

/// How many labels of a token are decoded at most.
pub(super) const MOST_CANDIDATES: usize = 6;

#[derive(Clone, Copy)]
struct State {
    label: TagId,
    /// The label's own score.
    own: i16,
    /// The state before it on its best path.
    from: u32,
    score: f32,
}

#[derive(Default)]
pub(super) struct Runs {
    states: Vec<State>,
}

impl Runs {
    /// Fills in the tags of the `open` tokens, which are in order. `scores` has a row of `stride` for each token.
    #[inline(always)]
    pub fn decode(
        &mut self,
        transitions: &Transitions,
        (scores, stride): (&[i16], usize),
        beam: i16,
        open: &[u32],
        tags: &mut [TagId],
    ) {
        let states = &mut self.states;
        // The best way to a label from one of these states.
        let best = |states: &[State], first: usize, label: usize| {
            let ways = (first as u32..).zip(&states[first..]).map(|(from, state)| {
                (
                    from,
                    state.score
                        + transitions.weights
                            [transitions.pair(state.label.into(), label.min(transitions.labels))],
                )
            });
            ways.fold((0, f32::NEG_INFINITY), |best, way| {
                std::hint::select_unpredictable(way.1 > best.1, way, best)
            })
        };
        let mut column = 0;
        states.clear();
        for token in open.iter().map(|&token| token as usize) {
            if states.is_empty() {
                let label = token
                    .checked_sub(1)
                    .map_or(TagId::MAX, |before| tags[before])
                    .min(transitions.labels as TagId);
                states.push(State { label, own: 0, from: 0, score: 0.0 });
                column = 0;
            }
            // Only differences within a column matter, and small numbers keep their precision.
            let (end, base) = (states.len(), states[column].score);
            near_best(&scores[token * stride..][..stride], beam, |label, score| {
                let label = label.min(transitions.labels - 1);
                let (from, way) = best(&states[..end], column, label);
                states.push(State {
                    label: label as TagId,
                    own: score,
                    from,
                    score: way - base + f32::from(score) / SCALE,
                });
            });
            if states.len() == end {
                states.push(State { label: 0, own: 0, from: column as u32, score: 0.0 });
            }
            while states.len() - end > MOST_CANDIDATES {
                let worst = (end..states.len()).rev().min_by_key(|&at| states[at].own);
                states.swap_remove(worst.unwrap_or(end));
            }
            column = end;
            let mut state = match tags.get(token + 1) {
                Some(&UNSETTLED) => continue,
                Some(&next) => best(states, column, next.into()).0 as usize,
                None => (column..states.len())
                    .fold(column, |top, at| if states[at].score > states[top].score { at } else { top }),
            };
            for tag in tags[..=token].iter_mut().rev() {
                (*tag, state) = (states[state].label, states[state].from as usize);
                if state == 0 {
                    break;
                }
            }
            states.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Lattice;
    use crate::kernels::GROUP;

    #[test]
    fn agrees_with_viterbi_over_the_whole_sentence() {
        let mut rng = fastrand::Rng::with_seed(15);
        for round in 0..300 {
            let (mut transitions, tokens) = (Transitions::new(5, 1), round % 9);
            transitions.weights.fill_with(|| rng.f32() * 4.0 - 2.0);
            let mut tags: Vec<TagId> =
                (0..tokens).map(|_| if rng.bool() { rng.u16(..5) } else { UNSETTLED }).collect();
            let scores: Vec<i16> = (0..tokens * GROUP)
                .map(|at| if at % GROUP < 5 { rng.i16(-50..50) } else { i16::MIN })
                .collect();

            let (mut lattice, mut expected) = (Lattice::default(), Vec::new());
            lattice.start(&transitions);
            for (&tag, row) in tags.iter().zip(scores.chunks(GROUP)) {
                match tag {
                    UNSETTLED => near_best(row, 48, |label, score| {
                        lattice.offer(label as TagId, f32::from(score) / SCALE)
                    }),
                    _ => lattice.offer(tag, 0.0),
                }
                lattice.end_token(5);
            }
            lattice.viterbi(&transitions, &mut expected);

            let open: Vec<u32> =
                (0..tokens as u32).filter(|&token| tags[token as usize] == UNSETTLED).collect();
            Runs::default().decode(&transitions, (&scores, GROUP), 48, &open, &mut tags);
            assert_eq!(tags, expected);
        }
    }
}
