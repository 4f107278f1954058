//! Streams the input through workers or a server, a block to a request.

use std::ops::Range;

use anyhow::{Result, ensure};
use tutti_corpus::{Block, Passage, TaggedWord};
use tutti_protocol::v1;

use super::InputArgs;
use super::printer::Printer;
use crate::ensemble::EnsembleArgs;

const BLOCK_BYTES: usize = 4 << 10;

pub struct Job {
    pub options: v1::Options,
    /// Whether the tags of CoNLL-U input are sent along.
    pub keeps_tags: bool,
}

impl Job {
    /// Prints what `write` makes of each sentence and its answer.
    pub fn run(
        self,
        input: &InputArgs,
        ensemble: &EnsembleArgs,
        write: impl Fn(&mut String, &Passage, &v1::Sentence) -> Result<()>,
    ) -> Result<()> {
        let Self { mut options, keeps_tags } = self;
        let size = input.size()?;
        input.read_dictionaries(|word, tag| {
            options.dictionary.push(v1::DictionaryEntry { word: word.into(), tag: tag.unwrap_or("").into() });
            Ok(())
        })?;
        let parser = (!options.parser.is_empty()).then(|| format!("worker:{}", options.parser));
        let modes: Vec<&str> =
            [Some(options.mode.as_str()), parser.as_deref()].into_iter().flatten().collect();
        let ensemble = ensemble.start(&modes)?;

        let mut printer = Printer::new(size);
        let requests = input.blocks(BLOCK_BYTES, printer.progress()).map(move |block| {
            let block = block?;
            Ok((request(&block, keeps_tags), block))
        });
        let (mut out, mut abstentions, mut first_reason) = (String::new(), 0, None);
        for answer in ensemble.stream(options, requests) {
            let (reply, block) = answer?;
            ensure!(
                reply.sentences.len() == block.passages().count(),
                "the reply has the wrong number of sentences"
            );
            out.clear();
            for (passage, sentence) in block.passages().zip(reply.sentences) {
                write(&mut out, &passage, &sentence)?;
                if !sentence.abstention.is_empty() {
                    abstentions += 1;
                    first_reason.get_or_insert(sentence.abstention);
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

fn request(block: &Block, keeps_tags: bool) -> v1::TagRequest {
    let mut words = Vec::new();
    let sentences = block.passages().map(|passage| {
        words.clear();
        passage.given_words(&mut words);
        let tokens =
            passage.original.filter(|_| keeps_tags).into_iter().flat_map(|original| &original.tokens);
        v1::InputSentence {
            text: if passage.has_words() { String::new() } else { passage.text.to_owned() },
            words: words.iter().map(|word| passage.text[word.clone()].to_owned()).collect(),
            given: tokens.map(|token| (&token.label).into()).collect(),
        }
    });
    v1::TagRequest { sentences: sentences.collect(), ..v1::TagRequest::default() }
}

/// The answer's tokens, once they are seen to lie in the passage in order.
pub fn tagged_words<'a>(passage: &Passage, sentence: &'a v1::Sentence) -> Result<Vec<TaggedWord<'a>>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    if passage.has_words() {
        passage.given_words(&mut spans);
    } else {
        spans.extend(sentence.tokens.iter().map(|token| token.byte_start as usize..token.byte_end as usize));
    }
    let forms = sentence.tokens.iter().map(|token| Some(token.form.as_str()));
    ensure!(
        spans.iter().map(|span| passage.text.get(span.clone())).eq(forms)
            && spans.is_sorted_by(|first, second| first.end <= second.start),
        "the reply's words are not the input's"
    );
    let words = spans.into_iter().zip(&sentence.tokens).map(|(span, token)| TaggedWord {
        span,
        upos: &token.upos,
        xpos: &token.xpos,
        confidence: token.confidence,
        arc: None,
    });
    Ok(words.collect())
}
