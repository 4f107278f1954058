use fastrand::Rng;
use tutti_corpus::{Dependency, Label};

use super::*;
use crate::grammar::{NONE, RuleCounter};

fn written(tree: &Tree) -> String {
    match &tree.children[..] {
        [] => tree.label.clone(),
        children => {
            format!("({} {})", tree.label, children.iter().map(written).collect::<Vec<_>>().join(" "))
        }
    }
}

fn arcs(heads: &[u32]) -> Vec<Dependency> {
    heads.iter().map(|&head| Dependency { head, relation: "dep".into() }).collect()
}

fn derived(heads: &[u32]) -> Option<String> {
    let labels = [("D", "d"), ("N", "n"), ("V", ""), ("A", "a")].map(|(upos, xpos)| Label::new(upos, xpos));
    derive_tree(&["w", "x", "y", "z"], &labels.each_ref(), &arcs(heads)).as_ref().map(written)
}

#[test]
fn each_head_with_dependents_makes_a_phrase() {
    assert_eq!(derived(&[2, 3, 0, 3]).unwrap(), "(ROOT (VP:root (NP (d w) (n x)) (V y) (a z)))");
}

#[test]
fn a_crossing_arc_is_lifted() {
    assert_eq!(derived(&[2, 3, 0, 2]), derived(&[2, 3, 0, 3]));
}

#[test]
fn arcs_that_are_no_tree_give_none() {
    for heads in [&[2, 1, 0, 3][..], &[1, 3, 0, 3], &[2, 3, 0, 9], &[2, 0], &[]] {
        assert_eq!(derived(heads), None);
    }
}

/// The tree after binarising and unbinarising, with each word named by its position.
fn round_trip(bracket: &Bracket, words: usize) -> Tree {
    let mut binariser = Binariser::new(1);
    let forest = binariser.derivation(bracket, &(0..words as u32).map(|word| (0, word)).collect::<Vec<_>>());
    let edge_of = |node: u32| forest.nodes[node as usize].edges().next().map(|edge| forest.edges[edge]);
    let labels_of = |symbol: Symbol| &binariser.labels[symbol as usize - 1][..];
    let mut word = |node: u32| Some(Tree::preterminal("t", forest.nodes[node as usize].group.to_string()));
    let mut trees = Vec::new();
    unbinarise(&forest, forest.nodes.len() as u32 - 1, &edge_of, &labels_of, &mut word, &mut trees);
    Tree::phrase(ROOT, trees)
}

fn leaves(tree: &Tree) -> Vec<&str> {
    if tree.children.is_empty() { vec![&tree.label] } else { tree.children.iter().flat_map(leaves).collect() }
}

#[test]
fn derived_trees_keep_word_order_and_survive_binarisation() {
    let mut rng = Rng::with_seed(1);
    let labels = ["N", "V", "A"].map(|upos| Label::new(upos, "t"));
    for _ in 0..200 {
        let mut order: Vec<u32> = (1..=rng.u32(1..12)).collect();
        rng.shuffle(&mut order);
        let mut heads = vec![0; order.len()];
        (1..order.len()).for_each(|rank| heads[order[rank] as usize - 1] = order[rng.usize(..rank)]);
        let words: Vec<String> = (0..heads.len()).map(|position| position.to_string()).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let labels: Vec<&Label> = heads.iter().map(|_| &labels[rng.usize(..3)]).collect();
        let tree = derive_tree(&words, &labels, &arcs(&heads)).unwrap();
        assert_eq!(leaves(&tree), words);
        assert_eq!(round_trip(&Bracket::from_arcs(&labels, &arcs(&heads)).unwrap(), words.len()), tree);
    }
}

#[test]
fn penn_trees_survive_binarisation_without_their_function_tags() {
    let word = |position: usize| Tree::preterminal("t", position.to_string());
    let clause = Tree::phrase("S=1", vec![Tree::phrase("VP", vec![word(2), word(3), word(4)])]);
    let sentence = Tree::phrase("S", vec![Tree::phrase("NP-SBJ", vec![word(0)]), word(1), clause]);
    for tree in [Tree::phrase("", vec![sentence.clone()]), sentence] {
        let back = round_trip(&Bracket::from_tree(&tree, 5).unwrap(), 5);
        assert_eq!(written(&back), "(ROOT (S (NP (t 0)) (t 1) (S (VP (t 2) (t 3) (t 4)))))");
        assert_eq!(Bracket::from_tree(&tree, 4), None);
    }
}

/// Tags 0 and 1, the root 2, branching phrases 3 and 4, and the unary phrase 5.
fn random_skeleton(rng: &mut Rng) -> Skeleton {
    let mut counter = RuleCounter::default();
    let children = [0, 1, 3, 4, 5];
    for left in children {
        counter.add(2, left, None, 0.1 + rng.f32());
        for (parent, right) in children.into_iter().flat_map(|right| [(3, right), (4, right)]) {
            if parent == 3 || rng.bool() {
                counter.add(parent, left, Some(right), 0.1 + rng.f32());
            }
        }
    }
    counter.add(5, 0, None, 1.0);
    counter.add(5, 4, None, 2.0);
    Skeleton { symbols: 6, rules: counter.rules, groups: Vec::new() }
}

