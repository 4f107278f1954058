//! Both towers in training, and one step of it.

#[cfg(test)]
mod tests;

use fastrand::Rng;
use tutti_model::{Example, TrainingData};

use super::dropout::Dropout;
use super::layer::{Layer, zero};
use super::tower::{Target, Tower, Trace};
use super::vocabulary::Vocabulary;
use crate::passage::Passage;
use crate::windows::Windows;
use crate::{Neural, NeuralRecipe, cuts, features};

/// Given words come with no spacing, so this share of the sentences is learnt with the spacing guessed.
const GUESSED_SPACING: f32 = 0.3;

pub(super) struct Network {
    characters: Tower,
    bridge: Layer,
    words: Tower,
}

/// One thread's part of a step: some sentences, and then their gradients.
#[derive(Default)]
pub(super) struct Shard<'a> {
    pub examples: Vec<&'a Example>,
    pub seed: u64,
    characters: Trace,
    bridge_gradient: Vec<f32>,
    words: Trace,
    ends: Vec<f32>,
    errors: Vec<f32>,
}

/// The sentences, and the targets of their characters and of their words.
fn lesson(examples: &[&Example], rng: &mut Rng) -> (Passage, [Vec<Target>; 2]) {
    let (mut passage, mut tags) = (Passage::default(), Vec::new());
    for example in examples {
        passage.push_words(&example.words, (rng.f32() >= GUESSED_SPACING).then_some(&example.space_after));
        // A teacher's tag counts for as much as the teacher was sure of it.
        let weights = example.confidences.iter().copied().chain(std::iter::repeat(1.0));
        tags.extend(example.tags.iter().map(|&tag| usize::from(tag)).zip(weights));
    }
    let places = passage.words.iter().zip(&tags).flat_map(|(word, &(tag, _))| {
        word.clone().map(move |character| (cuts::label(character, word, tag), 1.0))
    });
    let places = places.collect();
    (passage, [places, tags])
}

impl Network {
    pub fn new(recipe: &NeuralRecipe, width: usize, tags: usize, keys: Vocabulary, rng: &mut Rng) -> Self {
        Self {
            characters: Tower::new(keys.characters, width, recipe.character_layers, cuts::labels(tags), rng),
            bridge: Layer::new(2 * width, width, rng),
            words: Tower::new(keys.words, width, recipe.word_layers, tags, rng),
        }
    }

    /// Finds the gradients for a shard's sentences.
    pub fn study(&self, shard: &mut Shard, data: &TrainingData, dropout: f32) {
        let (passage, [places, tags]) = self.forward(shard, data, dropout);
        let Shard { characters, bridge_gradient, words, ends, errors, .. } = shard;
        self.words.score(&tags, words, errors);
        self.words.backward(errors, &passage.sentence_words, words);
        self.bridge.backward(ends, &words.rows, bridge_gradient);
        self.characters.score(&places, characters, errors);
        Windows::of_ends(&passage.words).scatter(ends, self.characters.width, errors);
        self.characters.backward(errors, &passage.sentences, characters);
    }

    fn forward(&self, shard: &mut Shard, data: &TrainingData, share: f32) -> (Passage, [Vec<Target>; 2]) {
        let Shard { examples, seed, characters, words, ends, .. } = shard;
        let (mut dropout, width) = (Dropout { rng: Rng::with_seed(*seed), share }, self.characters.width);
        let (passage, targets) = lesson(examples, &mut dropout.rng);
        zero(&mut characters.rows, passage.characters.len() * width);
        let features = features::of_characters(&passage, data.word_lists);
        self.characters.forward(&features, &passage.sentences, &mut dropout, characters);

        Windows::of_ends(&passage.words).gather(characters.states(), width, ends);
        self.bridge.forward(ends, &mut words.rows);
        let features = features::of_words(&passage, data.word_lists, data.classes);
        self.words.forward(&features, &passage.sentence_words, &mut dropout, words);
        (passage, targets)
    }

    /// Takes a step by the shards' gradients. `pace` is the share of the full rate.
    pub fn update(&mut self, shards: &mut [Shard], pace: f32) {
        self.bridge.update(shards.iter_mut().map(|shard| &mut shard.bridge_gradient), pace);
        let (characters, words) =
            shards.iter_mut().map(|shard| (&mut shard.characters, &mut shard.words)).unzip();
        rayon::join(|| self.characters.update(characters, pace), || self.words.update(words, pace));
    }

    pub fn into_model(self, reads_word_lists: bool) -> Neural {
        let Self { characters, bridge, words } = self;
        Neural {
            reads_word_lists,
            characters: characters.rounded(),
            bridge: bridge.rounded(),
            words: words.rounded(),
        }
    }
}
