//! What the fields ask for. Anything that we lack is refused by name.

use tutti_protocol::v1;

use super::fields::{Format, ProcessRequest};
use crate::Error;
use crate::http::refusal::invalid;

/// How the names of UDPipe's Chinese models begin.
const CHINESE: [&str; 4] = ["chinese", "zh", "zho", "chi"];
/// What clients send to switch a step on. To UDPipe they are options, which it does not know and ignores.
const YES: [&str; 5] = ["", "1", "yes", "true", "on"];

pub(super) struct Order {
    pub model: String,
    pub input: Input,
    pub tags: bool,
    pub parser: Option<String>,
    pub output: Format,
}

#[derive(Clone, Copy)]
pub(super) enum Input {
    Text(Tokenizer),
    Conllu,
    Horizontal,
    Vertical,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tokenizer {
    pub presegmented: bool,
    pub normalized_spaces: bool,
    pub ranges: bool,
}

impl Order {
    /// The order, and its data.
    pub fn read(
        fields: ProcessRequest,
        server: &v1::DescribeReply,
        is_chinese: bool,
    ) -> Result<(Self, String), Error> {
        let mut data = fields.data.ok_or_else(|| invalid("the field `data` is required"))?;
        if data.starts_with('\u{FEFF}') {
            data.remove(0);
        }
        // As in UDPipe, a tokenizer overrules `input`, which its own client always sends.
        let input = match (fields.tokenizer, fields.input.as_deref()) {
            (Some(options), _) => Input::Text(Tokenizer::read(&options)?),
            (None, None | Some("conllu" | "conllu=v2")) => Input::Conllu,
            (None, Some("horizontal")) => Input::Horizontal,
            (None, Some("vertical")) => Input::Vertical,
            (None, Some(other)) => {
                return Err(lacking("input", other, "conllu, horizontal, vertical, or a tokenizer"));
            }
        };
        let output = match fields.output.as_deref() {
            None | Some("conllu" | "conllu=v2") => Format::Conllu,
            Some("horizontal") => Format::Horizontal,
            Some("vertical") => Format::Vertical,
            Some(other) => return Err(lacking("output", other, "conllu, horizontal or vertical")),
        };
        let parser = || parser(server).ok_or_else(|| invalid("this server has no dependency parser"));
        let parser = is_on(fields.parser, "parser")?.then(parser).transpose()?.map(str::to_owned);
        let model = model(fields.model.unwrap_or_default(), server, is_chinese)?;
        Ok((Self { model, input, tags: is_on(fields.tagger, "tagger")?, parser, output }, data))
    }

    pub fn options(&self) -> v1::Options {
        // When only the words are wanted, no worker need be asked.
        let mode = if self.tags || self.parser.is_some() { &self.model } else { "fast" };
        v1::Options {
            mode: mode.to_owned(),
            parser: self.parser.clone().unwrap_or_default(),
            ..Default::default()
        }
    }
}

impl Tokenizer {
    fn read(options: &str) -> Result<Self, Error> {
        let mut tokenizer = Self::default();
        for option in options.split(';').filter(|option| !is_yes(option)) {
            // UDPipe looks only at whether an option is named.
            match option.split('=').next() {
                Some("presegmented") => tokenizer.presegmented = true,
                Some("normalized_spaces") => tokenizer.normalized_spaces = true,
                Some("ranges") => tokenizer.ranges = true,
                _ => {
                    return Err(lacking(
                        "tokenizer option",
                        option,
                        "presegmented, normalized_spaces or ranges",
                    ));
                }
            }
        }
        Ok(tokenizer)
    }
}

/// The worker that gives dependencies.
pub(super) fn parser(description: &v1::DescribeReply) -> Option<&str> {
    let worker = description.workers.iter().find(|worker| worker.gives_arcs && worker.role == "stack")?;
    Some(&worker.name)
}

fn model(name: String, server: &v1::DescribeReply, is_chinese: bool) -> Result<String, Error> {
    let language = name.split(['-', '_']).next().unwrap_or_default();
    if name.is_empty() || (is_chinese && CHINESE.contains(&language)) {
        Ok(server.default_mode.clone())
    } else if server.modes.contains(&name) {
        Ok(name)
    } else {
        Err(lacking("model", &name, "one that /models lists, or none"))
    }
}

fn is_yes(value: &str) -> bool {
    YES.iter().any(|yes| yes.eq_ignore_ascii_case(value))
}

fn is_on(value: Option<String>, step: &str) -> Result<bool, Error> {
    match value.as_deref() {
        None | Some("none") => Ok(false),
        Some(value) if is_yes(value) => Ok(true),
        Some(other) => Err(lacking(&format!("{step} option"), other, "an empty value, 1, yes or none")),
    }
}

fn lacking(what: &str, value: &str, remedy: &str) -> Error {
    invalid(format!("the {what} {value:?} is not supported; use {remedy}"))
}
