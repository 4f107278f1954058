//! Cuts the input of `tag` and `parse` into blocks that can be worked on apart, in flat memory.

use std::ops::Range;
use std::sync::Arc;

use crate::format::read_conllu_words;
use crate::kernels::{find_words, is_invisible};
use crate::record::Record;
use crate::split::Settled;
use crate::{CleanText, Dictionary, Error, LineReader, Sentence, Splitter, TextReader};

/// How the input is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputFormat {
    /// Running text.
    Text,
    /// Running text whose paragraphs end at blank lines. A passage keeps its line ends: see [`crate::CleanText`].
    Wrapped,
    /// A sentence a line.
    Lines,
    /// A sentence a line, with spaces between words.
    Words,
    /// A word a line, in ten columns.
    Conllu,
}

impl InputFormat {
    fn splitter(self) -> Splitter {
        match self {
            Self::Text => Splitter::Text,
            Self::Wrapped => Splitter::Wrapped,
            Self::Lines | Self::Words | Self::Conllu => Splitter::Lines,
        }
    }
}

/// One sentence of the input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage<'a> {
    /// The sentence as typed.
    pub text: &'a str,
    /// The code points before it in the document; 0 for CoNLL-U, whose text is made from its words.
    pub start: usize,
    /// Whether the next sentence follows with no space between.
    pub is_joined: bool,
    /// Whether its words are what stands between its spaces.
    pub is_spaced: bool,
    /// Whether a line end in it only wraps the text.
    pub is_wrapped: bool,
    /// The JSON record of its block that it is from.
    pub record: usize,
    /// Its rows, if it came from CoNLL-U.
    pub original: Option<&'a Sentence>,
}

impl Passage<'_> {
    /// Whether the input says where its words are.
    pub fn has_words(&self) -> bool {
        self.is_spaced || self.original.is_some()
    }

    /// Appends the byte ranges of the words that the input gives, if any.
    pub fn given_words(&self, words: &mut Vec<Range<usize>>) {
        if let Some(sentence) = self.original {
            let mut start = 0;
            for token in &sentence.tokens {
                words.push(start..start + token.form.len());
                start += token.form.len() + usize::from(token.space_after);
            }
        } else if self.is_spaced {
            let (clean, first) = (CleanText::new(self.text, false), words.len());
            find_words(clean.as_str(), words);
            if !clean.is_unchanged() {
                words[first..].iter_mut().for_each(|word| *word = clean.original(word.clone()));
            }
        }
    }
}

/// Whole sentences.
#[derive(Debug)]
pub struct Block {
    format: InputFormat,
    forced: Arc<[Arc<Dictionary>]>,
    /// The block's own text, then as much of the next one's as its last sentence's end may depend on.
    text: String,
    /// The bytes of `text` that are its own.
    length: usize,
    start: usize,
    is_last: bool,
    /// For CoNLL-U: each sentence and its text.
    rows: Vec<(Sentence, String)>,
    records: Vec<Record>,
}

impl Block {
    /// The sentences in order.
    pub fn passages(&self) -> impl Iterator<Item = Passage<'_>> {
        let own = self.split(&self.text, self.length, self.start, self.is_last);
        let in_rows = self.rows.iter().map(|(sentence, text)| Passage {
            text,
            original: Some(sentence),
            ..Passage::default()
        });
        let in_records = self.records.iter().enumerate().flat_map(|(record, Record { text, .. })| {
            self.split(text, text.len(), 0, true).map(move |passage| Passage { record, ..passage })
        });
        own.chain(in_rows).chain(in_records)
    }

    /// The sentences that start in the first `length` bytes of a text, which has `start` code points before it.
    fn split<'a>(
        &'a self,
        text: &'a str,
        length: usize,
        mut start: usize,
        is_last: bool,
    ) -> impl Iterator<Item = Passage<'a>> {
        let forced: Vec<_> = self.forced.iter().map(Arc::as_ref).collect();
        let (ranges, mut counted) = (self.format.splitter().split_keeping(text, forced), 0);
        ranges.take_while(move |range| range.start < length).map(move |range| {
            start += text[counted..range.start].chars().count();
            counted = range.start;
            let next = text[range.end..].chars().find(|&next| !is_invisible(next));
            Passage {
                text: &text[range],
                start,
                is_joined: next.map_or(!is_last, |next| !next.is_whitespace()),
                is_spaced: self.format == InputFormat::Words,
                is_wrapped: self.format == InputFormat::Wrapped,
                ..Passage::default()
            }
        })
    }

    /// Has `write` append each of the block's `passages`, by its index. If it writes JSON, and the passages
    /// are from records, each record is written with its sentences in it.
    pub fn frame<E>(
        &self,
        out: &mut String,
        passages: &[Passage],
        is_json: bool,
        mut write: impl FnMut(&mut String, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut written = 0;
        for (number, record) in self.records.iter().enumerate().filter(|_| is_json) {
            let own = written..passages.partition_point(|passage| passage.record <= number);
            written = own.end;
            record.write(out, |lines| own.into_iter().try_for_each(|index| write(lines, index)))?;
        }
        (written..passages.len()).try_for_each(|index| write(out, index))
    }
}

