//! A PCFG with latent annotations (Petrov et al. 2006; Petrov and Klein 2007), whose preterminals are tags.
//!
//! It learns from Penn trees, or from trees derived from dependencies, binarised around the head. Parsing
//! is coarse to fine: the unsplit grammar prunes the chart to a forest, the first latent grammar prunes that
//! for the others, and max-rule-product picks the tree. A long sentence is parsed in pieces.

mod binarise;
mod brackets;
mod chart;
mod coarse;
mod pieces;
mod prune;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tutti_corpus::{TagId, TagSet, Tree};
use tutti_model::{
    Abstention, Analysis, Example, Query, Stored, Tagger, TrainError, TrainingData, WordClasses,
};

use self::binarise::{Binariser, LONGEST_CHAIN, unbinarise};
pub use self::brackets::derive_tree;
use self::brackets::{Bracket, LONGEST_TREE, ROOT};
use self::chart::Chart;
use self::coarse::CoarseGrammar;
use self::prune::Pruner;
use crate::grammar::{Decoder, Forest, Grammar, Product, Skeleton, Symbol};
use crate::lexicon::{Candidate, Candidates, Lexicon, StoredLexicon};
use crate::{PcfgRecipe, require};

/// Tags and phrase symbols together.
const MOST_SYMBOLS: usize = 4096;
/// The share of each phrase's uses that is imagined to be as a whole sentence, as pieces and fragments need.
const FRAGMENT_SHARE: f32 = 0.003;
/// The least such count, which tags get too.
const FRAGMENT_COUNT: f32 = 0.1;
/// The most words that are parsed at once.
const LONGEST_PIECE: usize = 60;
/// The least posterior under the unsplit grammar at which a rule is scored with latent states.
const COARSE_THRESHOLD: f32 = 5e-4;
/// The least posterior under one member at which the next scores a rule.
const FINE_THRESHOLD: f32 = 1e-3;

/// A trained parser.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pcfg {
    lexicon: StoredLexicon,
    /// For each symbol after the tags, the labels that it shows. The first is the root.
    labels: Vec<Vec<String>>,
    grammar: Grammar,
}

impl Pcfg {
    pub(crate) fn train(data: &TrainingData, recipe: &PcfgRecipe) -> Result<Self, TrainError> {
        let (schedule, settings) = recipe.settings(data)?;
        let (sentences, trees): (Vec<_>, Vec<_>) = data
            .gold
            .iter()
            .filter_map(|&example| Some(((example, 1.0), brackets_of(example, data.tag_set)?)))
            .unzip();
        if trees.is_empty() {
            return Err(TrainError(format!(
                "pcfg: no sentence of up to {LONGEST_TREE} words has a tree or dependencies"
            )));
        }
        let (lexicon, groups) = StoredLexicon::train(data, &sentences, settings);
        let group_of = lexicon.grouper(&groups, data.classes);
        let mut binariser = Binariser::new(data.tag_set.len());
        let mut derivations = Vec::with_capacity(trees.len());
        for ((example, weight), tree) in sentences.into_iter().zip(trees) {
            let words =
                example.words.iter().zip(&example.tags).map(|(word, &tag)| (tag.into(), group_of(word, tag)));
            derivations.push((binariser.derivation(&tree, &words.collect::<Vec<_>>()), weight));
        }
        let Binariser { labels, mut counter, .. } = binariser;
        let (root, symbols) = (data.tag_set.len() as Symbol, data.tag_set.len() + labels.len());
        if symbols > MOST_SYMBOLS {
            return Err(TrainError(format!(
                "pcfg: the trees need {symbols} symbols; the limit is {MOST_SYMBOLS}"
            )));
        }
        let mut fragments = vec![FRAGMENT_COUNT; symbols];
        counter.rules.iter().for_each(|rule| fragments[rule.parent as usize] += FRAGMENT_SHARE * rule.count);
        for (symbol, count) in (0..).zip(fragments).filter(|&(symbol, _)| symbol != root) {
            counter.add(root, symbol, None, count);
        }
        let skeleton = Skeleton { symbols: symbols as u32, rules: counter.rules, groups };
        Ok(Self { lexicon, labels, grammar: Grammar::train(skeleton, &derivations, schedule, data) })
    }

