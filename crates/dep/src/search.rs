//! Beam search over the moves, with equivalent states merged.
//!
//! Features that need the next word's tag are delayed: they are scored for each of its choices, the likeliest
//! stands in until the word is shifted, and the shift then settles the difference.

use std::cmp::Reverse;

use crate::features::{Group, View};
use crate::state::{Move, Node, Parse};
use crate::weights::{Key, LANES, Scores, Weights, add, mix};
use crate::words::{CHOICES, Words};

const CACHED_GROUPS: usize = 1 << 12;

/// The state before the first move. It also lies under every stack.
const START: u32 = 0;

#[derive(Clone, Copy)]
pub struct State {
    pub top: Node,
    /// The state whose top is the next tree down.
    below: u32,
    /// The move that led here.
    pub step: Step,
    /// A hash of the whole stack.
    stack: u64,
}

/// A scored move out of a state.
#[derive(Clone, Copy)]
pub struct Step {
    pub from: u32,
    pub action: Move,
    pub score: i32,
    /// What each choice of the next word's tag would add to the score, for the moves made since the last shift.
    delayed: [i32; CHOICES],
}

/// A step that the search weighed.
#[derive(Clone, Copy)]
pub struct Trace {
    pub from: u32,
    pub action: Move,
    /// The state that it made or was merged into; `None` if it fell off the beam.
    pub to: Option<u32>,
    /// How far it was behind that state, or else behind the beam's best.
    pub behind: i32,
}

/// How moves are scored.
#[derive(Clone, Copy)]
pub struct Scoring<'a> {
    pub words: &'a Words,
    pub weights: &'a Weights,
    /// What one nat of the tagger's log-probability is worth.
    pub tagger_weight: f32,
    /// In training: the truth, and the head start of each move that goes against it.
    pub handicap: Option<(&'a Parse, i32)>,
    /// In training: which features are hidden.
    pub dropout: Dropout,
}

/// Hides a share of the features, chosen by the salt.
#[derive(Clone, Copy, Default)]
pub struct Dropout {
    pub salt: u32,
    /// The share, out of 2³².
    pub share: u32,
}

impl Dropout {
    pub fn apply(self, keys: &mut Vec<Key>) {
        if self.share > 0 {
            let mut kept = 0;
            for index in 0..keys.len() {
                keys[kept] = keys[index];
                kept += usize::from((keys[index] ^ self.salt).wrapping_mul(0x9e37_79b1) >= self.share);
            }
            keys.truncate(kept);
        }
    }
}

/// Scores of feature groups met lately in this sentence.
struct Cache {
    entries: Vec<(u64, Scores)>,
    sentence: u64,
    keys: Vec<Key>,
}

impl Cache {
    #[inline(always)]
    fn score(&mut self, scoring: &Scoring, view: &View, group: Group) -> Scores {
        let signature = mix(self.sentence, [view.signature(group)]);
        let entry = &mut self.entries[(signature >> 48) as usize % CACHED_GROUPS];
        if entry.0 != signature {
            view.features(group, &mut self.keys);
            scoring.dropout.apply(&mut self.keys);
            *entry = (signature, scoring.weights.sum(&self.keys));
        }
        entry.1
    }
}

/// One sentence's search, and the buffers for the next.
pub struct Search {
    pub states: Vec<State>,
    /// The best state after each move.
    pub leaders: Vec<u32>,
    pub traces: Vec<Trace>,
    steps: Vec<Step>,
    ranking: Vec<(Reverse<i32>, u32)>,
    signatures: Vec<u64>,
    cache: Cache,
}

impl Search {
    pub fn new() -> Self {
        let cache = Cache { entries: vec![(0, [0; LANES]); CACHED_GROUPS], sentence: 0, keys: Vec::new() };
        let (states, leaders, traces) = Default::default();
        Self {
            states,
            leaders,
            traces,
            steps: Vec::new(),
            ranking: Vec::new(),
            signatures: Vec::new(),
            cache,
        }
    }

    /// Searches a sentence of at least one word, and returns the best final state.
    pub fn run(&mut self, scoring: &Scoring, width: usize) -> u32 {
        let step = Step { from: START, action: Move::Shift(0), score: 0, delayed: [0; CHOICES] };
        self.states.clear();
        self.states.push(State { top: Node::NONE, below: START, step, stack: 0 });
        self.leaders.clear();
        self.traces.clear();
        self.cache.sentence += 1;
        let mut beam = START;
        for _ in 1..2 * scoring.words.count() {
            self.steps.clear();
            let end = self.states.len() as u32;
            (beam..end).for_each(|state| self.expand(scoring, state));
            self.keep_best(scoring.words, width);
            beam = end;
            self.leaders.push(beam);
        }
        beam
    }

