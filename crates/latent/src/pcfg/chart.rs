//! Inside and outside scores of every span under the unsplit grammar.
//!
//! The scores of one symbol for all spans of one length lie side by side, so each rule is applied to
//! eight spans at once, with no gathering and no test for zeros.

use std::ops::Range;

use multiversion::multiversion;

use super::coarse::{CoarseGrammar, CoarseRule, Pair};
use crate::lexicon::Candidate;

const LANES: usize = 8;
type Lanes = [f32; LANES];
/// Scores below this are dropped before they can turn into slow subnormal numbers.
const NEGLIGIBLE: f32 = 1e-24;

/// Inside times outside is a posterior.
#[derive(Default)]
pub struct Chart {
    words: usize,
    /// Where the spans of each length start within a symbol's scores. Each length is padded to whole lanes.
    offsets: Vec<usize>,
    stride: usize,
    inside: Vec<f32>,
    outside: Vec<f32>,
    /// For each symbol, a range that holds the lengths at which it has been built.
    lengths: Vec<Range<usize>>,
}

impl Chart {
    /// Scores the words' spans. Returns the logarithm of the total weight, or `None` if there is no parse.
    pub fn fill(&mut self, grammar: &CoarseGrammar, words: &[&[Candidate]]) -> Option<f64> {
        vector_fill(self, grammar, words)
    }

    #[inline(always)]
    pub fn portable_fill(&mut self, grammar: &CoarseGrammar, words: &[&[Candidate]]) -> Option<f64> {
        self.reset(grammar.symbols, words.len());
        for (start, candidates) in words.iter().enumerate() {
            for candidate in *candidates {
                let cell = self.cell(candidate.tag.into(), 1) + start;
                self.inside[cell] = candidate.weight;
                self.lengths[usize::from(candidate.tag)] = 1..2;
            }
        }
        let halvings = inside_pass(self, grammar);
        let whole = |rule: &CoarseRule| self.cell(rule.left as usize, words.len());
        let cells: Vec<usize> = grammar.from_root.iter().map(whole).collect();
        let total: f32 = grammar
            .from_root
            .iter()
            .zip(&cells)
            .map(|(rule, &cell)| rule.probability * self.inside[cell])
            .sum();
        if !total.is_normal() {
            return None;
        }
        grammar
            .from_root
            .iter()
            .zip(cells)
            .for_each(|(rule, cell)| self.outside[cell] = rule.probability / total);
        outside_pass(self, grammar);
        Some(f64::from(total).ln() + f64::from(halvings) * words.len() as f64 * std::f64::consts::LN_2)
    }

    fn reset(&mut self, symbols: usize, words: usize) {
        self.words = words;
        self.offsets.clear();
        self.offsets.extend([0, 0]);
        for length in 1..=words {
            self.offsets.push(self.offsets[length] + (words - length + 1).next_multiple_of(LANES));
        }
        // A right child's lanes may run past the last span.
        self.stride = self.offsets[words + 1] + LANES;
        for scores in [&mut self.inside, &mut self.outside] {
            scores.clear();
            scores.resize(symbols * self.stride, 0.0);
        }
        self.lengths.clear();
        self.lengths.resize(symbols, 0..0);
    }

    #[inline(always)]
    fn cell(&self, symbol: usize, length: usize) -> usize {
        symbol * self.stride + self.offsets[length]
    }

    /// The inside and outside scores of a symbol's spans of one length, by their start.
    pub fn spans(&self, symbol: usize, length: usize) -> (&[f32], &[f32]) {
        let cell = self.cell(symbol, length);
        let count = if self.lengths[symbol].contains(&length) { self.words - length + 1 } else { 0 };
        (&self.inside[cell..][..count], &self.outside[cell..][..count])
    }

    /// The lengths that a pair's left child may have in a span of this length.
    #[inline(always)]
    fn splits(&self, pair: &Pair, length: usize) -> Range<usize> {
        let (left, right) = (&self.lengths[pair.left], &self.lengths[pair.right]);
        let first = left.start.max((length + 1).saturating_sub(right.end));
        let end = left.end.min((length + 1).saturating_sub(right.start));
        first.max(1)..end.min(length)
    }

    /// Tidies the new spans of one length. Returns their greatest score.
    #[inline(always)]
    fn settle(&mut self, symbols: Range<usize>, length: usize) -> f32 {
        let (spans, padded) = (self.words - length + 1, self.offsets[length + 1] - self.offsets[length]);
        let mut greatest = 0;
        for symbol in symbols {
            let cell = self.cell(symbol, length);
            let mut top = 0;
            for (start, score) in self.inside[cell..][..padded].iter_mut().enumerate() {
                *score = if (*score > NEGLIGIBLE) & (start < spans) { *score } else { 0.0 };
                top = top.max(score.to_bits());
            }
            if top > 0 {
                let lengths = &mut self.lengths[symbol];
                let shortest = if lengths.end == 0 { length } else { lengths.start };
                *lengths = shortest..length + 1;
            }
            greatest = greatest.max(top);
        }
        f32::from_bits(greatest)
    }

