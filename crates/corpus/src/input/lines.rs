//! Streams decoded text a line at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Encoding, TextReader};
use crate::Error;

/// Lines that end in LF, CRLF, CR or the end of the file, without their trailing white space.
pub struct LineReader {
    path: PathBuf,
    reader: Option<TextReader>,
    buffer: String,
    line: Range<usize>,
    next: usize,
    number: usize,
    after_return: bool,
    is_repeated: bool,
    skipped: usize,
}

impl LineReader {
    /// The most bytes in a line.
    pub const LIMIT: usize = 4 << 20;

    /// Invalid bytes and lines past [`Self::LIMIT`] are errors.
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        TextReader::open(path, encoding).map(Self::new)
    }

    /// For raw text: invalid bytes become U+FFFD, and lines past [`Self::LIMIT`] are skipped and counted.
    pub fn open_lossy(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let mut reader = TextReader::open(path, encoding)?;
        reader.repairs = true;
        Ok(Self::new(reader))
    }

    /// The lines of a reader that is already open.
    pub fn new(reader: TextReader) -> Self {
        Self { path: reader.path().to_owned(), reader: Some(reader), ..Self::from_text("") }
    }

    /// The lines of a text in memory.
    pub fn from_text(text: &str) -> Self {
        Self {
            path: PathBuf::new(),
            reader: None,
            buffer: text.strip_prefix('\u{FEFF}').unwrap_or(text).to_owned(),
            line: 0..0,
            next: 0,
            number: 0,
            after_return: false,
            is_repeated: false,
            skipped: 0,
        }
    }

    /// Whether another whole line can be had without waiting for the source.
    pub(crate) fn has_line_waiting(&self) -> bool {
        self.buffer[self.next..].trim_start().contains(['\n', '\r'])
    }

    /// The next line, or `None` at the end.
    pub fn next_line(&mut self) -> Result<Option<&str>, Error> {
        let is_found = std::mem::take(&mut self.is_repeated) || self.advance()?;
        // Files that were joined end to end keep their byte-order marks.
        Ok(is_found.then(|| self.buffer[self.line.clone()].trim_end().trim_start_matches('\u{FEFF}')))
    }

    /// The number of the last line read, counted from 1.
    pub fn line_number(&self) -> usize {
        self.number
    }

    /// How many lines were too long to read.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// An error about the last line read.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.number, cause)
    }

    pub(crate) fn error_at(&self, line: usize, cause: impl Into<String>) -> Error {
        Error::malformed(&self.path, line, cause)
    }

    /// Whether a blank line can be reached without waiting for input.
    pub(crate) fn has_blank_line_waiting(&self) -> bool {
        let rest = self.buffer[self.next..].trim_start();
        rest.as_bytes().windows(2).any(|pair| matches!(pair, b"\n\n" | b"\n\r" | b"\r\r"))
    }

    /// Makes the next call give the last line again.
    pub(crate) fn repeat_line(&mut self) {
        self.is_repeated = true;
    }

    fn advance(&mut self) -> Result<bool, Error> {
        let mut searched = 0;
        let mut is_skipping = false;
        loop {
            if self.next < self.buffer.len() && std::mem::take(&mut self.after_return) {
                self.next += usize::from(self.buffer.as_bytes()[self.next] == b'\n');
            }
            let rest = &self.buffer.as_bytes()[self.next..];
            let end = memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|at| searched + at);
            searched = end.unwrap_or(rest.len());
            if searched > Self::LIMIT && !is_skipping {
                if self.reader.as_ref().is_none_or(|reader| !reader.repairs) {
                    return Err(
                        self.error_at(self.number + 1, format!("the line is over {} MiB", Self::LIMIT >> 20))
                    );
                }
                is_skipping = true;
                self.skipped += 1;
            }
            if let Some(end) = end {
                self.after_return = rest[end] == b'\r';
                self.line = self.next..self.next + end;
                self.next += end + 1;
                self.number += 1;
                if !std::mem::take(&mut is_skipping) {
                    return Ok(true);
                }
                searched = 0;
                continue;
            }
            if is_skipping {
                (self.next, searched) = (self.buffer.len(), 0);
            }
            self.buffer.drain(..std::mem::take(&mut self.next));
            if !self.reader.as_mut().map_or(Ok(false), |reader| reader.read(&mut self.buffer))? {
                self.line = 0..self.buffer.len();
                self.next = self.buffer.len();
                self.number += usize::from(self.next > 0);
                return Ok(self.next > 0);
            }
        }
    }
}