    /// After `run`: makes the given moves, and returns the state after each.
    pub fn follow(&mut self, scoring: &Scoring, moves: &[Move]) -> Vec<u32> {
        let mut state = START;
        let mut make = |action: &Move| {
            self.steps.clear();
            self.expand(scoring, state);
            let step = *self.steps.iter().find(|step| step.action == *action).expect("the moves are legal");
            state = self.states.len() as u32;
            self.states.push(self.take(step, scoring.words));
            state
        };
        moves.iter().map(&mut make).collect()
    }

    pub fn state(&self, index: u32) -> &State {
        &self.states[index as usize]
    }

    pub fn view<'a>(&'a self, index: u32, words: &'a Words) -> View<'a> {
        view(&self.states, index, words)
    }

    /// The steps that led to a state, last first.
    pub fn history(&self, index: u32) -> impl Iterator<Item = &Step> {
        let states = std::iter::successors(Some(index), |&index| Some(self.state(index).step.from));
        states.take_while(|&index| index != START).map(|index| &self.state(index).step)
    }

    pub fn parse(&self, last: u32) -> Parse {
        let mut moves: Vec<Move> = self.history(last).map(|step| step.action).collect();
        moves.reverse();
        Parse::of(&moves)
    }

    /// Adds every legal move out of a state to `steps`.
    fn expand(&mut self, scoring: &Scoring, from: u32) {
        let Self { states, steps, cache, .. } = self;
        let (state, view) = (&states[from as usize], view(states, from, scoring.words));
        let next = state.top.next();
        let choices = scoring.words.at(next).choices();
        let shared =
            Group::OF_STACK.map(|group| cache.score(scoring, &view, group)).into_iter().fold([0; LANES], add);
        let mut by_choice = [[0; LANES]; CHOICES];
        for (scores, choice) in by_choice.iter_mut().zip(choices) {
            *scores = add(shared, cache.score(scoring, &view, Group::Next(choice.tag)));
        }
        let handicap = |is_wrong: &dyn Fn(&Parse) -> bool| {
            scoring.handicap.map_or(0, |(truth, cost)| cost * i32::from(is_wrong(truth)))
        };
        let Step { score, delayed, .. } = state.step;
        if next <= scoring.words.count() {
            for (place, choice) in choices.iter().enumerate() {
                let odds = if place == 0 { 0.0 } else { (choice.probability / choices[0].probability).ln() };
                let cost = handicap(&|truth| usize::from(truth.choices[usize::from(next) - 1]) != place);
                let score = score
                    + delayed[place]
                    + by_choice[place][0]
                    + (odds * scoring.tagger_weight) as i32
                    + cost;
                steps.push(Step { from, action: Move::Shift(place as u8), score, delayed: [0; CHOICES] });
            }
        }
        if state.below != START {
            let (top, below) = (view.s0.head.at, view.s1.head.at);
            for (action, head, dependent) in [(Move::Left, top, below), (Move::Right, below, top)] {
                let (lane, mut delayed) = (action.lane(), delayed);
                (1..choices.len())
                    .for_each(|place| delayed[place] += by_choice[place][lane] - by_choice[0][lane]);
                let cost = handicap(&|truth| truth.heads[usize::from(dependent) - 1] != head);
                steps.push(Step { from, action, score: score + by_choice[0][lane] + cost, delayed });
            }
        }
    }

    fn take(&self, step: Step, words: &Words) -> State {
        let state = self.state(step.from);
        let under = self.state(state.below);
        let top = Node::after(step.action, &state.top, &under.top, words);
        let below = if matches!(step.action, Move::Shift(_)) { step.from } else { under.below };
        State { top, below, step, stack: mix(self.state(below).stack, [top.signature]) }
    }

    /// Makes the next beam from `steps`. Of states that no later feature can tell apart, only the best is kept.
    fn keep_best(&mut self, words: &Words, width: usize) {
        self.ranking.clear();
        self.ranking.extend(self.steps.iter().zip(0..).map(|(step, index)| (Reverse(step.score), index)));
        self.ranking
            .sort_unstable_by_key(|&(Reverse(score), index)| -i64::from(score) << 32 | i64::from(index));
        self.signatures.clear();
        let first = self.states.len();
        for rank in 0..self.ranking.len() {
            let step = self.steps[self.ranking[rank].1 as usize];
            let mut to = None;
            if self.signatures.len() < width {
                let state = self.take(step, words);
                let signature = mix(state.stack, step.delayed.map(|score| score as u64));
                let place =
                    self.signatures.iter().position(|&known| known == signature).unwrap_or_else(|| {
                        self.signatures.push(signature);
                        self.states.push(state);
                        self.signatures.len() - 1
                    });
                to = Some((first + place) as u32);
            }
            let behind = self.state(to.unwrap_or(first as u32)).step.score - step.score;
            self.traces.push(Trace { from: step.from, action: step.action, to, behind });
        }
    }
}

fn view<'a>(states: &'a [State], index: u32, words: &'a Words) -> View<'a> {
    let state = &states[index as usize];
    let under = &states[state.below as usize];
    View { words, s0: &state.top, s1: &under.top, s2: &states[under.below as usize].top }
}

#[cfg(test)]
mod tests;