    /// Has the effect of halving every word's weight this many times.
    fn rescale(&mut self, halvings: i32, longest: usize) {
        for length in 1..=longest {
            let factor = 2f32.powi((-halvings * length as i32).clamp(-120, 120));
            for scores in self.inside.chunks_exact_mut(self.stride) {
                scores[self.offsets[length]..self.offsets[length + 1]]
                    .iter_mut()
                    .for_each(|score| *score *= factor);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn vector_fill(chart: &mut Chart, grammar: &CoarseGrammar, words: &[&[Candidate]]) -> Option<f64> {
    chart.portable_fill(grammar, words)
}

/// Returns how often each word's weight was halved to keep the scores in range.
#[inline(always)]
fn inside_pass(chart: &mut Chart, grammar: &CoarseGrammar) -> i32 {
    let mut halvings = 0;
    for length in 1..=chart.words {
        let chunks = (chart.words - length + 1).div_ceil(LANES);
        let (stride, here) = (chart.stride, chart.offsets[length]);
        for pair in &grammar.pairs {
            let splits = chart.splits(pair, length);
            if splits.is_empty() {
                continue;
            }
            let (inside, offsets) = (&mut chart.inside[..], &chart.offsets[..]);
            for start in (0..chunks).map(|chunk| chunk * LANES) {
                let (left, right) = (pair.left * stride + start, pair.right * stride + start);
                let mut joined = [0.0; LANES];
                for split in splits.clone() {
                    let left = load(inside, left + offsets[split]);
                    joined = add_product(joined, left, load(inside, right + offsets[length - split] + split));
                }
                for rule in &grammar.binary[pair.rules.clone()] {
                    add_at(
                        inside,
                        rule.parent as usize * stride + here + start,
                        joined,
                        [rule.probability; LANES],
                    );
                }
            }
        }
        for rule in &grammar.unary {
            for cell in (0..chunks).map(|chunk| here + chunk * LANES) {
                let child = load(&chart.inside, rule.left as usize * stride + cell);
                add_at(
                    &mut chart.inside,
                    rule.parent as usize * stride + cell,
                    child,
                    [rule.probability; LANES],
                );
            }
        }
        let greatest = chart.settle(grammar.root as usize..grammar.symbols, length);
        let exponent = (greatest.to_bits() >> 23) as i32 - 127;
        if greatest > 0.0 && exponent.abs() > 16.max(length as i32 / 2) {
            let step = (exponent as f32 / length as f32).round() as i32;
            chart.rescale(step, length);
            halvings += step;
        }
    }
    halvings
}

#[inline(always)]
fn outside_pass(chart: &mut Chart, grammar: &CoarseGrammar) {
    for length in (1..=chart.words).rev() {
        let chunks = (chart.words - length + 1).div_ceil(LANES);
        let (stride, here) = (chart.stride, chart.offsets[length]);
        for rule in &grammar.unary {
            for cell in (0..chunks).map(|chunk| here + chunk * LANES) {
                let parent = load(&chart.outside, rule.parent as usize * stride + cell);
                add_at(
                    &mut chart.outside,
                    rule.left as usize * stride + cell,
                    parent,
                    [rule.probability; LANES],
                );
            }
        }
        for pair in &grammar.pairs {
            let splits = chart.splits(pair, length);
            if splits.is_empty() {
                continue;
            }
            let (inside, outside, offsets) = (&chart.inside[..], &mut chart.outside[..], &chart.offsets[..]);
            for start in (0..chunks).map(|chunk| chunk * LANES) {
                let mut above = [0.0; LANES];
                for rule in &grammar.binary[pair.rules.clone()] {
                    let parent = load(outside, rule.parent as usize * stride + here + start);
                    above = add_product(above, parent, [rule.probability; LANES]);
                }
                for split in splits.clone() {
                    let left = pair.left * stride + start + offsets[split];
                    let right = pair.right * stride + start + offsets[length - split] + split;
                    add_at(outside, left, above, load(inside, right));
                    add_at(outside, right, above, load(inside, left));
                }
            }
        }
    }
}

#[inline(always)]
fn load(scores: &[f32], at: usize) -> Lanes {
    scores[at..at + LANES].try_into().expect("the slice has that length")
}

#[inline(always)]
fn add_product(mut sum: Lanes, a: Lanes, b: Lanes) -> Lanes {
    for lane in 0..LANES {
        sum[lane] += a[lane] * b[lane];
    }
    sum
}

#[inline(always)]
fn add_at(scores: &mut [f32], at: usize, a: Lanes, b: Lanes) {
    let sum = add_product(load(scores, at), a, b);
    scores[at..at + LANES].copy_from_slice(&sum);
}
