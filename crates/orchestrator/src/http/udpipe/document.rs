//! From UDPipe's input formats to a request, and from its reply to UDPipe's output formats.

use std::ops::Range;

use tutti_corpus::{Dependency, Label, LineReader, Sentence, Splitter, read_conllu_words, write_conllu};
use tutti_protocol::v1;

use super::fields::Format;
use super::order::{Input, Order};
use super::spacing;
use super::words::{self, NO_BREAK_SPACE};
use crate::Error;
use crate::http::refusal::invalid;

pub(super) struct Document {
    order: Order,
    data: String,
    /// With a tokenizer: where each sentence is in `data`.
    spans: Vec<Range<usize>>,
    /// Without one: the sentences as given.
    sentences: Vec<Sentence>,
}

impl Document {
    pub fn read(data: String, order: Order, most_text_bytes: usize) -> Result<(Self, v1::TagRequest), Error> {
        // The engine would refuse it too, but only after it had been taken apart at many times its size.
        if !matches!(order.input, Input::Conllu) && data.len() > most_text_bytes {
            return Err(Error::TooLarge(format!("`data` is over {most_text_bytes} bytes (max_text_bytes)")));
        }
        let (spans, sentences) = match order.input {
            Input::Text(tokenizer) => {
                let splitter = if tokenizer.presegmented { Splitter::Lines } else { Splitter::Text };
                (splitter.split(&data).collect(), Vec::new())
            }
            Input::Conllu => (Vec::new(), read_conllu(&data)?),
            Input::Horizontal => (Vec::new(), words::read_horizontal(&data)),
            Input::Vertical => (Vec::new(), words::read_vertical(&data)),
        };
        let texts = spans
            .iter()
            .map(|span| v1::InputSentence { text: data[span.clone()].into(), ..Default::default() });
        let inputs =
            texts.chain(sentences.iter().map(|sentence| ready_words(sentence, !order.tags))).collect();
        let request =
            v1::TagRequest { sentences: inputs, options: Some(order.options()), text: String::new() };
        Ok((Self { order, data, spans, sentences }, request))
    }

    pub fn model(&self) -> &str {
        &self.order.model
    }

    pub fn write(mut self, reply: v1::TagReply) -> Result<String, Error> {
        let parser = self.order.parser.as_ref();
        if let Some(missing) = reply.missing.into_iter().find(|missing| Some(&missing.worker) == parser) {
            return Err(Error::Missing { worker: missing.worker, reason: missing.reason });
        }
        if let Input::Text(tokenizer) = self.order.input {
            self.sentences = spacing::lay_out(&self.data, &self.spans, &reply.sentences, tokenizer);
        }
        let mut out = String::new();
        for (number, (mut sentence, answer)) in (1..).zip(self.sentences.into_iter().zip(reply.sentences)) {
            // Passing the input's own heads off as a parse would mislead.
            if parser.is_some() && answer.arcs.len() != sentence.tokens.len() {
                return Err(invalid(format!("sentence {number} cannot be parsed: {}", answer.abstention)));
            }
            annotate(&mut sentence, answer, self.order.tags);
            write_sentence(&mut out, &sentence, self.order.output);
        }
        Ok(out)
    }
}

fn read_conllu(data: &str) -> Result<Vec<Sentence>, Error> {
    let mut lines = LineReader::from_text(data);
    let sentences =
        std::iter::from_fn(|| read_conllu_words(&mut lines).transpose()).collect::<Result<_, _>>();
    sentences
        .map_err(|cause| invalid(format!("`data` is not CoNLL-U (plain text needs `tokenizer`): {cause}")))
}

fn ready_words(sentence: &Sentence, keeps_tags: bool) -> v1::InputSentence {
    v1::InputSentence {
        text: String::new(),
        words: sentence.tokens.iter().map(|token| token.form.clone()).collect(),
        given: sentence.tokens.iter().filter(|_| keeps_tags).map(|token| (&token.label).into()).collect(),
    }
}

fn annotate(sentence: &mut Sentence, answer: v1::Sentence, tags: bool) {
    for (token, tagged) in sentence.tokens.iter_mut().zip(answer.tokens).filter(|_| tags) {
        token.label = Label::new(&tagged.upos, &tagged.xpos);
    }
    for (token, arc) in sentence.tokens.iter_mut().zip(answer.arcs) {
        token.arc = Some(Dependency { head: arc.head, relation: arc.relation });
    }
}

fn write_sentence(out: &mut String, sentence: &Sentence, output: Format) {
    let forms = sentence.tokens.iter().map(|token| token.form.as_str());
    match output {
        Format::Conllu => write_conllu(out, sentence),
        _ if sentence.tokens.is_empty() => {}
        Format::Horizontal => {
            let words: Vec<_> = forms.map(|form| form.replace(' ', NO_BREAK_SPACE)).collect();
            out.extend([&words.join(" "), "\n"]);
        }
        Format::Vertical => out.extend(forms.flat_map(|form| [form, "\n"]).chain(["\n"])),
    }
}
