//! The tagging head: one row for each word.

use std::ops::Range;

use tutti_corpus::TagId;
use tutti_model::{Analysis, Progress};

use crate::EncoderRecipe;
use crate::encoder::Reading;
use crate::head::{self, Counts, Head, Input, Key, Lesson, Network, Settings, Shape, key};

/// Tags beyond this many, which are the rarest, are counted as one.
const COUNTED_TAGS: usize = 128;
const TEMPLATES: usize = 3;

/// A sentence that has been cut into words.
pub(crate) struct Words {
    pub reading: Reading,
    /// The units of each word.
    pub spans: Vec<Range<usize>>,
}

impl Words {
    /// For each word: itself, its first unit and its last.
    fn keys(&self) -> impl Iterator<Item = [Key; TEMPLATES]> {
        self.spans.iter().map(|span| {
            let key = |template, span: Range<usize>| key(template, self.reading.pieces(span));
            [key(0, span.clone()), key(1, span.start..span.start + 1), key(2, span.end - 1..span.end)]
        })
    }

    fn events(&self, tags: &[TagId]) -> impl Iterator<Item = (Key, u8)> {
        let counted = tags.iter().map(|&tag| usize::from(tag).min(COUNTED_TAGS - 1) as u8);
        self.keys().zip(counted).flat_map(|(keys, tag)| keys.map(|key| (key, tag)))
    }

    fn input(&self, shape: Shape, counts: &Counts, own: &Counts) -> Input<'_> {
        let mut extras = vec![0.0; self.spans.len() * shape.extras];
        for (key, shares) in self.keys().flatten().zip(extras.chunks_exact_mut(shape.extras / TEMPLATES)) {
            counts.shares(key, own, shares);
        }
        self.reading.input(self.spans.iter().cloned(), extras)
    }
}

pub(crate) fn shape(states: usize, tags: usize) -> Shape {
    Shape { states, extras: TEMPLATES * tags.min(COUNTED_TAGS), labels: tags }
}

pub(crate) fn train(
    sentences: &[(&Words, &[TagId])],
    shape: Shape,
    recipe: &EncoderRecipe,
    seed: u64,
    progress: Progress<'_>,
) -> Head {
    let counts: Counts = sentences.iter().flat_map(|(words, tags)| words.events(tags)).collect();
    let lessons = sentences.iter().map(|(words, tags)| Lesson {
        input: words.input(shape, &counts, &words.events(tags).collect()),
        labels: tags.to_vec(),
    });
    let (hidden, epochs) = (recipe.hidden, recipe.tagging_epochs);
    let settings = Settings { shape, hidden, convolutions: 1, epochs, seed };
    head::train(&lessons.collect::<Vec<_>>(), counts, settings, progress)
}

/// A word with a `given` tag keeps it, with full confidence.
pub(crate) fn tag(network: &Network, words: &Words, given: &[Option<TagId>]) -> Analysis {
    let probabilities =
        network.probabilities(&words.input(network.shape, &network.counts, &Counts::default()));
    let best = probabilities.chunks_exact(network.shape.labels).enumerate().map(|(word, row)| {
        let better = |best: (TagId, f32), (tag, &share): (TagId, &f32)| {
            if share > best.1 { (tag, share) } else { best }
        };
        match given.get(word) {
            Some(&Some(tag)) => (tag, 1.0),
            _ => (0..).zip(row).fold((0, 0.0), better),
        }
    });
    let (tags, confidences) = best.unzip();
    Analysis { tags, confidences, ..Analysis::default() }
}
