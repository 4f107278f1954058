//! Trains the segmenter, then sums each n-gram's features into one row.

use std::cmp::Reverse;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use tutti_model::{Example, TrainError, TrainingData, WordLists};

use super::counts::Listed;
use super::grams::{LONGEST, OWN_WEIGHTS, ROOT, Symbol, patterns, reach, spell};
use super::lexicon::{Entry, Template};
use super::scoring::Cost;
use super::{GramLists, Segmenter, SegmenterRecipe};
use crate::bands::fold_of;
use crate::engine::{Instance, Sink, Table, TableBuilder, Task, Trained, key, quantise, train};
use crate::kernels::{CHAR_TAGS, FOLLOWS, LANES};
use crate::listed::Shortlist;

#[derive(Default)]
struct Gram {
    prefix: u64,
    length: u8,
    count: u32,
    listed: Listed,
    /// Its place in `Characters::words`, counted from 1.
    word: u32,
}

struct Characters<'a> {
    recipe: &'a SegmenterRecipe,
    examples: Vec<&'a Example>,
    gold: usize,
    grams: FxHashMap<u64, Gram>,
    words: Vec<Entry<'a>>,
    symbols: Vec<Symbol>,
}

fn spaced_words(example: &Example) -> impl Iterator<Item = (&str, bool)> {
    example.words.iter().map(String::as_str).zip(example.space_after.iter().copied())
}

/// Visits each known n-gram of a sentence, with its first symbol's place and its key.
fn each_gram(grams: &FxHashMap<u64, Gram>, symbols: &[Symbol], mut visit: impl FnMut(usize, u64, &Gram)) {
    for start in 0..symbols.len() {
        let mut key = ROOT;
        for symbol in symbols[start..].iter().take(LONGEST) {
            key = symbol.after(key);
            let Some(gram) = grams.get(&key) else { break };
            visit(start, key, gram);
        }
    }
}

impl<'a> Characters<'a> {
    /// Enters an n-gram and its prefixes.
    fn enter(&mut self, symbols: &[Symbol]) -> u64 {
        (1..).zip(symbols).fold(ROOT, |prefix, (length, symbol)| {
            let new = Gram { prefix, length, ..Gram::default() };
            self.grams.entry(symbol.after(prefix)).or_insert(new).count += 1;
            symbol.after(prefix)
        })
    }

    fn collect(&mut self, lists: &GramLists, word_lists: &'a WordLists) {
        let listed = lists
            .0
            .iter()
            .map(|&(key, prefix, length, listed)| (key, Gram { prefix, length, listed, ..Gram::default() }));
        self.grams.extend(listed);
        let (mut symbols, mut tags) = (Vec::new(), Vec::new());
        for (index, example) in self.examples.clone().into_iter().enumerate() {
            spell(spaced_words(example), &mut symbols, &mut tags);
            for start in 0..symbols.len() {
                self.enter(&symbols[start..symbols.len().min(start + OWN_WEIGHTS)]);
            }
            let (fold, in_treebank) = (fold_of(index, self.gold), index < self.gold);
            for (place, word) in example.words.iter().enumerate().filter(|_| self.recipe.lexicon) {
                if let Some(entry) = self.entry(word) {
                    entry.count(fold, in_treebank, example.tags.get(place).copied());
                }
            }
        }
        let shortlist = Shortlist::new(word_lists, &self.examples, self.recipe.listed_words as usize);
        shortlist
            .each(|word, listings| self.entry(word).into_iter().for_each(|entry| entry.listings = listings));
        if self.recipe.lexicon {
            self.count_sightings();
        }
    }

