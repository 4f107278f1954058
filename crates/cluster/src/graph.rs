//! The words to cluster, commonest first, each with its neighbours.

use std::cmp::Reverse;

use crate::Bigrams;
use crate::bigrams::BOUNDARY;

/// The node, and the class, of the sentence boundary.
pub const EDGE: usize = 0;
/// The node, and the class, of all words too rare to cluster.
pub const RARE: usize = 1;
/// Nodes and classes below this number never move or merge.
pub const FIXED: usize = 2;

/// Counts by node or by class, without the zeros.
pub type Sparse = Vec<(usize, u64)>;

pub struct Graph<'a> {
    /// The word of each node from `FIXED` on.
    pub words: Vec<&'a str>,
    after: Vec<Sparse>,
    before: Vec<Sparse>,
}

/// The classes on either side of one word.
#[derive(Default)]
pub struct Context {
    pub after: Sparse,
    pub before: Sparse,
    /// How often the word follows itself; these pairs are in neither list.
    pub repeats: u64,
}

impl Context {
    /// How often the word is the first of a pair, and how often the second.
    pub fn totals(&self) -> (u64, u64) {
        let total = |side: &Sparse| self.repeats + side.iter().map(|&(_, count)| count).sum::<u64>();
        (total(&self.after), total(&self.before))
    }

    /// The cells of the class bigram table that the word adds to, when it is in `class`.
    pub fn cells(&self, class: usize) -> impl Iterator<Item = (usize, usize, u64)> {
        let after = self.after.iter().map(move |&(next, count)| (class, next, count));
        let before = self.before.iter().map(move |&(previous, count)| (previous, class, count));
        after.chain(before).chain((self.repeats > 0).then_some((class, class, self.repeats)))
    }
}

impl<'a> Graph<'a> {
    pub fn new(bigrams: &'a Bigrams, min_count: u32) -> Self {
        let mut kept: Vec<_> =
            bigrams.words.iter().filter(|(_, word)| word.count >= min_count.into()).collect();
        kept.sort_unstable_by_key(|&(text, word)| (Reverse(word.count), text));
        let mut nodes = vec![RARE; bigrams.types() + 1];
        nodes[BOUNDARY as usize] = EDGE;
        for (rank, (_, word)) in kept.iter().enumerate() {
            nodes[word.id as usize] = FIXED + rank;
        }
        let mut after = vec![Sparse::new(); FIXED + kept.len()];
        let mut before = after.clone();
        for (&(first, second), &count) in &bigrams.pairs {
            let (first, second) = (nodes[first as usize], nodes[second as usize]);
            after[first].push((second, count));
            before[second].push((first, count));
        }
        after.iter_mut().chain(&mut before).for_each(sum_duplicates);
        Self { words: kept.into_iter().map(|(text, _)| &**text).collect(), after, before }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.after.len()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, u64)> {
        let rows = self.after.iter().enumerate();
        rows.flat_map(|(first, row)| row.iter().map(move |&(second, count)| (first, second, count)))
    }

    pub fn context(&self, node: usize, class_of: &[usize]) -> Context {
        let by_class = |neighbours: &Sparse| {
            let others = neighbours.iter().filter(|&&(other, _)| other != node);
            let mut counts = others.map(|&(other, count)| (class_of[other], count)).collect();
            sum_duplicates(&mut counts);
            counts
        };
        let repeats =
            self.after[node].iter().find(|&&(other, _)| other == node).map_or(0, |&(_, count)| count);
        Context { after: by_class(&self.after[node]), before: by_class(&self.before[node]), repeats }
    }
}

fn sum_duplicates(counts: &mut Sparse) {
    counts.sort_unstable();
    counts.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 += later.1;
        }
        same
    });
}
