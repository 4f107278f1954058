//! The classes that Brown clustering has open, and what merging each pair of them would gain.
//!
//! A change to one cell of the class bigram table alters the gains of only the pairs that hold its row or
//! its column. So a step costs the window's size for each neighbour of a word, not the size squared.

use rayon::prelude::*;

use crate::graph::FIXED;
use crate::likelihood::NLogN;

/// First class, second class, and how their count changes.
pub type Change = (usize, usize, i64);

const ROWS_PER_TASK: usize = 128;

pub struct Window {
    f: NLogN,
    size: usize,
    open: Vec<bool>,
    as_first: Side,
    as_second: Side,
    /// For each pair, the part of its gain that comes from its own four cells and its totals.
    own_gain: Vec<f64>,
}

/// The classes in one position of a bigram.
struct Side {
    /// A row for each class in the other position.
    counts: Vec<u64>,
    totals: Vec<u64>,
    /// For each pair, what pooling its counts in every row gains.
    pooling_gain: Vec<f64>,
}

/// A pair's place in a triangular table.
fn pair(a: usize, b: usize) -> usize {
    let (low, high) = (a.min(b), a.max(b));
    high * (high + 1) / 2 + low
}

impl Side {
    fn change(&mut self, f: &NLogN, class: usize, neighbour: usize, by: i64) {
        let size = self.totals.len();
        let row = &mut self.counts[neighbour * size..][..size];
        let (old, new) = (row[class], row[class].wrapping_add_signed(by));
        row[class] = new;
        self.totals[class] = self.totals[class].wrapping_add_signed(by);
        if class >= FIXED {
            let alone = f.of(new) - f.of(old);
            for (other, &count) in row.iter().enumerate().filter(|&(_, &count)| count > 0) {
                self.pooling_gain[pair(class, other)] += f.of(new + count) - f.of(old + count) - alone;
            }
        }
    }
}

impl Window {
    pub fn new(size: usize) -> Self {
        let pairs = pair(size, 0);
        let side =
            || Side { counts: vec![0; size * size], totals: vec![0; size], pooling_gain: vec![0.0; pairs] };
        let own_gain = vec![f64::NEG_INFINITY; pairs];
        Self { f: NLogN::new(), size, open: vec![false; size], as_first: side(), as_second: side(), own_gain }
    }

    pub fn apply(&mut self, changes: &[Change]) {
        let Self { f, as_first, as_second, .. } = self;
        rayon::join(
            || changes.iter().for_each(|&(first, second, by)| as_first.change(f, first, second, by)),
            || changes.iter().for_each(|&(first, second, by)| as_second.change(f, second, first, by)),
        );
    }

    /// Lets a class merge. Call it again whenever the class's counts have changed.
    pub fn open(&mut self, class: usize) {
        self.open[class] = true;
        for other in (FIXED..self.size).filter(|&other| other != class && self.open[other]) {
            self.own_gain[pair(class, other)] = self.own_gain_of(class, other);
        }
    }

    fn count(&self, first: usize, second: usize) -> u64 {
        self.as_second.counts[first * self.size + second]
    }

    fn own_gain_of(&self, a: usize, b: usize) -> f64 {
        let f = &self.f;
        let (aa, ab, ba, bb) = (self.count(a, a), self.count(a, b), self.count(b, a), self.count(b, b));
        let totals = |side: &Side| f.pooled(side.totals[a], side.totals[b]);
        // The sides pool these four cells by row and by column; a merge pools them all at once.
        let cells = f.pooled(aa + ab, ba + bb) - f.pooled(aa, ba) - f.pooled(ab, bb);
        cells - totals(&self.as_first) - totals(&self.as_second)
    }

    /// The two open classes whose merging loses least, the commoner first, and the (negative) gain.
    pub fn best_merge(&self) -> Option<(usize, usize, f64)> {
        let rows = (FIXED..self.size).into_par_iter().with_min_len(ROWS_PER_TASK);
        let best = rows.filter(|&high| self.open[high]).map(|high| {
            let row = pair(high, 0)..pair(high, high);
            let pooling =
                self.as_first.pooling_gain[row.clone()].iter().zip(&self.as_second.pooling_gain[row.clone()]);
            let mut best = (0, high, f64::NEG_INFINITY);
            for (low, ((first, second), own)) in pooling.zip(&self.own_gain[row]).enumerate() {
                let gain = first + second + own;
                if gain > best.2 {
                    std::hint::cold_path();
                    best = (low, high, gain);
                }
            }
            best
        });
        let best = best.max_by(|a, b| a.2.total_cmp(&b.2).then(b.1.cmp(&a.1)));
        let (a, b, gain) = best.filter(|best| best.2.is_finite())?;
        Some(if self.as_first.totals[a] >= self.as_first.totals[b] { (a, b, gain) } else { (b, a, gain) })
    }

    /// Moves all counts of `emptied` to `kept`, and closes it.
    pub fn merge(&mut self, kept: usize, emptied: usize) {
        let renamed = |class| if class == emptied { kept } else { class };
        let row = (0..self.size).map(|other| (emptied, other));
        let column = (0..self.size).filter(|&other| other != emptied).map(|other| (other, emptied));
        let mut changes = Vec::new();
        for (first, second) in row.chain(column) {
            let count = self.count(first, second) as i64;
            if count > 0 {
                changes.extend([(first, second, -count), (renamed(first), renamed(second), count)]);
            }
        }
        self.apply(&changes);
        self.open[emptied] = false;
        (0..self.size).for_each(|other| self.own_gain[pair(emptied, other)] = f64::NEG_INFINITY);
        self.open(kept);
    }
}
