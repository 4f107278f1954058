//! The cluster files of other tools: Brown `paths` (bits, word, count), and word-tab-class.

use std::cmp::Reverse;
use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;
use tutti_corpus::{Encoding, Error, LineReader, fold};
use tutti_model::WordClasses;

use crate::Bigrams;
use crate::brown::PATH_BITS;

/// Adds a file of either kind, told apart by the number of columns.
///
/// Words are folded, and of those that fold alike the first counts. Classes may have any names.
pub fn read(path: &Path, encoding: Option<Encoding>, into: &mut WordClasses) -> Result<(), Error> {
    let mut lines = LineReader::open(path, encoding)?;
    let mut rows = Rows::default();
    while let Some(line) = lines.next_line()? {
        rows.add(line.trim_matches([' ', '\t'])).map_err(|cause| lines.error(cause))?;
    }
    if rows.columns.is_none() {
        return Err(Error::malformed(path, 1, "the file lists no words"));
    }
    for (word, read) in rows.words.sorted() {
        let class = into.entry(word);
        if read.brown == 0 {
            class.exchange = read.exchange;
        } else {
            class.brown = read.brown;
        }
    }
    Ok(())
}

#[derive(Default)]
struct Rows {
    columns: Option<usize>,
    class_ids: FxHashMap<String, u16>,
    words: WordClasses,
}

impl Rows {
    fn add(&mut self, line: &str) -> Result<(), String> {
        if line.trim().is_empty() {
            return Ok(());
        }
        let separator = if line.contains('\t') { '\t' } else { ' ' };
        let fields: Vec<&str> =
            line.split(separator).map(str::trim_ascii).filter(|field| !field.is_empty()).take(4).collect();
        match (*self.columns.get_or_insert(fields.len()), fields.as_slice()) {
            (2, [word, name]) => {
                let next = u16::try_from(self.class_ids.len() + 1).map_err(|_| "over 65535 classes")?;
                let id = *self.class_ids.entry((*name).to_owned()).or_insert(next);
                let class = self.words.entry(&fold(word));
                class.exchange = if class.exchange == 0 { id } else { class.exchange };
            }
            (3, [bits, word, _count]) => {
                if !bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) {
                    return Err("a Brown path holds only 0 and 1".into());
                }
                let bits = bits.bytes().take(PATH_BITS as usize);
                let path = bits.fold(1, |path, bit| path << 1 | u32::from(bit == b'1'));
                let class = self.words.entry(&fold(word));
                class.brown = if class.brown == 0 { path } else { class.brown };
            }
            (2, _) => return Err("expected a word and a class, as in the lines above".into()),
            (3, _) => return Err("expected a path, a word and a count, as in the lines above".into()),
            _ => return Err("expected a word and a class, or a Brown path, a word and a count".into()),
        }
        Ok(())
    }
}

/// Writes each word that has an exchange class, and that class: class by class, commonest word first.
pub fn write_classes(out: &mut dyn Write, classes: &WordClasses, bigrams: &Bigrams) -> io::Result<()> {
    let mut words: Vec<_> = classes.sorted().into_iter().filter(|(_, class)| class.exchange > 0).collect();
    words.sort_by_cached_key(|(word, class)| (class.exchange, Reverse(bigrams.count(word))));
    words.iter().try_for_each(|(word, class)| writeln!(out, "{word}\t{}", class.exchange))
}

/// Writes each Brown path, word and count: path by path, commonest word first.
pub fn write_paths(out: &mut dyn Write, classes: &WordClasses, bigrams: &Bigrams) -> io::Result<()> {
    let words = classes.sorted().into_iter().filter(|(_, class)| class.brown > 1);
    let mut rows: Vec<_> = words
        .map(|(word, class)| (format!("{:b}", class.brown), Reverse(bigrams.count(word)), word))
        .collect();
    rows.sort();
    rows.iter().try_for_each(|(path, Reverse(count), word)| writeln!(out, "{}\t{word}\t{count}", &path[1..]))
}

#[cfg(test)]
mod tests {
    use tutti_model::WordClass;

    use super::*;

    fn read_bytes(bytes: &[u8], into: &mut WordClasses) -> Result<(), String> {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(bytes).unwrap();
        read(file.path(), None, into).map_err(|error| error.to_string())
    }

    #[test]
    fn what_is_written_reads_back() {
        let (bigrams, mut classes) = (crate::planted::text(200), WordClasses::default());
        crate::exchange(&bigrams, 6, 1, &mut classes, &|_| {});
        crate::brown(&bigrams, 6, 1, &mut classes, &|_| {});
        let mut reread = WordClasses::default();
        for write in [write_classes, write_paths] {
            let mut bytes = Vec::new();
            write(&mut bytes, &classes, &bigrams).unwrap();
            read_bytes(&bytes, &mut reread).unwrap();
        }
        assert_eq!(reread, classes);
    }

    #[test]
    fn other_tools_files_are_folded_and_joined() {
        let mut classes = WordClasses::default();
        read_bytes("\u{feff}馬 C7\r\n\r\n牛 C0 \r\n马 C0".as_bytes(), &mut classes).unwrap();
        read_bytes(format!("001 \t馬 \t9\n{}\t12 000\t2\n", "1".repeat(40)).as_bytes(), &mut classes)
            .unwrap();
        assert_eq!(classes.get("马"), WordClass { exchange: 1, brown: 0b1_001 });
        assert_eq!(classes.get("牛"), WordClass { exchange: 2, brown: 0 });
        assert_eq!(classes.get("12 000").brown, u32::MAX);
    }

    #[test]
    fn a_bad_file_is_refused_with_its_line() {
        for (text, cause) in [
            ("", "line 1: the file lists no words"),
            ("a\n", "line 1: expected a word and a class, or"),
            ("a\t1\n01\tb\t3\n", "line 2: expected a word and a class, as"),
            ("01\ta\t1\n02\tb\t3\n", "line 2: a Brown path"),
        ] {
            let error = read_bytes(text.as_bytes(), &mut WordClasses::default()).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
