//! Streams the input through workers or a server, a block to a request.

use anyhow::Result;
use tutti_corpus::{Block, Passage, TagSet};
use tutti_evaluation::Subject;
use tutti_pipeline::{Mode, Options, Sentence};
use tutti_protocol::v1;

use super::InputArgs;
use super::printer::Printer;
use crate::ensemble::EnsembleArgs;

const BLOCK_BYTES: usize = 4 << 10;

/// What is asked of the ensemble for each sentence of the input.
pub struct Asking {
    pub mode: String,
    pub parser: Option<String>,
    pub threshold: Option<f32>,
    /// Whether the tags of CoNLL-U input are sent along.
    pub keeps_tags: bool,
}

impl Asking {
    /// Prints what `write` makes of each passage and its finished sentence.
    pub fn run(
        self,
        input: &InputArgs,
        ensemble: &EnsembleArgs,
        write: impl Fn(&mut String, &Passage, &mut Sentence, &TagSet) -> Result<()>,
    ) -> Result<()> {
        let Self { mode, parser, threshold, keeps_tags } = self;
        let (size, mut dictionary) = (input.size()?, Vec::new());
        input.read_dictionaries(|word, tag| {
            dictionary.push(v1::DictionaryEntry { word: word.into(), tag: tag.unwrap_or("").into() });
            Ok(())
        })?;
        let parsing = parser.clone().map(|parser| Mode::Worker(parser).to_string());
        let ensemble =
            ensemble.start(&[Some(mode.clone()), parsing].into_iter().flatten().collect::<Vec<_>>())?;
        let options = Options { mode: mode.parse()?, parser, threshold, ..Options::default() };

        let mut printer = Printer::new(size);
        let batches = input.blocks(BLOCK_BYTES, printer.progress()).map(move |block| {
            let block = block?;
            Ok((sentences(&block, keeps_tags), block))
        });
        let (mut out, mut abstentions, mut first_reason) = (String::new(), 0, None);
        for answer in ensemble.stream(v1::Options { dictionary, ..options.into() }, batches) {
            let (sentences, block) = answer?;
            out.clear();
            for (passage, mut sentence) in block.passages().zip(sentences) {
                write(&mut out, &passage, &mut sentence, &ensemble.description().tag_set)?;
                if let Some(reason) = sentence.abstention {
                    abstentions += 1;
                    first_reason.get_or_insert(reason);
                }
            }
            printer.print(&out)?;
        }
        drop(printer);
        if let Some(reason) = first_reason {
            eprintln!(
                "tutti: warning: sentences with only a fallback answer: {abstentions}; the first: {reason}"
            );
        }
        Ok(())
    }
}

fn sentences(block: &Block, keeps_tags: bool) -> Vec<Sentence> {
    let sentence = |passage: Passage| {
        let mut sentence = Sentence::from(&passage);
        let tokens =
            passage.original.filter(|_| keeps_tags).into_iter().flat_map(|original| &original.tokens);
        sentence.given_labels.extend(tokens.map(|token| token.label.clone()));
        sentence
    };
    block.passages().map(sentence).collect()
}
