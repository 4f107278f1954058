//! A bigram HMM whose tags are split into latent states (Huang, Eidelman and Harper 2009).
//!
//! States are learned by split, merge and smooth; rare words share theirs. Silver sentences join the
//! treebank in EM with their posteriors weighted down, which serves self-training and compilation alike.
//! Decoding is max-rule-product under several such models, over the tags that the unsplit one finds likely.

mod lattice;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tutti_corpus::{TagId, TagSet};
use tutti_model::{Abstention, Analysis, Query, Stored, Tagger, TrainError, TrainingData, WordClasses};

use self::lattice::{Transitions, Trellis};
use crate::grammar::{Decoder, Edge, Forest, Grammar, NONE, Product, RuleCounter, Skeleton, Symbol};
use crate::lexicon::{Candidates, Lexicon, StoredLexicon};
use crate::{HmmRecipe, require};

/// The count of transitions that each tag keeps for tags that it was never seen before.
const UNSEEN_COUNT: f32 = 2.0;
/// The least posterior under one member at which the next scores a transition.
const THRESHOLD: f32 = 0.01;
/// A tag that the unsplit model finds this much less likely than its word's best is dropped.
const TAG_THRESHOLD: f32 = 0.005;

/// The symbols that follow the tags.
#[derive(Clone, Copy)]
struct Markers {
    start: Symbol,
    end: Symbol,
    /// Bridges two tags that training never saw together.
    bridge: Symbol,
}

impl Markers {
    fn after(tags: usize) -> Self {
        let start = tags as Symbol;
        Self { start, end: start + 1, bridge: start + 2 }
    }

    fn symbols(self) -> u32 {
        self.bridge + 1
    }
}

/// A trained latent HMM. A transition is a unary rule from a tag to the next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hmm {
    lexicon: StoredLexicon,
    grammar: Grammar,
}

impl Hmm {
    pub(crate) fn train(data: &TrainingData, recipe: &HmmRecipe) -> Result<Self, TrainError> {
        let (schedule, settings) = recipe.settings(data)?;
        let sentences = settings.weighted(data);
        let (lexicon, groups) = StoredLexicon::train(data, &sentences, settings);
        let group_of = lexicon.grouper(&groups, data.classes);
        let markers = Markers::after(data.tag_set.len());
        let mut counter = RuleCounter::default();
        let mut chains = Vec::with_capacity(sentences.len());
        for &(example, weight) in &sentences {
            let mut chain = Forest::default();
            let mut next = (markers.end, chain.close(markers.end));
            let words =
                example.words.iter().zip(&example.tags).map(|(word, &tag)| (tag.into(), group_of(word, tag)));
            for (symbol, group) in words.rev().chain([(markers.start, NONE)]) {
                chain.edges.push(Edge::unary(counter.add(symbol, next.0, None, weight), next.1));
                next = (symbol, chain.close_word(symbol, group, 1.0));
            }
            chains.push((chain, weight));
        }
        for symbol in 0..markers.start {
            counter.add(symbol, markers.bridge, None, UNSEEN_COUNT);
            counter.add(markers.bridge, symbol, None, 1.0);
        }
        counter.add(markers.start, markers.bridge, None, UNSEEN_COUNT);
        counter.add(markers.bridge, markers.end, None, sentences.len() as f32);
        for group in &groups {
            counter.add(markers.bridge, group.tag, None, group.count);
        }
        let skeleton = Skeleton { symbols: markers.symbols(), rules: counter.rules, groups };
        Ok(Self { lexicon, grammar: Grammar::train(skeleton, &chains, schedule, data) })
    }

    pub(crate) fn into_tagger(self, _tag_set: &TagSet, classes: Arc<WordClasses>) -> Box<dyn Tagger> {
        let skeleton = &self.grammar.skeleton;
        Box::new(HmmTagger {
            transitions: Transitions::new(skeleton, Markers::after(self.lexicon.tag_count())),
            lexicon: self.lexicon.load(&skeleton.groups, classes),
            product: self.grammar.product(),
        })
    }
}

impl Stored for Hmm {
    fn check(&self, tags: usize) -> Result<(), String> {
        let (skeleton, markers) = (&self.grammar.skeleton, Markers::after(tags));
        self.lexicon.check(tags, &skeleton.groups)?;
        let chain =
            skeleton.symbols == markers.symbols() && skeleton.rules.iter().all(|rule| rule.right.is_none());
        require(chain, "the transitions do not fit the tag set")?;
        let has = |parent, left| skeleton.rules.iter().any(|rule| (rule.parent, rule.left) == (parent, left));
        let bridged = (0..markers.start).all(|tag| has(tag, markers.bridge) && has(markers.bridge, tag))
            && has(markers.start, markers.bridge)
            && has(markers.bridge, markers.end);
        require(bridged, "a transition is missing")?;
        self.grammar.check()
    }
}

struct HmmTagger {
    lexicon: Lexicon,
    product: Product,
    transitions: Transitions,
}

#[derive(Default)]
struct Buffers {
    candidates: Candidates,
    trellis: Trellis,
    lattice: Forest,
    decoder: Decoder,
}

impl HmmTagger {
    fn tag(&self, query: &Query, buffers: &mut Buffers) -> Result<Analysis, Abstention> {
        let Buffers { candidates, trellis, lattice, decoder } = buffers;
        self.lexicon.look_up(query, candidates)?;
        trellis.build(&self.transitions, candidates, TAG_THRESHOLD, lattice);
        if !decoder.decode(&self.product, lattice, THRESHOLD) {
            return Err(Abstention("no sequence of tags fits the sentence".into()));
        }
        let mut analysis = Analysis::default();
        analysis.tags.reserve(query.words.len());
        analysis.confidences.reserve(query.words.len());
        let mut node = lattice.nodes.len() as u32 - 1;
        while let Some(edge) = decoder.best_edge(lattice, node) {
            node = edge.left;
            let symbol = lattice.nodes[node as usize].symbol;
            if symbol < self.transitions.markers.start {
                analysis.tags.push(symbol as TagId);
                analysis.confidences.push(decoder.posterior(node));
            }
        }
        Ok(analysis)
    }
}

impl Tagger for HmmTagger {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        let mut buffers = Buffers::default();
        batch.iter().map(|query| self.tag(query, &mut buffers)).collect()
    }
}
