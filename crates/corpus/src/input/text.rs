//! Streams a file or a pipe as decoded text.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Decoder, DecoderResult};
use flate2::read::MultiGzDecoder;

use super::encoding::{Encoding, Guess, guess};
use crate::{Error, looks_like_conllu};

const CHUNK: usize = 64 << 10;
/// How far to look for enough text to tell its encoding.
const SAMPLE_LIMIT: usize = 4 << 20;
/// After this much ASCII, the text is not in Russian or any other alphabet that GBK can pass for.
const LATE_LINES: usize = 3;
const LATE_BYTES: usize = 100;
const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Decoded text in pieces, with no byte-order mark and with line ends as they are.
/// It hands over what has arrived without waiting for more, so it suits an interactive pipe.
pub struct TextReader {
    path: PathBuf,
    source: Box<dyn Read + Send>,
    named: Option<Encoding>,
    /// `None` while all has been ASCII.
    decoder: Option<Decoder>,
    /// How much was handed over before there was a decoder.
    ascii_bytes: usize,
    bytes: Vec<u8>,
    /// Text that was looked at, and is yet to be handed over.
    ahead: String,
    is_started: bool,
    is_ended: bool,
    is_flushed: bool,
    line: usize,
    after_return: bool,
    /// Held back until the text before it has been handed over.
    failure: Option<Error>,
    /// Whether invalid sequences are replaced, instead of being errors.
    pub(super) repairs: bool,
}

