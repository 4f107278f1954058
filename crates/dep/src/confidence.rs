//! How sure the search is of each tag, from how far behind its rivals came.

use crate::search::Search;
use crate::state::{Move, Parse};
use crate::words::{CHOICES, Words};

/// For each word and choice of tag, how far the best path through it is behind the winner, `last`.
///
/// A path that fell off the beam counts as it stood then. With a beam that drops nothing, these are exact.
pub fn regrets(search: &Search, last: u32) -> Vec<[i32; CHOICES]> {
    let winner = search.state(last);
    let mut of_states = vec![i32::MAX; last as usize];
    of_states.extend(search.states[last as usize..].iter().map(|state| winner.step.score - state.step.score));
    let mut of_choices = vec![[i32::MAX; CHOICES]; winner.top.right.edge.into()];
    for trace in search.traces.iter().rev() {
        let regret = trace.behind.saturating_add(trace.to.map_or(0, |to| of_states[to as usize]));
        of_states[trace.from as usize] = of_states[trace.from as usize].min(regret);
        if let Move::Shift(choice) = trace.action {
            let best =
                &mut of_choices[usize::from(search.state(trace.from).top.right.edge)][usize::from(choice)];
            *best = regret.min(*best);
        }
    }
    of_choices
}

/// Each chosen tag's share of the probability that the tagger gave to the word's choices.
pub fn confidences(search: &Search, last: u32, words: &Words, parse: &Parse, temperature: f32) -> Vec<f32> {
    let confidence = |(at, (regrets, &chosen)): (u16, ([i32; CHOICES], &u8))| {
        let choices = words.at(at).choices();
        let offered: f32 = choices.iter().map(|choice| choice.probability).sum();
        let odds =
            |regret: &i32| ((regrets[usize::from(chosen)] as f32 - *regret as f32) / temperature).exp();
        (offered / regrets[..choices.len()].iter().map(odds).sum::<f32>()).clamp(0.0, 1.0)
    };
    (1..).zip(regrets(search, last).into_iter().zip(&parse.choices)).map(confidence).collect()
}
