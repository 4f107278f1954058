//! Exchange clustering (Kneser and Ney 1993): words move, one by one, to the class that suits them best.

use rayon::prelude::*;
use tutti_model::{Progress, WordClasses};

use crate::graph::{Context, FIXED, Graph};
use crate::likelihood::NLogN;
use crate::{Bigrams, CLASS_LIMIT};

const PASSES: usize = 15;
/// Passes end once fewer than one word in this many moves.
const SETTLED: usize = 200;
/// The words whose moves are proposed side by side. It is fixed, so that threads cannot change the result.
const BLOCK: usize = 64;
/// How many proposed classes are then scored exactly.
const SHORTLIST: usize = 3;
/// Less than this is rounding.
const LEAST_GAIN: f64 = 1e-6;

/// Gives each word seen `min_count` times one of `classes` (1 to [`CLASS_LIMIT`]) exchange classes.
pub fn exchange(
    bigrams: &Bigrams,
    classes: usize,
    min_count: u32,
    into: &mut WordClasses,
    progress: Progress,
) {
    let graph = Graph::new(bigrams, min_count);
    let mut partition = Partition::new(&graph, classes.clamp(1, CLASS_LIMIT));
    for pass in 0..PASSES {
        let (moved, _) = partition.improve(&graph);
        progress((pass + 1) as f32 / PASSES as f32);
        if moved * SETTLED <= graph.words.len() {
            break;
        }
    }
    for (word, class) in graph.words.iter().zip(&partition.class_of[FIXED..]) {
        into.entry(word).exchange = (class - FIXED + 1) as u16;
    }
    progress(1.0);
}

struct Partition {
    f: NLogN,
    size: usize,
    class_of: Vec<usize>,
    /// The class bigram table, a row for each first class; and its transpose.
    by_first: Vec<u64>,
    by_second: Vec<u64>,
    as_first: Vec<u64>,
    as_second: Vec<u64>,
}

impl Partition {
    /// The commonest words start alone, and all others together in the last class.
    fn new(graph: &Graph, classes: usize) -> Self {
        let size = graph.size().min(FIXED + classes);
        let mut partition = Self {
            f: NLogN::new(),
            size,
            class_of: (0..graph.size()).map(|node| node.min(size - 1)).collect(),
            by_first: vec![0; size * size],
            by_second: vec![0; size * size],
            as_first: vec![0; size],
            as_second: vec![0; size],
        };
        for (first, second, count) in graph.pairs() {
            let (first, second) = (partition.class_of[first], partition.class_of[second]);
            partition.by_first[first * size + second] += count;
            partition.by_second[second * size + first] += count;
            partition.as_first[first] += count;
            partition.as_second[second] += count;
        }
        partition
    }

    /// Adds a word's counts to a class, or takes them away.
    fn change(&mut self, context: &Context, class: usize, by: impl Fn(&mut u64, u64)) {
        for (first, second, count) in context.cells(class) {
            by(&mut self.by_first[first * self.size + second], count);
            by(&mut self.by_second[second * self.size + first], count);
        }
        let (as_first, as_second) = context.totals();
        by(&mut self.as_first[class], as_first);
        by(&mut self.as_second[class], as_second);
    }

    /// One pass over the words. Returns how many moved, and what the objective gained.
    fn improve(&mut self, graph: &Graph) -> (usize, f64) {
        let (mut moved, mut gained) = (0, 0.0);
        for start in (FIXED..graph.size()).step_by(BLOCK) {
            let block = start..graph.size().min(start + BLOCK);
            let shortlists: Vec<_> =
                block.clone().into_par_iter().map(|node| self.propose(graph, node)).collect();
            for (node, shortlist) in block.zip(shortlists) {
                let gain = self.place(graph, node, &shortlist);
                moved += usize::from(gain > 0.0);
                gained += gain;
            }
        }
        (moved, gained)
    }

    /// The other classes that look best, judged without taking the word out of its own.
    fn propose(&self, graph: &Graph, node: usize) -> Vec<usize> {
        let context = graph.context(node, &self.class_of);
        let totals = context.totals();
        let mut gains: Vec<f64> = (0..self.size).map(|class| -self.cost(class, totals)).collect();
        for (neighbours, table) in [(&context.after, &self.by_second), (&context.before, &self.by_first)] {
            for &(neighbour, count) in neighbours {
                for (gain, &cell) in gains.iter_mut().zip(&table[neighbour * self.size..]) {
                    *gain += self.f.rise(cell, count);
                }
            }
        }
        let mut classes: Vec<usize> =
            (FIXED..self.size).filter(|&class| class != self.class_of[node]).collect();
        if classes.len() > SHORTLIST {
            classes.select_nth_unstable_by(SHORTLIST, |&a, &b| gains[b].total_cmp(&gains[a]).then(a.cmp(&b)));
            classes.truncate(SHORTLIST);
        }
        classes.sort_unstable();
        classes
    }

    /// Moves a word to the best class of the shortlist, if that gains anything, and returns the gain.
    fn place(&mut self, graph: &Graph, node: usize, shortlist: &[usize]) -> f64 {
        let context = graph.context(node, &self.class_of);
        let home = self.class_of[node];
        self.change(&context, home, |total, count| *total -= count);
        let staying = self.gain(&context, home);
        let (mut best, mut gained) = (home, 0.0);
        for &class in shortlist {
            let gain = self.gain(&context, class) - staying;
            if gain > gained + LEAST_GAIN {
                (best, gained) = (class, gain);
            }
        }
        self.change(&context, best, |total, count| *total += count);
        self.class_of[node] = best;
        gained
    }

    /// What the objective gains when a word that is in no class joins `class`.
    fn gain(&self, context: &Context, class: usize) -> f64 {
        let (mut gain, mut within) = (0.0, 0);
        for (first, second, count) in context.cells(class) {
            if first == second {
                within += count;
            } else {
                gain += self.f.rise(self.by_first[first * self.size + second], count);
            }
        }
        gain + self.f.rise(self.by_first[class * self.size + class], within)
            - self.cost(class, context.totals())
    }

    fn cost(&self, class: usize, (as_first, as_second): (u64, u64)) -> f64 {
        self.f.rise(self.as_first[class], as_first) + self.f.rise(self.as_second[class], as_second)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::planted;

    #[test]
    fn the_gains_add_up_to_the_objective_from_scratch() {
        let bigrams = planted::text(300);
        let graph = Graph::new(&bigrams, 20);
        assert!(graph.words.len() < bigrams.types(), "some words should be rare");
        let mut partition = Partition::new(&graph, 9);
        let start = planted::objective(&graph, &partition.class_of);
        let mut running = start;
        for _ in 0..4 {
            running += partition.improve(&graph).1;
            assert!((running - planted::objective(&graph, &partition.class_of)).abs() < 1e-6);
        }
        assert!(running > start + 100.0);
    }

    #[test]
    fn planted_classes_are_recovered_at_any_thread_count() {
        planted::assert_recovered(exchange, |class| class.exchange.into());
    }
}
