//! Raw text as it is found: whatever is wrong with a line is repaired or skipped, and counted.

use std::fmt;
use std::path::PathBuf;

use rustc_hash::FxHashSet;
use tutti_corpus::{Encoding, Error, LineReader, split_sentences};
use xxhash_rust::xxh3::xxh3_64;

/// A longer line is a paragraph, and is split into sentences.
const SENTENCE_BYTES: usize = 2048;
/// Duplicates are looked for among this many recent lines, which bounds memory.
const REMEMBERED_LINES: usize = 4_000_000;
const ENTITIES: [(&str, &str); 6] =
    [("&nbsp;", " "), ("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];

/// How many lines were used, skipped and repaired. It displays as one line for people.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RawCounts {
    pub(crate) kept: usize,
    pub(crate) empty: usize,
    pub(crate) huge: usize,
    pub(crate) duplicates: usize,
    pub(crate) markup: usize,
    pub(crate) stray: usize,
}

impl fmt::Display for RawCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kept, empty, huge, duplicates, markup, stray } = self;
        write!(
            f,
            "{kept} lines used; skipped {empty} empty, {huge} huge and {duplicates} duplicate; \
             repaired {markup} with markup and {stray} with stray bytes"
        )
    }
}

/// Streams the clean lines of several files.
pub struct RawText {
    /// Last first.
    readers: Vec<LineReader>,
    /// The rest of a paragraph, last first.
    waiting: Vec<String>,
    line: String,
    seen: FxHashSet<u64>,
    /// Of the lines so far.
    pub counts: RawCounts,
}

impl RawText {
    /// Opens every file now, so that a missing one is found before any work.
    pub fn open(paths: &[PathBuf], encoding: Option<Encoding>) -> Result<Self, Error> {
        let readers = paths
            .iter()
            .rev()
            .map(|path| LineReader::open_lossy(path, encoding))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            readers,
            waiting: Vec::new(),
            line: String::new(),
            seen: FxHashSet::default(),
            counts: RawCounts::default(),
        })
    }

    /// The next line that is not a repeat, with no markup. A long paragraph comes as its sentences.
    pub fn next_line(&mut self) -> Result<Option<&str>, Error> {
        loop {
            if let Some(line) = self.waiting.pop() {
                if self.seen.len() >= REMEMBERED_LINES {
                    self.seen.clear();
                }
                if self.seen.insert(xxh3_64(line.as_bytes())) {
                    self.counts.kept += 1;
                    self.line = line;
                    return Ok(Some(&self.line));
                }
                self.counts.duplicates += 1;
                continue;
            }
            let Some(reader) = self.readers.last_mut() else { return Ok(None) };
            let Some(line) = reader.next_line()? else {
                self.counts.huge += reader.skipped();
                self.readers.pop();
                continue;
            };
            let is_stray =
                |c: char| (c.is_control() && !c.is_whitespace()) || c == char::REPLACEMENT_CHARACTER;
            let printable = line.replace(is_stray, "");
            self.counts.stray += usize::from(printable.len() != line.len());
            let text = without_markup(&printable);
            self.counts.markup += usize::from(text != printable);
            match text.trim() {
                "" => self.counts.empty += 1,
                text if text.len() <= SENTENCE_BYTES => self.waiting.push(text.into()),
                text => {
                    self.waiting.extend(split_sentences(text).map(|range| text[range].to_owned()));
                    self.waiting.reverse();
                }
            }
        }
    }
}

fn without_markup(line: &str) -> String {
    let mut pieces = line.split('<');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let opens_tag = piece.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/' || c == '!');
        match piece.split_once('>').filter(|_| opens_tag) {
            Some((_, after)) => text.push_str(after),
            None => text.extend(["<", piece]),
        }
    }
    if text.contains('&') {
        ENTITIES.iter().fold(text, |text, (entity, plain)| text.replace(entity, plain))
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dirt_is_repaired_or_skipped_and_counted() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("raw.txt");
        let huge = "山".repeat(8 << 20);
        let parts = [
            "今天下雨。\n\n<p class=\"a\">茶&amp;水 1<2</p>\n今天下雨。\n好".as_bytes(),
            b"\xFF\0",
            "的\n".as_bytes(),
            huge.as_bytes(),
            b"\nend",
        ];
        std::fs::write(&path, parts.concat()).unwrap();
        let mut text = RawText::open(&[path], Some("utf-8".parse().unwrap())).unwrap();
        let lines: Vec<String> = std::iter::from_fn(|| text.next_line().unwrap().map(String::from)).collect();
        assert_eq!(lines, ["今天下雨。", "茶&水 1<2", "好的", "end"]);
        assert_eq!(text.counts, RawCounts { kept: 4, empty: 1, huge: 1, duplicates: 1, markup: 1, stray: 1 });
    }
}
