//! Brown clustering (Brown et al. 1992) in a window (Liang 2005): words enter commonest first, and after
//! each the two classes that lose least are merged. Words yet to enter count as rare ones.

use tutti_model::{Progress, WordClasses};

use crate::graph::{FIXED, Graph, RARE};
use crate::window::{Change, Window};
use crate::{Bigrams, CLASS_LIMIT};

/// The longest path that a `WordClass` holds; classes that differ only below it share a path.
pub const PATH_BITS: u32 = 31;

/// Gives each word seen `min_count` times the path of one of `classes` (2 to [`CLASS_LIMIT`]) Brown classes.
pub fn brown(bigrams: &Bigrams, classes: usize, min_count: u32, into: &mut WordClasses, progress: Progress) {
    let graph = Graph::new(bigrams, min_count);
    let mut clustering = Clustering::new(&graph, classes.clamp(2, CLASS_LIMIT));
    for node in FIXED..graph.size() {
        clustering.admit(&graph, node);
        if clustering.free.is_empty() {
            clustering.merge_best();
        }
        if node % 256 == 0 {
            progress(node as f32 / graph.size() as f32);
        }
    }
    let leaves = clustering.class_of.clone();
    let merges: Vec<_> = std::iter::from_fn(|| clustering.merge_best()).collect();
    // A lone class has the path 0, since an empty one could not be written.
    let mut paths = vec![if merges.is_empty() { 0b10 } else { 1_u32 }; clustering.members.len()];
    for &(kept, emptied, _) in merges.iter().rev() {
        let parent = paths[kept];
        (paths[kept], paths[emptied]) =
            if parent.ilog2() < PATH_BITS { (parent << 1, parent << 1 | 1) } else { (parent, parent) };
    }
    for (word, &class) in graph.words.iter().zip(&leaves[FIXED..]) {
        into.entry(word).brown = paths[class];
    }
    progress(1.0);
}

struct Clustering {
    window: Window,
    class_of: Vec<usize>,
    members: Vec<Vec<usize>>,
    free: Vec<usize>,
}

impl Clustering {
    fn new(graph: &Graph, classes: usize) -> Self {
        let size = graph.size().min(FIXED + classes) + 1;
        let class_of: Vec<usize> = (0..graph.size()).map(|node| node.min(RARE)).collect();
        let mut window = Window::new(size);
        let pairs =
            graph.pairs().map(|(first, second, count)| (class_of[first], class_of[second], count as i64));
        window.apply(&pairs.collect::<Vec<_>>());
        Self { window, class_of, members: vec![Vec::new(); size], free: (FIXED..size).rev().collect() }
    }

    /// Gives a word a class of its own.
    fn admit(&mut self, graph: &Graph, node: usize) {
        let class = self.free.pop().expect("a merge follows whenever the window fills");
        let context = graph.context(node, &self.class_of);
        let leaving = context.cells(RARE).map(|(first, second, count)| (first, second, -(count as i64)));
        let joining = context.cells(class).map(|(first, second, count)| (first, second, count as i64));
        self.window.apply(&leaving.chain(joining).collect::<Vec<Change>>());
        self.window.open(class);
        self.class_of[node] = class;
        self.members[class].push(node);
    }

    /// The class kept, the class emptied and the gain; or `None` if one class is left.
    fn merge_best(&mut self) -> Option<(usize, usize, f64)> {
        let (kept, emptied, gain) = self.window.best_merge()?;
        self.window.merge(kept, emptied);
        for node in std::mem::take(&mut self.members[emptied]) {
            self.class_of[node] = kept;
            self.members[kept].push(node);
        }
        self.free.push(emptied);
        Some((kept, emptied, gain))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::planted;

    #[test]
    fn each_merge_is_the_best_by_the_objective_from_scratch() {
        let bigrams = planted::text(150);
        let graph = Graph::new(&bigrams, 10);
        let mut clustering = Clustering::new(&graph, 4);
        let mut merges = 0;
        for node in FIXED..graph.size() {
            clustering.admit(&graph, node);
            if !clustering.free.is_empty() {
                continue;
            }
            let before = planted::objective(&graph, &clustering.class_of);
            let merged = |(a, b)| {
                let classes: Vec<_> =
                    clustering.class_of.iter().map(|&c| if c == b { a } else { c }).collect();
                planted::objective(&graph, &classes)
            };
            let pairs = (FIXED..clustering.members.len()).flat_map(|a| (FIXED..a).map(move |b| (a, b)));
            let best = pairs.map(merged).fold(f64::NEG_INFINITY, f64::max);
            let (_, _, gain) = clustering.merge_best().unwrap();
            assert!((before + gain - best).abs() < 1e-6);
            assert!((planted::objective(&graph, &clustering.class_of) - best).abs() < 1e-6);
            merges += 1;
        }
        assert!(merges > 20);
    }

    #[test]
    fn planted_classes_are_recovered_at_any_thread_count() {
        planted::assert_recovered(brown, |class| class.brown);
    }

    #[test]
    fn no_text_and_one_word_are_clustered() {
        for algorithm in [brown, crate::exchange] {
            let (mut bigrams, mut classes) = (Bigrams::default(), WordClasses::default());
            algorithm(&bigrams, 5, 1, &mut classes, &|_| {});
            assert!(classes.is_empty());
            bigrams.add(&["a", "a"]);
            algorithm(&bigrams, 0, 1, &mut classes, &|_| {});
            assert_ne!(classes.get("a"), Default::default());
        }
    }
}
