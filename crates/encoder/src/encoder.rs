//! From a sentence's tokens to their states: windows, batches and the cache.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::backbone::Backbone;
use crate::cache::{Cache, States};
use crate::head::Input;
use crate::hub::ModelFiles;
use crate::tokens::{Tokens, Vocabulary};
use crate::units::Unit;

/// Change this with anything that changes the states, so that cache folders are not misread.
const STATES_VERSION: u32 = 1;
/// Tokens that go through the model together.
const BATCH_TOKENS: usize = 300;

pub(crate) struct Encoder {
    vocabulary: Vocabulary,
    backbone: Backbone,
    cache: Cache,
    pub hash: String,
}

/// A sentence that the encoder has read.
pub(crate) struct Reading {
    pub units: Vec<Unit>,
    /// As in [`Tokens`].
    bounds: Vec<usize>,
    states: States,
}

impl Reading {
    pub fn pieces(&self, units: Range<usize>) -> impl Iterator<Item = &str> {
        self.units[units].iter().map(|unit| unit.folded.as_str())
    }

    /// A head's input, with a row for each range of units.
    pub fn input(&self, rows: impl Iterator<Item = Range<usize>>, extras: Vec<f32>) -> Input<'_> {
        let spans = rows.map(|units| self.bounds[units.start]..self.bounds[units.end]).collect();
        Input { states: &self.states, spans, extras }
    }
}

/// The tokens that one pass reads, and those of them whose states it supplies.
#[derive(Debug, PartialEq)]
struct Window {
    read: Range<usize>,
    kept: Range<usize>,
}

impl Encoder {
    /// With no `cache`, the folder named by `TUTTI_ENCODER_CACHE` is used, if any.
    pub fn load(files: &ModelFiles, layers: &[usize], cache: Option<&Path>) -> Result<Self, Error> {
        let named = std::env::var_os("TUTTI_ENCODER_CACHE").filter(|folder| !folder.is_empty());
        let named = named.map(PathBuf::from);
        let backbone = Backbone::load(files, layers)?;
        let hash = files.hash()?;
        let cache = Cache::new(format!("{STATES_VERSION} {hash} {layers:?}"), cache.or(named.as_deref()))?;
        Ok(Self { vocabulary: Vocabulary::load(&files.tokenizer)?, backbone, cache, hash })
    }

    pub fn width(&self) -> usize {
        self.backbone.width()
    }

    /// No sentence's states depend on the others, or on what the cache holds.
    pub fn read(&self, sentences: Vec<Vec<Unit>>) -> Result<Vec<Reading>, Error> {
        let tokens: Vec<Tokens> = sentences.iter().map(|units| self.vocabulary.tokenise(units)).collect();
        let states = self.encode(&tokens.iter().map(|tokens| &tokens.ids[..]).collect::<Vec<_>>())?;
        let parts = sentences.into_iter().zip(tokens).zip(states);
        Ok(parts.map(|((units, Tokens { bounds, .. }), states)| Reading { units, bounds, states }).collect())
    }

    fn encode(&self, sentences: &[&[u32]]) -> Result<Vec<States>, Error> {
        let width = self.width();
        let cached = |ids: &&[u32]| self.cache.get(ids).filter(|states| states.len() == ids.len() * width);
        let cached: Vec<Option<States>> = sentences.iter().map(cached).collect();
        let mut passes = Vec::new();
        for (index, ids) in sentences.iter().enumerate().filter(|&(index, _)| cached[index].is_none()) {
            let windows = windows(ids.len(), self.backbone.longest_sequence() - 2);
            passes.extend(windows.map(|window| (index, window)));
        }

        let mut fresh = vec![Vec::new(); sentences.len()];
        for batch in batches(&passes, |(_, window)| window.read.len() + 2) {
            let (opening, closing) = ([self.vocabulary.opening], [self.vocabulary.closing]);
            let sequence = |(index, window): &(usize, Window)| {
                [&opening, &sentences[*index][window.read.clone()], &closing].concat()
            };
            let states = self.backbone.states(&batch.iter().map(sequence).collect::<Vec<_>>())?;
            let mut first = 1;
            for (index, Window { read, kept }) in batch {
                fresh[*index]
                    .extend(&states[(first + kept.start - read.start) * width..][..kept.len() * width]);
                first += read.len() + 2;
            }
        }

        let answers =
            cached.into_iter().zip(fresh).zip(sentences).map(|((cached, fresh), ids)| match cached {
                Some(states) => Ok(states),
                None => {
                    let states = fresh.into();
                    self.cache.put(ids, &states).map(|()| states)
                }
            });
        answers.collect()
    }
}

/// Runs of neighbours that fill a batch.
pub(crate) fn batches<T>(items: &[T], tokens: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut batches = Vec::new();
    let (mut start, mut filled) = (0, 0);
    for (index, item) in items.iter().enumerate() {
        filled += tokens(item);
        if filled >= BATCH_TOKENS || index + 1 == items.len() {
            batches.push(&items[start..=index]);
            (start, filled) = (index + 1, 0);
        }
    }
    batches
}

/// Windows overlap, so that every token has an eighth of a window as context on either side.
fn windows(length: usize, size: usize) -> impl Iterator<Item = Window> {
    let margin = size / 8;
    let step = if length <= size { size } else { size - 2 * margin };
    (0..length).step_by(step).map(move |start| {
        let first = start.saturating_sub(margin).min(length.saturating_sub(size));
        Window { read: first..length.min(first + size), kept: start..length.min(start + step) }
    })
}

#[cfg(test)]
mod tests;
