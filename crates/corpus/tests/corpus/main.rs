//! The crate as the others use it.

mod any_input;
mod corpora;
mod dictionary;
mod dictionary_files;
mod formats;
mod input;
mod properties;
mod score;
mod split;

use std::io::{self, Read};

use tutti_corpus::{Encoding, TextReader};

/// A pipe that delivers at most so many bytes at a time.
struct Trickle(io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(self.1 as u64).read(buffer)
    }
}

fn reader(bytes: &[u8], step: usize, encoding: Option<Encoding>) -> TextReader {
    TextReader::new("sample", Trickle(io::Cursor::new(bytes.to_vec()), step), encoding)
}

fn file(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// A file of the real corpora, if `TUTTI_DATA` names their folder.
fn data(relative: &str) -> Option<std::path::PathBuf> {
    let folder = std::env::var_os("TUTTI_DATA");
    if folder.is_none() {
        // The test harness would hide `eprintln!`.
        let _ = io::Write::write_all(&mut io::stderr(), b"skipped: TUTTI_DATA is not set\n");
    }
    folder.map(|folder| std::path::Path::new(&folder).join(relative))
}

/// CoNLL-U from rows with spaces for tabs; `~` is a space inside a column.
fn conllu(rows: &str) -> String {
    let line = |row: &str| {
        if row.starts_with('#') { row.to_owned() } else { row.replace(' ', "\t").replace('~', " ") }
    };
    rows.lines().map(|row| line(row.trim()) + "\n").collect()
}