    pub(crate) fn into_tagger(self, tag_set: &TagSet, classes: Arc<WordClasses>) -> Box<dyn Tagger> {
        let skeleton = &self.grammar.skeleton;
        Box::new(Parser {
            coarse: CoarseGrammar::new(skeleton, self.lexicon.tag_count() as Symbol),
            lexicon: self.lexicon.load(&skeleton.groups, classes),
            product: self.grammar.product(),
            labels: self.labels,
            tag_set: tag_set.clone(),
        })
    }
}

fn brackets_of(example: &Example, tag_set: &TagSet) -> Option<Bracket> {
    match &example.tree {
        Some(tree) => Bracket::from_tree(tree, example.words.len()),
        None => Bracket::from_arcs(
            &example.tags.iter().map(|&tag| tag_set.label(tag)).collect::<Vec<_>>(),
            &example.arcs,
        ),
    }
}

impl Stored for Pcfg {
    fn check(&self, tags: usize) -> Result<(), String> {
        let skeleton = &self.grammar.skeleton;
        self.lexicon.check(tags, &skeleton.groups)?;
        let symbols = tags + self.labels.len();
        let named = symbols == skeleton.symbols as usize
            && self.labels.iter().all(|chain| chain.len() <= LONGEST_CHAIN);
        require(
            named && (tags + 1..=MOST_SYMBOLS).contains(&symbols),
            "the phrase labels do not fit the grammar",
        )?;
        require(skeleton.rules.iter().all(|rule| rule.parent as usize >= tags), "a tag has children")?;
        self.grammar.check()
    }
}

struct Parser {
    lexicon: Lexicon,
    coarse: CoarseGrammar,
    product: Product,
    labels: Vec<Vec<String>>,
    tag_set: TagSet,
}

#[derive(Default)]
struct Buffers {
    chart: Chart,
    pruner: Pruner,
    forest: Forest,
    decoder: Decoder,
}

impl Parser {
    /// Leaves the best tree in the buffers, if there is one.
    fn parse_piece(&self, words: &[&[Candidate]], buffers: &mut Buffers) -> bool {
        let Buffers { chart, pruner, forest, decoder } = buffers;
        chart.fill(&self.coarse, words).is_some()
            && [1.0, 0.1, 0.01, 0.001].into_iter().any(|scale| {
                pruner.build(&self.coarse, chart, words, COARSE_THRESHOLD * scale, forest)
                    && decoder.decode(&self.product, forest, FINE_THRESHOLD)
            })
    }

    fn parse(
        &self,
        query: &Query,
        candidates: &mut Candidates,
        buffers: &mut Buffers,
    ) -> Result<Analysis, Abstention> {
        self.lexicon.look_up(query, candidates)?;
        let mut analysis = Analysis::default();
        let mut trees = Vec::new();
        for piece in pieces::pieces(query.words, LONGEST_PIECE) {
            let mut words: Vec<&[Candidate]> =
                piece.clone().map(|position| candidates.of(position)).collect();
            // The word before a cut keeps its usual tag, or it would be taken for the end of a sentence.
            if piece.end < query.words.len()
                && let Some(last) = words.last_mut()
            {
                *last = &last[..1];
            }
            if !self.parse_piece(&words, buffers) {
                return Err(Abstention("the grammar has no parse for the sentence".into()));
            }
            let Buffers { forest, decoder, .. } = &*buffers;
            let mut word = |node: u32| {
                let (tag, form) =
                    (forest.nodes[node as usize].symbol as TagId, query.words[analysis.tags.len()]);
                analysis.tags.push(tag);
                analysis.confidences.push(decoder.posterior(node));
                query.structure.then(|| Tree::preterminal(self.tag_set.label(tag).short(), form))
            };
            let labels_of = |symbol: Symbol| &self.labels[(symbol - self.coarse.root) as usize][..];
            let root = forest.nodes.len() as u32 - 1;
            unbinarise(
                forest,
                root,
                &|node| decoder.best_edge(forest, node),
                &labels_of,
                &mut word,
                &mut trees,
            );
        }
        analysis.tree = (!trees.is_empty()).then(|| Tree::phrase(ROOT, trees));
        Ok(analysis)
    }
}

impl Tagger for Parser {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        let (mut candidates, mut buffers) = Default::default();
        batch.iter().map(|query| self.parse(query, &mut candidates, &mut buffers)).collect()
    }
}
