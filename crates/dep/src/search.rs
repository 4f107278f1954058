//! Beam search over the moves, with equivalent states merged.
//!
//! Features that need the next word's tag are delayed: they are scored for each of its choices, the likeliest
//! stands in until the word is shifted, and the shift then settles the difference.

use std::ops::Range;

use crate::features::{Group, View};
use crate::scoring::{Scorer, Scoring, Ticket};
use crate::state::{Move, Node, Parse};
use crate::weights::{LANES, Scores, add, mix};
use crate::words::{CHOICES, Words};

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

/// One sentence's search, and the buffers for the next.
pub struct Search {
    pub states: Vec<State>,
    /// The best state after each move.
    pub leaders: Vec<u32>,
    pub traces: Vec<Trace>,
    steps: Vec<Step>,
    /// Each step's negated score, above its index.
    ranking: Vec<i64>,
    signatures: Vec<u64>,
    /// For each state of the beam: its stack's groups, and the delayed group for each choice of tag.
    tickets: Vec<([Ticket; Group::OF_STACK.len()], [Ticket; CHOICES])>,
    scorer: Scorer,
}

impl Search {
    pub fn new() -> Self {
        let (states, leaders, traces, steps, ranking, signatures, tickets) = Default::default();
        Self { states, leaders, traces, steps, ranking, signatures, tickets, scorer: Scorer::new() }
    }

    /// Searches a sentence of at least one word, and returns the best final state.
    pub fn run(&mut self, scoring: &Scoring, width: usize) -> u32 {
        let step = Step { from: START, action: Move::Shift(0), score: 0, delayed: [0; CHOICES] };
        self.states.clear();
        self.states.push(State { top: Node::NONE, below: START, step, stack: 0 });
        self.leaders.clear();
        self.traces.clear();
        self.scorer.start_sentence();
        let mut beam = START;
        for _ in 1..2 * scoring.words.count() {
            let end = self.states.len() as u32;
            self.expand(scoring, beam..end);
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
            self.expand(scoring, state..state + 1);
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

    /// Replaces `steps` with every legal move out of these states.
    fn expand(&mut self, scoring: &Scoring, beam: Range<u32>) {
        self.tickets.clear();
        for from in beam.clone() {
            let view = view(&self.states, from, scoring.words);
            let (mut of_stack, mut of_choices) = ([Ticket::default(); _], [Ticket::default(); _]);
            for (ticket, group) in of_stack.iter_mut().zip(Group::OF_STACK) {
                *ticket = self.scorer.ask(scoring, &view, group);
            }
            for (ticket, choice) in of_choices.iter_mut().zip(scoring.words.at(view.s0.next()).choices()) {
                *ticket = self.scorer.ask(scoring, &view, Group::Next(choice.tag));
            }
            self.tickets.push((of_stack, of_choices));
        }
        self.scorer.sum_waiting(scoring.weights);
        self.steps.clear();
        for (rank, from) in beam.enumerate() {
            let (of_stack, of_choices) = self.tickets[rank];
            let shared =
                of_stack.iter().fold([0; LANES], |sum, &ticket| add(sum, self.scorer.scores(ticket)));
            let by_choice = std::array::from_fn(|place| add(shared, self.scorer.scores(of_choices[place])));
            self.add_steps(scoring, from, by_choice);
        }
    }

    fn add_steps(&mut self, scoring: &Scoring, from: u32, by_choice: [Scores; CHOICES]) {
        let Self { states, steps, .. } = self;
        let (state, view) = (&states[from as usize], view(states, from, scoring.words));
        let next = state.top.next();
        let choices = scoring.words.at(next).choices();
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
        self.ranking
            .extend(self.steps.iter().zip(0..).map(|(step, index)| -i64::from(step.score) << 32 | index));
        self.ranking.sort_unstable();
        self.signatures.clear();
        let first = self.states.len();
        for rank in 0..self.ranking.len() {
            let step = self.steps[self.ranking[rank] as u32 as usize];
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