    /// Enters a word, unless it is too short or too long for the lexicon.
    fn entry(&mut self, word: &str) -> Option<&mut Entry<'a>> {
        let mut symbols = std::mem::take(&mut self.symbols);
        symbols.clear();
        symbols.extend(word.chars().map(Symbol::of));
        let key = (2..=LONGEST).contains(&symbols.len()).then(|| self.enter(&symbols));
        self.symbols = symbols;
        let gram = self.grams.get_mut(&key?)?;
        if gram.word == 0 {
            self.words.push(Entry::default());
            gram.word = self.words.len() as u32;
        }
        self.words.get_mut(gram.word as usize - 1)
    }

    fn count_sightings(&mut self) {
        let mut tags = Vec::new();
        for (index, example) in self.examples.iter().enumerate() {
            spell(spaced_words(example), &mut self.symbols, &mut tags);
            let fold = fold_of(index, self.gold);
            each_gram(&self.grams, &self.symbols, |_, _, gram| {
                if let Some(entry) = self.words.get_mut((gram.word as usize).wrapping_sub(1)) {
                    entry.sightings[fold] += 1;
                }
            });
        }
    }

    /// Visits the features of an n-gram, as a sentence of the fold `without` may know them.
    fn features(&self, own: u64, gram: &Gram, without: Option<usize>, mut visit: impl FnMut(u64)) {
        let (recipe, listed) = (self.recipe, gram.listed);
        if usize::from(gram.length) <= OWN_WEIGHTS {
            visit(own);
        }
        let mut shared =
            |template: Template, value: u64| visit(key(key(template as u64, gram.length.into()), value));
        if let Some(entry) = self.words.get((gram.word as usize).wrapping_sub(1)) {
            entry.features(without, recipe.lean && gram.length > 2, &mut shared);
        }
        let mut band = |wanted: bool, template: Template, value: u64| {
            if wanted && value != 0 {
                shared(template, value);
            }
        };
        band(recipe.auto_grams, Template::TagBands, listed.tag_bands.into());
        band(recipe.auto_grams, Template::AutoWord, listed.as_word.into());
        band(recipe.accessor_variety, Template::LeftVariety, listed.variety[0].into());
        band(recipe.accessor_variety, Template::RightVariety, listed.variety[1].into());
        band(recipe.mutual_information, Template::Information, listed.information.into());
    }

    fn compile(&self, Trained { parameters, transitions }: Trained) -> Table<Cost> {
        let (mut sum, mut row, floor) = (Vec::new(), Vec::new(), self.recipe.learning.prune);
        let (mut rows, mut continued) = (Vec::new(), FxHashSet::default());
        let mut grams: Vec<_> = self.grams.iter().collect();
        grams.sort_unstable_by_key(|(_, gram)| Reverse(gram.length));
        for (&key, gram) in grams {
            sum.clear();
            sum.resize(reach(gram.length.into()).1 * LANES, 0.0);
            self.features(key, gram, None, |feature| {
                parameters.read(feature, &mut row);
                sum.iter_mut().zip(&row).for_each(|(sum, weight)| *sum += weight);
            });
            let (weights, marked) = (quantise(&sum, floor), continued.contains(&key));
            if marked || weights.iter().any(|&weight| weight != 0) {
                continued.insert(gram.prefix);
                rows.push((gram.count, key, weights, marked));
            }
        }
        let (mut counts, mut symbols, mut tags) = (FxHashMap::default(), Vec::new(), Vec::new());
        for example in &self.examples {
            spell(spaced_words(example), &mut symbols, &mut tags);
            patterns(&symbols, self.recipe.lean).for_each(|(_, key)| *counts.entry(key).or_default() += 1);
        }
        for (key, count) in counts {
            parameters.read(key, &mut row);
            rows.push((count, key, quantise(&row, floor), false));
        }
        rows.sort_unstable_by_key(|&(count, key, ..)| (Reverse(count), key));
        let mut table = TableBuilder::new(CHAR_TAGS);
        rows.iter().for_each(|(_, key, weights, marked)| table.insert(*key, weights, *marked));
        table.finish(transitions, self.recipe.lean)
    }
}

impl Task for Characters<'_> {
    fn labels(&self) -> usize {
        CHAR_TAGS
    }

    fn sizes(&self) -> (usize, usize) {
        (self.gold, self.examples.len())
    }

    fn fill(&mut self, index: usize, _rng: &mut Rng, instance: &mut Instance) {
        spell(spaced_words(self.examples[index]), &mut self.symbols, &mut instance.gold);
        patterns(&self.symbols, self.recipe.lean).for_each(|(at, key)| instance.features.span(key, at, 1));
        let fold = Some(fold_of(index, self.gold));
        each_gram(&self.grams, &self.symbols, |start, key, gram| {
            let (before, span) = reach(gram.length.into());
            let first = start as isize - 1 - before as isize;
            self.features(key, gram, fold, |feature| instance.features.span(feature, first, span));
        });
    }

    fn allows(&self, from: usize, to: usize) -> bool {
        FOLLOWS[from].contains(&to)
    }
}

impl SegmenterRecipe {
    /// Says what is wrong with the settings, if anything.
    pub fn validate(&self) -> Result<(), TrainError> {
        if self.learning.order != 1 {
            return Err(TrainError("order must be 1".into()));
        }
        self.learning.validate(CHAR_TAGS)
    }
}

impl Segmenter {
    /// Learns from the examples' words. An example needs no tags; those that it has help.
    pub fn train(
        data: &TrainingData,
        recipe: &SegmenterRecipe,
        lists: &GramLists,
    ) -> Result<Self, TrainError> {
        recipe.validate()?;
        let mut characters = Characters {
            recipe,
            examples: recipe.learning.examples(data),
            gold: data.gold.len(),
            grams: FxHashMap::default(),
            words: Vec::new(),
            symbols: Vec::new(),
        };
        characters.collect(lists, if recipe.word_lists { data.word_lists } else { WordLists::none() });
        let trained = train(&mut characters, &recipe.learning, data.seed, data.progress);
        let spaces = || data.gold.iter().flat_map(|example| &example.space_after);
        let unspaced = 4 * spaces().filter(|&&space| space).count() < spaces().count();
        Ok(Self { unspaced, table: characters.compile(trained) })
    }
}
