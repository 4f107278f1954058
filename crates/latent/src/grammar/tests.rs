use fastrand::Rng;

use super::inside_outside::{Scores, both_passes};
use super::refine::Refiner;
use super::table::Table;
use super::*;

const SYMBOLS: u32 = 3;

fn groups() -> Vec<Group> {
    (0..2 * SYMBOLS).map(|group| Group { tag: group % SYMBOLS, count: 0.0 }).collect()
}

fn add_edge(forest: &mut Forest, counter: &mut RuleCounter, parent: Symbol, left: u32, right: u32) {
    let symbol = |node: u32| forest.nodes.get(node as usize).map(|node| node.symbol);
    let rule = counter.add(parent, symbol(left).unwrap(), symbol(right), 1.0);
    forest.edges.push(Edge { rule, left, right });
}

fn add_word(forest: &mut Forest, symbol: Symbol, rng: &mut Rng) -> u32 {
    forest.close_word(symbol, symbol + SYMBOLS * rng.u32(..2), 0.1 + 9.0 * rng.f32())
}

/// Three words with two symbols each, as an HMM's lattice or a parser's chart. The root is `SYMBOLS`.
fn random_forest(lattice: bool, counter: &mut RuleCounter, rng: &mut Rng) -> Forest {
    let mut forest = Forest::default();
    let mut cell = |ways: &[(u32, u32)], word: bool| {
        let first = rng.u32(..SYMBOLS);
        [first, (first + 1) % SYMBOLS].map(|symbol| {
            ways.iter().for_each(|&(left, right)| add_edge(&mut forest, counter, symbol, left, right));
            if word { add_word(&mut forest, symbol, rng) } else { forest.close(symbol) }
        })
    };
    let join = |left: [u32; 2], right: [u32; 2]| [(left[0], right[1]), (left[1], right[0])];
    let top = if lattice {
        let last = cell(&[], true);
        (0..2).fold(last, |next, _| cell(&next.map(|node| (node, NONE)), true))
    } else {
        let words = [(); 3].map(|()| cell(&[], true));
        let pairs = [0, 1].map(|start| cell(&join(words[start], words[start + 1]), false));
        cell(&[join(words[0], pairs[1]), join(pairs[0], words[2])].concat(), false)
    };
    top.into_iter().for_each(|node| add_edge(&mut forest, counter, SYMBOLS, node, NONE));
    forest.close(SYMBOLS);
    forest
}

fn random_weights(skeleton: &Skeleton, states: [u8; 4], rng: &mut Rng) -> Table {
    let mut table = Table::zeros(skeleton, states.to_vec());
    for (row, symbol) in table.row_symbols(skeleton).into_iter().enumerate() {
        table.row_mut(row)[..usize::from(states[symbol])].fill_with(|| 0.01 + rng.f32().powi(4));
    }
    table
}

/// A derivation with a state at every node.
#[derive(Clone, Default)]
struct Reading {
    weight: f64,
    nodes: Vec<usize>,
    edges: Vec<usize>,
    /// The places in the table of the weights that it uses.
    cells: Vec<usize>,
}

impl Reading {
    fn and(&self, other: &Self) -> Self {
        Self {
            weight: self.weight * other.weight,
            nodes: [&self.nodes[..], &other.nodes].concat(),
            edges: [&self.edges[..], &other.edges].concat(),
            cells: [&self.cells[..], &other.cells].concat(),
        }
    }
}

fn readings(forest: &Forest, table: &Table, id: u32, state: usize) -> Vec<Reading> {
    let unit = Reading { weight: 1.0, ..Reading::default() };
    let Some(node) = forest.nodes.get(id as usize) else { return vec![unit] };
    let using = |row: usize, edges: Vec<usize>| Reading {
        weight: table.row(row)[state].into(),
        nodes: vec![],
        edges,
        cells: vec![row * table.width + state],
    };
    let mut own = Reading { weight: node.weight.into(), nodes: vec![id as usize], ..unit };
    if node.group != NONE {
        own = own.and(&using(node.group as usize, vec![]));
    }
    let mut all = if node.edges().is_empty() { vec![own.clone()] } else { vec![] };
    for index in node.edges() {
        let edge = forest.edges[index];
        let block = table.blocks[edge.rule as usize];
        for (offset, row) in block.rows().enumerate() {
            let top = own.and(&using(row, vec![index]));
            let rights = readings(forest, table, edge.right, offset % usize::from(block.right));
            for left in readings(forest, table, edge.left, offset / usize::from(block.right)) {
                all.extend(rights.iter().map(|right| top.and(&left).and(right)));
            }
        }
    }
    all
}

/// For each index below `size`, its expected number of uses.
fn expected(readings: &[Reading], size: usize, uses: impl Fn(&Reading) -> &[usize]) -> Vec<f64> {
    let total: f64 = readings.iter().map(|reading| reading.weight).sum();
    let mut sums = vec![0.0; size];
    for reading in readings {
        uses(reading).iter().for_each(|&index| sums[index] += reading.weight / total);
    }
    sums
}

fn assert_close(found: &[f32], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (&found, expected) in found.iter().zip(expected) {
        assert!((f64::from(found) - expected).abs() < 1e-4, "{found} is not {expected}");
    }
}

fn random_case(lattice: bool, rng: &mut Rng) -> (Forest, Skeleton, u32) {
    let mut counter = RuleCounter::default();
    let forest = random_forest(lattice, &mut counter, rng);
    let root = forest.nodes.len() as u32 - 1;
    (forest, Skeleton { symbols: SYMBOLS + 1, rules: counter.rules, groups: groups() }, root)
}