/// A tree's weight, and the symbol, start and length of each of its nodes.
type Parse = (f64, Vec<(Symbol, usize, usize)>);

fn every_parse(
    skeleton: &Skeleton,
    words: &[&[Candidate]],
    symbol: Symbol,
    start: usize,
    length: usize,
) -> Vec<Parse> {
    let mut parses: Vec<Parse> = Vec::new();
    let tags = words[start].iter().filter(|word| length == 1 && Symbol::from(word.tag) == symbol);
    parses.extend(tags.map(|word| (word.weight.into(), Vec::new())));
    for (rule, chance) in
        skeleton.rules.iter().zip(skeleton.probabilities()).filter(|(rule, _)| rule.parent == symbol)
    {
        for split in if rule.right.is_some() { 1..length } else { length..length + 1 } {
            let rest = |right| every_parse(skeleton, words, right, start + split, length - split);
            let rights = rule.right.map_or(vec![(1.0, Vec::new())], rest);
            for left in every_parse(skeleton, words, rule.left, start, split) {
                parses.extend(
                    rights.iter().map(|right| {
                        (f64::from(chance) * left.0 * right.0, [&left.1[..], &right.1].concat())
                    }),
                );
            }
        }
    }
    parses.iter_mut().for_each(|parse| parse.1.push((symbol, start, length)));
    parses
}

fn random_words(count: usize, scale: f32, rng: &mut Rng) -> Vec<[Candidate; 2]> {
    (0..count)
        .map(|_| [0, 1].map(|tag| Candidate { tag, group: NONE, weight: scale * (0.1 + rng.f32()) }))
        .collect()
}

#[test]
fn the_coarse_chart_and_its_forest_agree_with_enumeration() {
    let mut rng = Rng::with_seed(2);
    let (mut chart, mut forest) = (Chart::default(), Forest::default());
    for (count, scale) in [(1, 1.0), (2, 1.0), (3, 1e-4), (4, 1.0), (4, 1e4)] {
        let skeleton = random_skeleton(&mut rng);
        let words = random_words(count, scale, &mut rng);
        let words: Vec<&[Candidate]> = words.iter().map(|word| &word[..]).collect();
        let grammar = CoarseGrammar::new(&skeleton, 2);
        let parses = every_parse(&skeleton, &words, 2, 0, count);
        let total: f64 = parses.iter().map(|parse| parse.0).sum();
        assert!((chart.fill(&grammar, &words).unwrap() - total.ln()).abs() < 1e-4);
        for (symbol, length) in
            [0, 1, 3, 4, 5].into_iter().flat_map(|symbol| (1..=count).map(move |length| (symbol, length)))
        {
            let (inside, outside) = chart.spans(symbol as usize, length);
            for start in 0..=count - length {
                let using = parses.iter().filter(|parse| parse.1.contains(&(symbol, start, length)));
                let found = inside.get(start).zip(outside.get(start)).map_or(0.0, |(a, b)| a * b);
                assert!((f64::from(found) - using.map(|parse| parse.0).sum::<f64>() / total).abs() < 1e-4);
            }
        }

        assert!(Pruner::default().build(&grammar, &chart, &words, 0.0, &mut forest));
        let mut ways: Vec<usize> = Vec::new();
        for node in &forest.nodes {
            let built = node
                .edges()
                .map(|edge| forest.edges[edge].children().map(|child| ways[child]).product::<usize>());
            ways.push(built.sum::<usize>().max(1));
        }
        assert_eq!(ways.last(), Some(&parses.len()));
    }
}

#[test]
fn a_long_chart_is_normalised_and_the_same_without_vector_code() {
    let mut rng = Rng::with_seed(3);
    for scale in [1e-3, 1.0, 1e4] {
        let grammar = CoarseGrammar::new(&random_skeleton(&mut rng), 2);
        let words = random_words(60, scale, &mut rng);
        let words: Vec<&[Candidate]> = words.iter().map(|word| &word[..]).collect();
        let (mut chart, mut portable) = (Chart::default(), Chart::default());
        assert_eq!(chart.fill(&grammar, &words).unwrap(), portable.portable_fill(&grammar, &words).unwrap());
        assert_eq!(chart.spans(0, 1), portable.spans(0, 1));
        for start in 0..words.len() {
            let sum: f32 = [0, 1]
                .map(|tag| chart.spans(tag, 1))
                .iter()
                .map(|(inside, outside)| inside[start] * outside[start])
                .sum();
            assert!((sum - 1.0).abs() < 1e-3, "{sum}");
        }
    }
}

#[test]
fn pieces_are_bounded_cover_the_sentence_and_end_at_punctuation() {
    let mut words = vec!["w"; 30];
    (words[9], words[14]) = (",", "(");
    assert_eq!(pieces::pieces(&words, 20).collect::<Vec<_>>(), [0..10, 10..30]);
    for length in [0, 1, 20, 21, 30_000] {
        let words = vec!["w"; length];
        let pieces: Vec<_> = pieces::pieces(&words, 20).collect();
        assert_eq!(pieces.len(), length.div_ceil(20));
        assert!(pieces.iter().all(|piece| piece.len() <= 20));
        assert!(pieces.into_iter().flatten().eq(0..length));
    }
}
