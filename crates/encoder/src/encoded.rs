//! A treebank that has been through the encoder once, so that heads are cheap to train on any part of it.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use tutti_corpus::{TagId, TagSet};
use tutti_model::{Analysis, Cutting, Example, Progress};

use crate::encoder::{Encoder, Reading, batches};
use crate::head::{Head, Network};
use crate::hub::{self, ModelFiles};
use crate::segmenting::{self, Mark};
use crate::tagging::{self, Words};
use crate::{EncoderRecipe, Error, Heads, units};

/// Sentences that have been through the encoder once, so that heads can be trained on any part of them.
pub struct Encoded {
    recipe: EncoderRecipe,
    hash: String,
    width: usize,
    sentences: Vec<Sentence>,
}

struct Sentence {
    words: Words,
    tags: Vec<TagId>,
    /// The same sentence as running text. It nearly always shares its states with `words`.
    text: Reading,
    marks: Vec<Mark>,
}

impl Encoded {
    /// Downloads the model if need be. `cache` is a folder that keeps the states for later runs.
    pub fn new(
        recipe: &EncoderRecipe,
        gold: &[&Example],
        cache: Option<&Path>,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        recipe.check()?;
        if gold.iter().any(|example| example.words.is_empty() || example.words.len() != example.tags.len()) {
            return Err(Error::Invalid("every sentence needs words, and a tag for each".into()));
        }
        let encoder = Encoder::load(&ModelFiles::locate(&recipe.model)?, &recipe.layers, cache)?;
        let done = AtomicUsize::new(0);
        let batches = batches(gold, |example| example.words.len()).into_par_iter().map(|batch| {
            let sentences = encode(&encoder, batch);
            progress(
                (done.fetch_add(batch.len(), Ordering::Relaxed) + batch.len()) as f32 / gold.len() as f32,
            );
            sentences
        });
        let sentences = batches.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
        Ok(Self { recipe: recipe.clone(), width: encoder.width(), hash: encoder.hash, sentences })
    }

    /// Trains a tagging head on the sentences numbered in `train`, and tags those in `test`.
    pub fn held_out(
        &self,
        tag_set: &TagSet,
        train: &[usize],
        test: &[usize],
        seed: u64,
    ) -> Result<Vec<Analysis>, Error> {
        let (train, test) = (self.select(train)?, self.select(test)?);
        let head = self.train_tagging(tag_set, &train, seed, &|_| {})?;
        let network = Network::new(head, tagging::shape(self.width, tag_set.len()));
        Ok(test.iter().map(|sentence| tagging::tag(&network, &sentence.words, &[])).collect())
    }

    /// Trains a segmenting head on the sentences numbered in `train`, and cuts the text of those in `test`.
    pub fn held_out_cuts(&self, train: &[usize], test: &[usize], seed: u64) -> Result<Vec<Cutting>, Error> {
        let (train, test) = (self.select(train)?, self.select(test)?);
        if train.is_empty() {
            return Err(Error::Invalid("there are no sentences to train on".into()));
        }
        let head = self.train_segmenting(&train, seed, &|_| {});
        let network = Network::new(head, segmenting::shape(self.width));
        Ok(test.iter().map(|sentence| segmenting::cut(&network, &sentence.text)).collect())
    }

    /// Trains both heads on every sentence.
    pub fn train(&self, tag_set: &TagSet, seed: u64, progress: Progress<'_>) -> Result<Heads, Error> {
        const TAGGING_SHARE: f32 = 0.3;
        let all: Vec<&Sentence> = self.sentences.iter().collect();
        let tagging = self.train_tagging(tag_set, &all, seed, &|done| progress(done * TAGGING_SHARE))?;
        let progress = |done| progress(TAGGING_SHARE + done * (1.0 - TAGGING_SHARE));
        Ok(Heads {
            model: hub::lasting_name(&self.recipe.model),
            hash: self.hash.clone(),
            layers: self.recipe.layers.clone(),
            width: self.width,
            tagging,
            segmenting: self.train_segmenting(&all, seed, &progress),
        })
    }

    fn select(&self, numbers: &[usize]) -> Result<Vec<&Sentence>, Error> {
        let missing = |number| Error::Invalid(format!("there is no sentence {number}"));
        numbers.iter().map(|&number| self.sentences.get(number).ok_or_else(|| missing(number))).collect()
    }

    fn train_segmenting(&self, sentences: &[&Sentence], seed: u64, progress: Progress<'_>) -> Head {
        let marked = sentences.iter().filter(|sentence| !sentence.marks.is_empty());
        let marked: Vec<_> = marked.map(|sentence| (&sentence.text, &sentence.marks[..])).collect();
        segmenting::train(&marked, segmenting::shape(self.width), &self.recipe, seed, progress)
    }

    fn train_tagging(
        &self,
        tag_set: &TagSet,
        sentences: &[&Sentence],
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Head, Error> {
        if sentences.is_empty() {
            return Err(Error::Invalid("there are no sentences to train on".into()));
        }
        if sentences.iter().flat_map(|sentence| &sentence.tags).any(|&tag| usize::from(tag) >= tag_set.len())
        {
            return Err(Error::Invalid("a sentence has a tag that is not in the tag set".into()));
        }
        let sentences: Vec<_> =
            sentences.iter().map(|sentence| (&sentence.words, &sentence.tags[..])).collect();
        Ok(tagging::train(
            &sentences,
            tagging::shape(self.width, tag_set.len()),
            &self.recipe,
            seed,
            progress,
        ))
    }
}

fn encode(encoder: &Encoder, batch: &[&Example]) -> Result<Vec<Sentence>, Error> {
    let (units, spans): (_, Vec<_>) =
        batch.iter().map(|example| units::of_words(&example.word_refs())).unzip();
    let words = encoder.read(units)?.into_iter().zip(spans).map(|(reading, spans)| Words { reading, spans });
    let (units, word_ends): (_, Vec<_>) = batch.iter().map(|example| running_text(example)).unzip();
    let texts = encoder.read(units)?.into_iter().zip(word_ends);
    let sentences = words.zip(texts).zip(batch).map(|((words, (text, word_ends)), example)| Sentence {
        marks: segmenting::marks(&text, &word_ends, &example.tags),
        tags: example.tags.clone(),
        words,
        text,
    });
    Ok(sentences.collect())
}

/// The units of the sentence as it was written, and the offset at which each word ends.
fn running_text(example: &Example) -> (Vec<units::Unit>, Vec<usize>) {
    let (mut text, mut word_ends) = (String::new(), Vec::new());
    for (index, word) in example.words.iter().enumerate() {
        text += word.trim_end();
        word_ends.push(text.len());
        if example.space_after.get(index) == Some(&true) {
            text.push(' ');
        }
    }
    (units::of_text(&text), word_ends)
}
