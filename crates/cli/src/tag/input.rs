//! The input flags that `tag` and `parse` share.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use tutti_corpus::{Block, Blocks, Encoding, Error, InputFormat, TextReader, is_conllu_path, read_entries};

#[derive(Clone, clap::Args)]
pub struct InputArgs {
    /// The files to read, gzipped or not; none, or -, is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What the input is [default: text, or conllu for a file named *.conllu]
    #[arg(long, value_name = "FORMAT")]
    input: Option<Input>,
    /// The input's encoding, such as gbk, big5 or utf-16le [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// Words to keep whole, a line each: word [frequency] [tag]. May be repeated
    #[arg(long, value_name = "FILE")]
    dict: Vec<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Input {
    /// Running text
    Text,
    /// A sentence a line
    Lines,
    /// A sentence a line, with spaces between words
    Words,
    /// CoNLL-U, whose words are kept
    Conllu,
}

const STANDARD_INPUT: &str = "-";

impl InputArgs {
    pub fn is_conllu(&self) -> bool {
        self.paths().iter().all(|path| self.format(path) == InputFormat::Conllu)
    }

    fn paths(&self) -> Vec<PathBuf> {
        if self.files.is_empty() { vec![STANDARD_INPUT.into()] } else { self.files.clone() }
    }

    fn format(&self, path: &Path) -> InputFormat {
        match self.input {
            Some(Input::Lines) => InputFormat::Lines,
            Some(Input::Words) => InputFormat::Words,
            Some(Input::Conllu) => InputFormat::Conllu,
            None if is_conllu_path(path) => InputFormat::Conllu,
            Some(Input::Text) | None => InputFormat::Text,
        }
    }

    /// The bytes in all files, unless one is a pipe. A missing file is found here, before any work.
    pub(super) fn size(&self) -> Result<Option<u64>, Error> {
        let mut total = Some(0);
        for path in self.paths() {
            let metadata = (path != Path::new(STANDARD_INPUT)).then(|| fs::metadata(&path));
            let file = metadata.transpose().map_err(Error::io(&path))?.filter(fs::Metadata::is_file);
            total = total.zip(file).map(|(total, file)| total + file.len());
        }
        Ok(total)
    }

    /// The blocks of each file in turn, of about `size` bytes.
    pub(super) fn blocks(
        &self,
        size: usize,
        progress: ProgressBar,
    ) -> impl Iterator<Item = Result<Block, Error>> + use<> {
        let args = self.clone();
        self.paths().into_iter().flat_map(move |path| {
            let opened =
                args.open(&path, &progress).map(|reader| Blocks::new(reader, args.format(&path), size));
            let (blocks, failure) =
                opened.map_or_else(|error| (None, Some(Err(error))), |blocks| (Some(blocks), None));
            blocks.into_iter().flatten().chain(failure)
        })
    }

    fn open(&self, path: &Path, progress: &ProgressBar) -> Result<TextReader, Error> {
        Ok(if path == Path::new(STANDARD_INPUT) {
            TextReader::new("standard input", progress.wrap_read(io::stdin()), self.encoding)
        } else {
            TextReader::new(
                path,
                progress.wrap_read(File::open(path).map_err(Error::io(path))?),
                self.encoding,
            )
        })
    }

    /// Gives `add` the word and tag of every dictionary entry.
    pub(super) fn read_dictionaries(
        &self,
        mut add: impl FnMut(&str, Option<&str>) -> Result<(), String>,
    ) -> Result<(), Error> {
        self.dict.iter().try_for_each(|path| {
            Encoding::detected_or(self.encoding, |encoding| read_entries(path, encoding, &mut add))
        })
    }
}
