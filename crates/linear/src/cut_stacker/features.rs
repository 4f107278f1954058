//! The cut stacker's features of one gap. The template numbers are part of the bundle format.

use tutti_model::Cutting;

use super::gaps::{Letters, View};
use crate::engine::key;

#[derive(Clone, Copy)]
enum Template {
    Pattern = 301,
    Odds,
    OddsAmong,
    Choice,
    Left,
    Right,
    Pair,
    Kinds,
    Neighbours,
    Lengths,
    OwnLengths,
    WordBefore,
    WordAfter,
    Tags,
}

/// Brings log-odds to the size of the other features, so that one rate of learning suits all.
const ODDS_SCALE: f32 = 0.25;
const LONGEST: usize = 5;

/// What every segmenter made of one text.
pub(super) struct Opinions<'a> {
    letters: &'a Letters,
    pub own: View,
    pub workers: Vec<Option<View>>,
}

/// How far the words beside a gap reach from it.
fn reach(view: &View, gap: usize) -> u64 {
    let [left, right] = view.beside(gap);
    ((gap - left.letters.start).min(LONGEST) * 8 + (right.letters.end - gap).min(LONGEST)) as u64
}

impl<'a> Opinions<'a> {
    pub fn new(letters: &'a Letters, own: &Cutting, votes: &[Option<&Cutting>]) -> Self {
        let workers = votes.iter().map(|&vote| Some(View::new(letters, vote?))).collect();
        Self { letters, own: View::new(letters, own), workers }
    }

    /// Visits each feature's key and value.
    ///
    /// Characters count only beside a worker's choice. That is how a standard of its own is learnt: its cut before
    /// some character means nothing, and its cut before another means much.
    pub fn features(&self, gap: usize, mut visit: impl FnMut(u64, f32)) {
        let present = || (1..).zip(&self.workers).filter_map(|(number, view)| Some((number, view.as_ref()?)));
        let everyone = || [(0, &self.own)].into_iter().chain(present());
        let company = present().fold(0, |company, (number, _)| key(company, number));
        let pattern = everyone().fold(company, |pattern, (_, view)| key(pattern, view.cuts(gap).into()));
        visit(key(Template::Pattern as u64, pattern), 1.0);
        for (number, view) in everyone() {
            let odds = view.odds_of_cut(gap) * ODDS_SCALE;
            visit(key(Template::Odds as u64, number), odds);
            visit(key(key(Template::OddsAmong as u64, number), company), odds);
        }

        let [before, after] = [gap - 1, gap].map(|index| self.letters.0[index]);
        for (number, view) in present() {
            let both = |gap: usize| u64::from(view.cuts(gap)) * 2 + u64::from(self.own.cuts(gap));
            let ([left, right], reached) = (view.beside(gap), reach(view, gap));
            let tags = left.tag.zip(right.tag).map(|(left, right)| key(left.into(), right.into()));
            let contexts = [
                (Template::Choice, 0),
                (Template::Left, before.value),
                (Template::Right, after.value),
                (Template::Pair, key(before.value, after.value)),
                (Template::Kinds, before.kind as u64 * 16 + after.kind as u64),
                (Template::Neighbours, both(gap - 1) * 4 + both(gap + 1)),
                (Template::Lengths, reached),
                (Template::OwnLengths, key(reached, reach(&self.own, gap))),
                (Template::WordBefore, key(left.hash, (gap - left.letters.start) as u64)),
                (Template::WordAfter, key(right.hash, (right.letters.end - gap) as u64)),
            ];
            let tags = tags.map(|tags| (Template::Tags, key(tags, if view.cuts(gap) { 0 } else { reached })));
            for (template, context) in contexts.into_iter().chain(tags) {
                visit(key(key(template as u64, number * 4 + both(gap)), context), 1.0);
            }
        }
    }
}
