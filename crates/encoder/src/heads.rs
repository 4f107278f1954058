//! What a bundle stores of the encoder worker, and the tagger made from it.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tutti_model::{Abstention, Analysis, Cutting, Query, Stored, Tagger};

use crate::encoder::{Encoder, Reading, batches};
use crate::head::{Head, Network};
use crate::hub::ModelFiles;
use crate::recipe::check_layers;
use crate::tagging::{self, Words};
use crate::units::{self, Unit};
use crate::{Error, segmenting};

/// The longest sentence, in bytes, which bounds the memory that one takes.
const SENTENCE_LIMIT: usize = 16 << 10;

/// Both heads, and which encoder they read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heads {
    pub(crate) model: String,
    pub(crate) hash: String,
    pub(crate) layers: Vec<usize>,
    /// Values in a token's state.
    pub(crate) width: usize,
    pub(crate) tagging: Head,
    pub(crate) segmenting: Head,
}

impl Stored for Heads {
    fn check(&self, tags: usize) -> Result<(), String> {
        check_layers(&self.layers)?;
        let fit = self.tagging.has_shape(tagging::shape(self.width, tags))
            && self.segmenting.has_shape(segmenting::shape(self.width));
        fit.then_some(()).ok_or_else(|| "the sizes of the heads' layers do not fit together".into())
    }
}

impl Heads {
    /// Loads the encoder, and downloads it first if it is not on this machine.
    pub fn into_tagger(self) -> Result<Box<dyn Tagger>, Error> {
        let Self { model, hash, layers, width, tagging, segmenting } = self;
        let files = ModelFiles::locate(&model)?;
        let encoder = Encoder::load(&files, &layers, None)?;
        if encoder.hash != hash || encoder.width() != width {
            let folder = files.weights.parent().unwrap_or(&files.weights).to_owned();
            return Err(Error::WrongWeights { folder, model, expected: hash, found: encoder.hash });
        }
        let tagging_shape = tagging::shape(width, tagging.labels());
        Ok(Box::new(EncoderTagger {
            encoder,
            tagging: Network::new(tagging, tagging_shape),
            segmenting: Network::new(segmenting, segmenting::shape(width)),
        }))
    }
}

struct EncoderTagger {
    encoder: Encoder,
    tagging: Network,
    segmenting: Network,
}

impl EncoderTagger {
    /// Answers for each sentence within the limit, a batch at a time. `cut` also gives what `finish` needs.
    fn answer<S: Sync, C, A: Send>(
        &self,
        sentences: &[S],
        bytes: impl Fn(&S) -> usize + Sync,
        cut: impl Fn(&S) -> (Vec<Unit>, C) + Sync,
        finish: impl Fn(&S, Reading, C) -> A + Sync,
    ) -> Vec<Result<A, Abstention>> {
        let fits = |sentence: &&S| bytes(sentence) <= SENTENCE_LIMIT;
        let answer_batch = |batch: &[S]| -> Vec<_> {
            let (units, cuts): (_, Vec<C>) = batch.iter().filter(fits).map(&cut).unzip();
            let mut read = match self.encoder.read(units) {
                Ok(readings) => readings.into_iter().zip(cuts),
                Err(error) => return batch.iter().map(|_| Err(Abstention(error.to_string()))).collect(),
            };
            let answer = |sentence| match fits(&sentence).then(|| read.next()).flatten() {
                Some((reading, cuts)) => Ok(finish(sentence, reading, cuts)),
                None => Err(Abstention(format!("the sentence is over {SENTENCE_LIMIT} bytes"))),
            };
            batch.iter().map(answer).collect()
        };
        // A token is about three bytes in most languages.
        batches(sentences, |sentence| bytes(sentence) / 3)
            .into_par_iter()
            .flat_map_iter(answer_batch)
            .collect()
    }
}

impl Tagger for EncoderTagger {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        self.answer(
            batch,
            |query| query.words.iter().map(|word| word.len().max(1)).sum(),
            |query| units::of_words(query.words),
            |query, reading, spans| tagging::tag(&self.tagging, &Words { reading, spans }, query.given),
        )
    }

    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        Some(self.answer(
            texts,
            |text| text.len(),
            |text| (units::of_text(text), ()),
            |_, reading, ()| segmenting::cut(&self.segmenting, &reading),
        ))
    }
}