enum Source {
    Text { reader: TextReader, pending: String, start: usize },
    Conllu(LineReader),
    Records { lines: LineReader, field: String },
}

/// The blocks of a document. One never waits for more input than completes a sentence's line,
/// or its paragraph if the lines are wrapped.
pub struct Blocks {
    /// `None` after the end or an error.
    source: Option<Source>,
    failure: Option<Error>,
    format: InputFormat,
    forced: Arc<[Arc<Dictionary>]>,
    size: usize,
}

impl Blocks {
    /// A block has about `size` bytes of text, or one longer sentence.
    pub fn new(reader: TextReader, format: InputFormat, size: usize) -> Self {
        let source = match format {
            InputFormat::Conllu => Source::Conllu(LineReader::new(reader)),
            _ => Source::Text { reader, pending: String::new(), start: 0 },
        };
        Self { source: Some(source), failure: None, format, forced: Arc::default(), size: size.max(1) }
    }

    /// From JSON Lines, in which `field` of each record is a document of this format.
    pub fn of_records(reader: TextReader, field: &str, format: InputFormat, size: usize) -> Self {
        let source = Source::Records { lines: LineReader::new(reader), field: field.to_owned() };
        Self { source: Some(source), failure: None, format, forced: Arc::default(), size: size.max(1) }
    }

    /// Makes a sentence go on where an entry of these forced dictionaries lies across its end.
    pub fn keeping(self, forced: &[Arc<Dictionary>]) -> Self {
        let is_needed = forced.iter().any(|dictionary| dictionary.has_stops());
        Self { forced: if is_needed { forced.into() } else { Arc::default() }, ..self }
    }

    /// Adds to the block, and says whether the document goes on.
    fn fill(&mut self, block: &mut Block) -> Result<bool, Error> {
        match &mut self.source {
            None => Ok(false),
            Some(Source::Conllu(lines)) => {
                let mut size = 0;
                while let Some(sentence) = read_conllu_words(lines)? {
                    let text = sentence.text();
                    // Rows count too, so that comments and long columns cannot swell a block.
                    size += text.len().max(sentence.conllu.len() / 8);
                    block.rows.push((sentence, text));
                    if size >= self.size || !lines.has_blank_line_waiting() {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Some(Source::Records { lines, field }) => {
                let mut size = 0;
                while let Some(line) = lines.next_line()? {
                    if !line.is_empty() {
                        block.records.push(Record::read(line, field).map_err(|cause| lines.error(cause))?);
                        size += block.records.last().map_or(0, Record::size);
                    }
                    if size > 0 && (size >= self.size || !lines.has_line_waiting()) {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Some(Source::Text { reader, pending, start }) => {
                let mut window = self.size;
                let forced: Vec<_> = self.forced.iter().map(Arc::as_ref).collect();
                let Settled { length, seen } = loop {
                    let text = &pending[..pending.floor_char_boundary(window)];
                    match self.format.splitter().settle(text, &forced) {
                        settled if settled.length > 0 => break settled,
                        _ if window < pending.len() => window *= 2,
                        _ if reader.read(pending)? => {}
                        _ => {
                            block.is_last = true;
                            break Settled { length: pending.len(), seen: pending.len() };
                        }
                    }
                };
                block.text.push_str(&pending[..seen]);
                (block.start, block.length) = (*start, length);
                *start += pending[..length].chars().count();
                pending.drain(..length);
                Ok(!block.is_last)
            }
        }
    }
}

impl Iterator for Blocks {
    type Item = Result<Block, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut block = Block {
            format: self.format,
            forced: self.forced.clone(),
            text: String::new(),
            length: 0,
            start: 0,
            is_last: false,
            rows: Vec::new(),
            records: Vec::new(),
        };
        let outcome = self.fill(&mut block);
        if !matches!(outcome, Ok(true)) {
            self.source = None;
            self.failure = self.failure.take().or(outcome.err());
        }
        // What came before an error is handed over first.
        if block.text.is_empty() && block.rows.is_empty() && block.records.is_empty() {
            self.failure.take().map(Err)
        } else {
            Some(Ok(block))
        }
    }
}
