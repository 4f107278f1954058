//! Tags sentence after sentence with the same buffers. A word met before costs one lookup and one row.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tutti_corpus::{TagId, fold_into};
use tutti_model::Analysis;

use super::LinearTagger;
use super::votes::add_votes;
use super::words::{Knowledge, Word};
use crate::engine::{Features, Found, Lattice, MARGIN, SCALE, hash_bytes};
use crate::kernels::{add_dense, near_best, prefetch};

/// How far below a token's best label, in log-probability, another is still decoded; and how many at most.
const DECODING: (f32, usize) = (3.0, 6);
/// Confidences need the unlikely labels too.
const WEIGHING: (f32, usize) = (6.0, 6);
/// The word cache stops growing at this many weights (24 MB).
const CACHE_LIMIT: usize = 12 << 20;

/// The summed features of each word as typed, over the whole window.
#[derive(Default)]
struct WordCache {
    words: FxHashMap<u64, (Word, u32)>,
    rows: Vec<i16>,
}

pub struct TagSession {
    tagger: Arc<LinearTagger>,
    cache: WordCache,
    folded: String,
    features: Features,
    found: Found,
    words: Vec<Word>,
    starts: Vec<u32>,
    scores: Vec<i16>,
    alone: Vec<i16>,
    given: Vec<Option<TagId>>,
    lattice: Lattice,
    tags: Vec<TagId>,
    confidences: Vec<f32>,
}

impl TagSession {
    pub fn new(tagger: Arc<LinearTagger>) -> Self {
        Self {
            features: Features::new(tagger.model.transitions.labels),
            tagger,
            cache: WordCache::default(),
            folded: String::new(),
            found: Found::new(),
            words: Vec::new(),
            starts: Vec::new(),
            scores: Vec::new(),
            alone: Vec::new(),
            given: Vec::new(),
            lattice: Lattice::default(),
            tags: Vec::new(),
            confidences: Vec::new(),
        }
    }

    /// `given` is empty or has an entry per word. `votes` has an entry per stacked worker, `None` if it is missing.
    pub fn tag(&mut self, words: &[&str], given: &[Option<TagId>], votes: &[Option<&Analysis>]) -> &[TagId] {
        self.score(words, votes);
        self.given.clear();
        self.given.extend(given);
        self.build_lattice(DECODING);
        self.lattice.viterbi(&self.tagger.model.transitions, &mut self.tags);
        &self.tags
    }

    /// The chance that each of the last sentence's tags is right.
    pub fn confidences(&mut self) -> &[f32] {
        self.build_lattice(WEIGHING);
        self.lattice.forward_backward(&self.tagger.model.transitions, |_, _, _| {});
        self.confidences.clear();
        self.confidences.extend(self.tags.iter().enumerate().map(|(token, &tag)| {
            let raw = self
                .lattice
                .marginals(token)
                .find(|&(label, _)| label == tag)
                .map_or(0.0, |(_, p)| p.min(1.0));
            self.tagger.curve.map_or(raw, |curve| curve.apply(raw))
        }));
        &self.confidences
    }

    /// A token's likely tags with their uncalibrated probabilities, after `confidences`.
    pub fn marginals(&self, token: usize) -> impl Iterator<Item = (TagId, f32)> {
        self.lattice.marginals(token)
    }

    /// Tags and confidences together.
    pub fn analyse(
        &mut self,
        words: &[&str],
        given: &[Option<TagId>],
        votes: &[Option<&Analysis>],
    ) -> Analysis {
        let tags = self.tag(words, given, votes).to_vec();
        Analysis { tags, confidences: self.confidences().to_vec(), ..Analysis::default() }
    }

    fn score(&mut self, typed: &[&str], votes: &[Option<&Analysis>]) {
        let Self { tagger, cache, folded, features, found, words, starts, scores, alone, .. } = self;
        let (model, stride) = (&tagger.model, features.stride);
        let (window, labels) = (usize::from(model.window), model.transitions.labels);
        let knowledge = Knowledge {
            window,
            lexicon: &model.lexicon,
            auto_tags: &model.auto_tags,
            classes: &tagger.classes,
        };
        let (lead, width) = ((MARGIN - window) * stride, (2 * window + 1) * stride);
        scores.clear();
        scores.resize((typed.len() + 2 * MARGIN) * stride, 0);
        words.clear();
        starts.clear();
        for (token, text) in typed.iter().enumerate() {
            let hash = hash_bytes(text.as_bytes());
            if let Some(&(word, start)) = cache.words.get(&hash) {
                (0..width).step_by(32).for_each(|line| prefetch(&cache.rows, start as usize + line));
                words.push(word);
                starts.push(start);
                continue;
            }
            folded.clear();
            fold_into(text, folded);
            features.items.clear();
            let word = knowledge.word(folded, 0, features);
            alone.clear();
            alone.resize(lead + width, 0);
            // Padding lanes must never win.
            alone[MARGIN * stride..][labels..stride].fill(i16::MIN);
            model.table.add(&features.items, found, alone);
            if (word.listed || model.lexicon.is_empty()) && cache.rows.len() + width <= CACHE_LIMIT {
                cache.words.insert(hash, (word, cache.rows.len() as u32));
                cache.rows.extend(&alone[lead..]);
            }
            add_dense(&mut scores[lead + token * stride..], &alone[lead..]);
            words.push(word);
            starts.push(u32::MAX);
        }
        features.items.clear();
        knowledge.context(words, features);
        add_votes(&model.stacked, votes, (typed.len(), labels), features);
        model.table.add(&features.items, found, scores);
        for (token, &start) in starts.iter().enumerate().filter(|(_, start)| **start != u32::MAX) {
            add_dense(&mut scores[lead + token * stride..], &cache.rows[start as usize..][..width]);
        }
    }

    fn build_lattice(&mut self, (beam, most): (f32, usize)) {
        let Self { tagger, lattice, .. } = self;
        let labels = tagger.model.transitions.labels;
        lattice.start(&tagger.model.transitions);
        let rows = self.scores.chunks_exact(self.features.stride).skip(MARGIN).take(self.words.len());
        for (token, row) in rows.enumerate() {
            match self.given.get(token).copied().flatten().filter(|&tag| usize::from(tag) < labels) {
                Some(tag) => lattice.offer(tag, 0.0),
                None => near_best(row, (beam * SCALE) as i16, |label, score| {
                    if label < labels {
                        lattice.offer(label as TagId, f32::from(score) / SCALE);
                    }
                }),
            }
            lattice.end_token(most);
        }
    }
}
