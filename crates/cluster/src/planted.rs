//! For tests: text generated from known classes, and the objective worked out from scratch.

use std::collections::{BTreeMap, BTreeSet};

use tutti_model::{Progress, WordClass, WordClasses};

use crate::Bigrams;
use crate::graph::Graph;

const CLASSES: usize = 6;
const WORDS_PER_CLASS: usize = 14;

/// A word's first letter is its class; a class is followed by itself or one of the next two.
pub fn text(sentences: usize) -> Bigrams {
    let mut random = fastrand::Rng::with_seed(7);
    let mut bigrams = Bigrams::default();
    for _ in 0..sentences {
        let mut class = random.usize(..CLASSES);
        let mut word = || {
            class = (class + [0, 1, 1, 1, 1, 2][random.usize(..6)]) % CLASSES;
            let rank = random.usize(..WORDS_PER_CLASS).min(random.usize(..WORDS_PER_CLASS));
            format!("{}{rank}", char::from(b'a' + class as u8))
        };
        let words: Vec<String> = (0..10).map(|_| word()).collect();
        bigrams.add(&words.iter().map(String::as_str).collect::<Vec<_>>());
    }
    bigrams
}

/// Σ n(a, b) ln(n(a, b) / n(a, ·) n(·, b)).
pub fn objective(graph: &Graph, class_of: &[usize]) -> f64 {
    let mut pairs = BTreeMap::new();
    let (mut firsts, mut seconds) = (vec![0.0; graph.size() + 1], vec![0.0; graph.size() + 1]);
    for (first, second, count) in graph.pairs() {
        let (first, second, count) = (class_of[first], class_of[second], count as f64);
        *pairs.entry((first, second)).or_insert(0.0) += count;
        firsts[first] += count;
        seconds[second] += count;
    }
    pairs.iter().map(|(&(first, second), n): (_, &f64)| n * (n / firsts[first] / seconds[second]).ln()).sum()
}

type Algorithm = fn(&Bigrams, usize, u32, &mut WordClasses, Progress);

pub fn assert_recovered(algorithm: Algorithm, class_of: fn(WordClass) -> u32) {
    let bigrams = text(4000);
    let [classes, threaded] = [1, 3].map(|threads| {
        let mut classes = WordClasses::default();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| algorithm(&bigrams, CLASSES, 1, &mut classes, &|_| {}));
        classes
    });
    assert_eq!(classes, threaded);
    let words = classes.sorted();
    assert_eq!(words.len(), CLASSES * WORDS_PER_CLASS);
    let matches: BTreeSet<_> = words.iter().map(|(word, &class)| (&word[..1], class_of(class))).collect();
    let found: BTreeSet<_> = matches.iter().map(|&(_, class)| class).collect();
    assert_eq!((matches.len(), found.len()), (CLASSES, CLASSES), "{matches:?}");
}