impl TextReader {
    /// With no `encoding`, it is detected. A byte-order mark overrules both.
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        Ok(Self::new(path, File::open(path).map_err(Error::io(path))?, encoding))
    }

    /// `name` stands for the source in messages.
    pub fn new(
        name: impl Into<PathBuf>,
        source: impl Read + Send + 'static,
        encoding: Option<Encoding>,
    ) -> Self {
        Self {
            path: name.into(),
            source: Box::new(source),
            named: encoding,
            decoder: None,
            ascii_bytes: 0,
            bytes: Vec::new(),
            ahead: String::new(),
            is_started: false,
            is_ended: false,
            is_flushed: false,
            line: 1,
            after_return: false,
            failure: None,
            repairs: false,
        }
    }

    /// The name that messages use.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the text starts as CoNLL-U does. It waits for no more than it needs, and consumes nothing.
    pub fn looks_like_conllu(&mut self) -> bool {
        let mut seen = String::new();
        while looks_like_conllu(&seen).is_none() && seen.len() < SAMPLE_LIMIT {
            match self.read(&mut seen) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(failure) => self.failure = Some(failure),
            }
            break;
        }
        self.ahead = seen;
        looks_like_conllu(&self.ahead) == Some(true)
    }

    /// Appends the next piece, or returns `false` at the end.
    pub(crate) fn read(&mut self, text: &mut String) -> Result<bool, Error> {
        let start = text.len();
        text.push_str(&std::mem::take(&mut self.ahead));
        while text.len() == start {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            if self.is_flushed {
                return Ok(false);
            }
            if self.is_started { self.fill() } else { self.start() }?;
            if self.decoder.is_none() && (!self.bytes.is_ascii() || self.bytes.contains(&0)) {
                self.decoder = Some(self.detect()?.0.new_decoder_without_bom_handling());
            }
            let is_valid = self.decode(text);
            self.count_lines(&text[start..]);
            self.is_flushed = self.is_ended || !is_valid;
            if let (false, Some(decoder)) = (is_valid, &self.decoder) {
                let name = decoder.encoding().name();
                let cause =
                    format!("this is not valid {name}; repair it, or name its encoding with --encoding");
                self.failure = Some(Error::malformed(&self.path, self.line, cause));
            }
        }
        Ok(true)
    }

    /// All of the text, if it has at most `limit` bytes.
    pub fn read_all(mut self, limit: usize) -> Result<String, Error> {
        let mut text = String::new();
        while self.read(&mut text)? {
            if text.len() > limit {
                return Err(Error::malformed(
                    &self.path,
                    self.line,
                    format!("the text is over {limit} bytes"),
                ));
            }
        }
        Ok(text)
    }

    fn fill(&mut self) -> Result<(), Error> {
        let start = self.bytes.len();
        self.bytes.resize(start + CHUNK, 0);
        let count = loop {
            match self.source.read(&mut self.bytes[start..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome.map_err(Error::io(&self.path))?,
            }
        };
        self.bytes.truncate(start + count);
        self.is_ended = count == 0;
        Ok(())
    }

    /// Reads enough to recognise any signature. A short line that ends is none, and must not wait.
    fn fill_signature(&mut self) -> Result<(), Error> {
        while self.bytes.len() < 4 && !self.is_ended && !self.bytes.ends_with(b"\n") {
            self.fill()?;
        }
        Ok(())
    }

    fn start(&mut self) -> Result<(), Error> {
        self.is_started = true;
        self.fill_signature()?;
        if self.bytes.starts_with(&GZIP_MAGIC) {
            let rest = std::mem::replace(&mut self.source, Box::new(io::empty()));
            self.source =
                Box::new(MultiGzDecoder::new(Cursor::new(std::mem::take(&mut self.bytes)).chain(rest)));
            self.is_ended = false;
            self.fill_signature()?;
        }
        let gb18030_mark = self.bytes.starts_with(b"\x84\x31\x95\x33").then_some((encoding_rs::GB18030, 4));
        if let Some((encoding, length)) = encoding_rs::Encoding::for_bom(&self.bytes).or(gb18030_mark) {
            self.bytes.drain(..length);
            self.named = Some(Encoding(encoding));
        }
        self.decoder = self.named.map(|encoding| encoding.0.new_decoder_without_bom_handling());
        Ok(())
    }

    fn detect(&mut self) -> Result<Encoding, Error> {
        let ascii = &self.bytes[..self.bytes.iter().take_while(|byte| byte.is_ascii()).count()];
        let lines = self.line + memchr::memchr_iter(b'\n', ascii).count();
        let is_late = lines > LATE_LINES || self.ascii_bytes + ascii.len() > LATE_BYTES;
        let problem = loop {
            match guess(&self.bytes, self.is_ended, is_late) {
                Guess::Sure(encoding) => return Ok(encoding),
                Guess::TooShort if !self.is_ended && self.bytes.len() < SAMPLE_LIMIT => {
                    // Guessing afresh after every small read of a long sample would take quadratic time.
                    let enough = self.bytes.len() + self.bytes.len().saturating_sub(CHUNK / 16) / 4;
                    while self.bytes.len() <= enough && !self.is_ended {
                        self.fill()?;
                    }
                }
                // Raw text with a few stray bytes is still worth reading.
                Guess::TooShort if self.repairs && self.bytes.len() > 1024 => {
                    return Ok(Encoding::UTF_8);
                }
                Guess::TooShort => {
                    break "this does not look like UTF-8, and there is too little of it to tell what it is";
                }
                Guess::Unknown => break "this does not look like UTF-8, UTF-16, GBK or Big5",
            }
        };
        let ascii: String =
            self.bytes.iter().take_while(|byte| byte.is_ascii()).map(|&byte| char::from(byte)).collect();
        self.count_lines(&ascii);
        let cause = format!("{problem}; name its encoding with --encoding (such as gbk or big5)");
        Err(Error::malformed(&self.path, self.line, cause))
    }

    /// Moves the bytes to `text`, up to the first invalid one.
    fn decode(&mut self, text: &mut String) -> bool {
        let mut is_valid = true;
        if let Some(decoder) = &mut self.decoder {
            let mut rest = self.bytes.as_slice();
            loop {
                text.reserve(rest.len() + 16);
                let (result, read) = decoder.decode_to_string_without_replacement(rest, text, self.is_ended);
                rest = &rest[read..];
                match result {
                    DecoderResult::InputEmpty => break,
                    DecoderResult::OutputFull => {}
                    DecoderResult::Malformed(..) if self.repairs => text.push(char::REPLACEMENT_CHARACTER),
                    DecoderResult::Malformed(..) => {
                        is_valid = false;
                        break;
                    }
                }
            }
        } else {
            self.ascii_bytes = self.ascii_bytes.saturating_add(self.bytes.len());
            text.push_str(&String::from_utf8_lossy(&self.bytes));
        }
        self.bytes.clear();
        is_valid
    }

    fn count_lines(&mut self, text: &str) {
        let bytes = text.as_bytes();
        for at in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let after_return = at.checked_sub(1).map_or(self.after_return, |before| bytes[before] == b'\r');
            self.line += usize::from(!(after_return && bytes[at] == b'\n'));
        }
        self.after_return = bytes.last().map_or(self.after_return, |&last| last == b'\r');
    }
}