#[test]
fn scores_and_counts_agree_with_enumeration_at_every_width() {
    let mut rng = Rng::with_seed(1);
    for states in [[2, 3, 1, 1], [3, 2, 2, 1], [9, 1, 1, 1], [1, 17, 1, 1]] {
        for lattice in [true, false] {
            let (forest, skeleton, root) = random_case(lattice, &mut rng);
            let weights = random_weights(&skeleton, states, &mut rng);
            let mut counts = Table::zeros(&skeleton, states.to_vec());
            let mut scores = Scores::default();
            let found = scores.compute(&forest, &weights, &[], Some((&mut counts, 1.0))).unwrap();

            let all = readings(&forest, &weights, root, 0);
            assert!((found - all.iter().map(|reading| reading.weight).sum::<f64>().ln()).abs() < 1e-4);
            assert_close(&scores.node_posteriors, &expected(&all, forest.nodes.len(), |one| &one.nodes));
            assert_close(&scores.edge_posteriors, &expected(&all, forest.edges.len(), |one| &one.edges));
            assert_close(&counts.values, &expected(&all, counts.values.len(), |one| &one.cells));
        }
    }
}

#[test]
fn the_vector_passes_give_the_same_bits_as_the_portable_ones() {
    let mut rng = Rng::with_seed(4);
    for lattice in [true, false] {
        let (forest, skeleton, _) = random_case(lattice, &mut rng);
        let weights = random_weights(&skeleton, [16, 11, 5, 1], &mut rng);
        let (mut chosen, mut portable) = (Scores::default(), Scores::default());
        let total = chosen.compute(&forest, &weights, &[], None).unwrap();
        assert_eq!(both_passes::<16>(&mut portable, &forest, &weights, &[], None), Some(total));
        assert_eq!(chosen.edge_posteriors, portable.edge_posteriors);
    }
}

#[test]
fn the_best_derivation_has_the_greatest_product_of_posteriors() {
    let mut rng = Rng::with_seed(2);
    for case in 0..30 {
        let (forest, skeleton, root) = random_case(case % 2 == 0, &mut rng);
        let members = [[2, 2, 1, 1], [1, 2, 2, 1]].map(|states| random_weights(&skeleton, states, &mut rng));
        let all = members.each_ref().map(|weights| readings(&forest, weights, root, 0));
        let posteriors = all.each_ref().map(|all| expected(all, forest.edges.len(), |one| &one.edges));
        let score = |one: &Reading| {
            one.edges.iter().map(|&edge| posteriors[0][edge] * posteriors[1][edge]).product::<f64>()
        };
        let mut best = all[0].iter().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap().nodes.clone();

        let mut decoder = Decoder::default();
        assert!(decoder.decode(&Product { members: members.to_vec() }, &forest, 0.0));
        let (mut found, mut waiting) = (Vec::new(), vec![root as usize]);
        while let Some(node) = waiting.pop() {
            found.push(node);
            waiting.extend(decoder.best_edge(&forest, node as u32).into_iter().flat_map(Edge::children));
        }
        found.sort_unstable();
        best.sort_unstable();
        assert_eq!(found, best);
    }
}

fn random_derivation(
    depth: u32,
    forest: &mut Forest,
    counter: &mut RuleCounter,
    rng: &mut Rng,
    chain: bool,
) -> u32 {
    // A symbol either always emits or never does, as in both models; the last one always ends a branch.
    if depth == 0 {
        return add_word(forest, SYMBOLS - 1, rng);
    }
    let left = random_derivation(depth - 1, forest, counter, rng, chain);
    let right = if chain { NONE } else { random_derivation(rng.u32(..depth), forest, counter, rng, chain) };
    let symbol = rng.u32(..SYMBOLS - 1);
    add_edge(forest, counter, symbol, left, right);
    if chain { add_word(forest, symbol, rng) } else { forest.close(symbol) }
}

#[test]
fn em_never_lowers_the_likelihood() {
    let mut rng = Rng::with_seed(3);
    for chain in [true, false] {
        let (mut counter, mut groups, mut derivations) = (RuleCounter::default(), groups(), Vec::new());
        for _ in 0..40 {
            let mut forest = Forest::default();
            let top = random_derivation(rng.u32(2..6), &mut forest, &mut counter, &mut rng, chain);
            add_edge(&mut forest, &mut counter, SYMBOLS, top, NONE);
            forest.close(SYMBOLS);
            forest
                .nodes
                .iter()
                .filter(|node| node.group != NONE)
                .for_each(|node| groups[node.group as usize].count += 1.0);
            derivations.push(forest);
        }
        let skeleton = Skeleton { symbols: SYMBOLS + 1, rules: counter.rules, groups };
        let schedule =
            Schedule { splits: 2, members: 1, iterations: 1, merge: 0.0, smoothing: Smoothing::default() };
        let derivations = derivations.iter().map(|forest| (forest, 1.0)).collect();
        let refiner = Refiner { skeleton: &skeleton, derivations, schedule };
        let (mut counts, unsplit) = refiner.step(Table::unsplit(&skeleton));
        let mut last = unsplit;
        for _ in 0..2 {
            (counts, last) = refiner.step(refiner.split(&counts, &mut rng));
            for _ in 0..40 {
                let (next, likelihood) = refiner.step(counts);
                assert!(likelihood > last - 1e-3, "it fell from {last} to {likelihood}");
                (counts, last) = (next, likelihood);
            }
        }
        assert!(last > unsplit + 10.0, "latent states gained only {}", last - unsplit);
    }
}
