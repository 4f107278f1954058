use tutti_model::WordClasses;

use super::*;
use crate::confidence::regrets;
use crate::scoring::Dropout;
use crate::weights::{Key, StoredWeights};
use crate::words::{Choice, Word};

const TAGGER_WEIGHT: f32 = 30.0;

fn random_words(random: &mut fastrand::Rng, count: usize) -> Words {
    let mut word = |_| {
        let (first, likely) = (random.u16(..3), [0.6, 0.3]);
        let choices: Vec<_> = (0..random.u16(1..=2))
            .map(|i| Choice { tag: first + i, probability: likely[usize::from(i)] })
            .collect();
        Word::new(["a", "b", ","][random.usize(..3)], &WordClasses::default(), &choices)
    };
    Words::new(&(0..count).map(&mut word).collect::<Vec<_>>())
}

/// Every complete sequence of moves.
fn derivations(words: &Words, moves: &mut Vec<Move>, shifted: u16, all: &mut Vec<Vec<Move>>) {
    let depth = 2 * usize::from(shifted) - moves.len();
    let choices = if shifted < words.count() { words.at(shifted + 1).choices().len() } else { 0 };
    let reductions = [Move::Left, Move::Right].into_iter().filter(|_| depth > 1);
    for action in (0..choices as u8).map(Move::Shift).chain(reductions) {
        moves.push(action);
        derivations(words, moves, shifted + u16::from(action.lane() == 0), all);
        moves.pop();
    }
    if choices == 0 && depth == 1 {
        all.push(moves.clone());
    }
}

/// A derivation's features, with a plain stack and each next tag known in advance: nothing delayed, shared or merged.
fn features(words: &Words, moves: &[Move]) -> Vec<(Key, usize)> {
    let tags: Vec<_> = Parse::of(moves).tags(words).collect();
    let (mut stack, mut keys, mut all) = (vec![Node::NONE; 3], Vec::new(), Vec::new());
    for &action in moves {
        let [.., s2, s1, s0] = stack[..] else { unreachable!() };
        let tag = tags.get(usize::from(s0.next()) - 1).copied().unwrap_or(Word::NONE.guess());
        for group in Group::OF_STACK.into_iter().chain([Group::Next(tag)]) {
            View { words, s0: &s0, s1: &s1, s2: &s2 }.features(group, &mut keys);
            all.extend(keys.iter().map(|&key| (key, action.lane())));
        }
        stack.truncate(stack.len() - if action.lane() == 0 { 0 } else { 2 });
        stack.push(Node::after(action, &s0, &s1, words));
    }
    all
}

#[test]
fn a_wide_beam_agrees_with_exhaustive_search() {
    let (mut random, mut search, mut merged) = (fastrand::Rng::with_seed(3), Search::new(), 0);
    for round in 0..10 {
        let words = &random_words(&mut random, 1 + round % 5);
        let mut all = Vec::new();
        derivations(words, &mut Vec::new(), 0, &mut all);
        let features: Vec<_> = all.iter().map(|moves| features(words, moves)).collect();
        let keys: std::collections::BTreeSet<Key> = features.iter().flatten().map(|&(key, _)| key).collect();
        let rows = keys.into_iter().map(|key| (key, std::array::from_fn(|_| random.i16(-20..20))));
        let weights = &StoredWeights::new(rows.collect()).unpack();
        let score = |(moves, features): (&Vec<Move>, &Vec<(Key, usize)>)| {
            let second_choices = moves.iter().filter(|&&action| action == Move::Shift(1)).count() as i32;
            let learnt: i32 = features.iter().map(|&(key, lane)| weights.sum(&[key])[lane]).sum();
            learnt + second_choices * (0.5_f32.ln() * TAGGER_WEIGHT) as i32
        };
        let scores: Vec<i32> = all.iter().zip(&features).map(score).collect();
        let best = *scores.iter().max().unwrap();

        let scoring = Scoring {
            words,
            weights,
            tagger_weight: TAGGER_WEIGHT,
            handicap: None,
            dropout: Dropout::default(),
        };
        let last = search.run(&scoring, 100_000);
        assert_eq!(search.state(last).step.score, best);
        merged += search.traces.len() + 1 - search.states.len();

        let mut expected = vec![[i32::MAX; CHOICES]; words.count().into()];
        for (moves, score) in all.iter().zip(&scores) {
            for (word, choice) in expected.iter_mut().zip(Parse::of(moves).choices) {
                word[usize::from(choice)] = word[usize::from(choice)].min(best - score);
            }
        }
        assert_eq!(regrets(&search, last), expected);
        let path = search.follow(&scoring, &all[0]);
        assert_eq!(search.state(path[path.len() - 1]).step.score, scores[0]);
    }
    assert!(merged > 0);
}
