//! The input flags that `tag` and `parse` share, and the files behind them.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use indicatif::ProgressBar;
use tutti_corpus::{
    Block, Blocks, Dictionary, Encoding, Error, InputFormat, TextReader, is_conllu_path, tell,
};

use crate::words::WordArgs;

#[derive(Clone, clap::Args)]
pub struct InputArgs {
    /// The files to read, gzipped or not; none, or -, is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What the input is [default: text, unless it is CoNLL-U]
    #[arg(long, value_name = "FORMAT")]
    input: Option<Input>,
    /// The field of each JSON record that holds the text [default: text]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// Read hard-wrapped text: a blank line ends a paragraph, and a single line end means nothing
    #[arg(long)]
    pub join_lines: bool,
    /// The input's encoding, such as gbk, big5 or utf-16le [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    #[command(flatten)]
    pub words: WordArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Input {
    /// Running text
    Text,
    /// A sentence a line
    Lines,
    /// A sentence a line, with spaces between words
    Words,
    /// CoNLL-U, whose words are kept
    Conllu,
    /// A JSON object a line, with running text in one field
    Jsonl,
}

const STANDARD_INPUT: &str = "-";

/// What can be learnt of the input before any of it is consumed.
pub struct Survey {
    /// The bytes in all files, unless one is a pipe.
    pub size: Option<u64>,
    /// False if any file is known to be something else.
    pub may_be_conllu: bool,
}

impl InputArgs {
    pub fn is_records(&self) -> bool {
        self.input == Some(Input::Jsonl)
    }

    fn paths(&self) -> Vec<PathBuf> {
        if self.files.is_empty() { vec![STANDARD_INPUT.into()] } else { self.files.clone() }
    }

    /// Finds the first mistakes here, before any work.
    pub fn survey(&self) -> Result<Survey> {
        ensure!(self.field.is_none() || self.is_records(), "--field is for --input jsonl");
        let is_running_text = matches!(self.input, None | Some(Input::Text | Input::Jsonl));
        ensure!(
            !self.join_lines || is_running_text,
            "--join-lines is for running text: --input text or jsonl"
        );
        let mut survey =
            Survey { size: Some(0), may_be_conllu: self.input.is_none_or(|input| input == Input::Conllu) };
        for path in self.paths() {
            let size = if path == Path::new(STANDARD_INPUT) { None } else { file_size(&path)? };
            survey.size = survey.size.zip(size).map(|(total, size)| total + size);
            if size.is_some() && survey.may_be_conllu {
                survey.may_be_conllu =
                    self.format(&path, &mut TextReader::open(&path, self.encoding)?) == InputFormat::Conllu;
            }
        }
        Ok(survey)
    }

    fn format(&self, path: &Path, reader: &mut TextReader) -> InputFormat {
        match self.input {
            Some(Input::Lines) => InputFormat::Lines,
            Some(Input::Words) => InputFormat::Words,
            Some(Input::Conllu) => InputFormat::Conllu,
            None if is_conllu_path(path) || reader.looks_like_conllu() => InputFormat::Conllu,
            _ if self.join_lines => InputFormat::Wrapped,
            Some(Input::Text | Input::Jsonl) | None => InputFormat::Text,
        }
    }

    /// The blocks of each file in turn, of about `size` bytes. No sentence ends inside an entry of `forced`.
    pub(super) fn blocks(
        &self,
        size: usize,
        forced: Vec<Arc<Dictionary>>,
        progress: ProgressBar,
    ) -> impl Iterator<Item = Result<Block, Error>> + use<> {
        let args = self.clone();
        self.paths().into_iter().flat_map(move |path| {
            let opened = args.open(&path, &progress).map(|mut reader| {
                let format = args.format(&path, &mut reader);
                match args.is_records().then(|| args.field.as_deref().unwrap_or("text")) {
                    Some(field) => Blocks::of_records(reader, field, format, size),
                    None => Blocks::new(reader, format, size),
                }
            });
            let (blocks, failure) = opened.map_or_else(
                |error| (None, Some(Err(error))),
                |blocks| (Some(blocks.keeping(&forced)), None),
            );
            blocks.into_iter().flatten().chain(failure)
        })
    }

    fn open(&self, path: &Path, progress: &ProgressBar) -> Result<TextReader, Error> {
        if path != Path::new(STANDARD_INPUT) {
            let file = File::open(path).map_err(Error::io(path))?;
            return Ok(TextReader::new(path, progress.wrap_read(file), self.encoding));
        }
        if io::stdin().is_terminal() {
            tell(
                "tutti: reading from the terminal. Type a line of text and press Enter; Ctrl-D ends. Or name a file.",
            );
        }
        Ok(TextReader::new("standard input", progress.wrap_read(io::stdin()), self.encoding))
    }
}

/// `None` for a pipe or a device.
fn file_size(path: &Path) -> Result<Option<u64>> {
    match fs::metadata(path) {
        Ok(file) if file.is_dir() => Err(Error::io(path)(io::ErrorKind::IsADirectory.into()).into()),
        Ok(file) => Ok(file.is_file().then_some(file.len())),
        Err(cause) if reads_as_text(path) => {
            let start: String = path.to_string_lossy().chars().take(40).collect();
            bail!(
                "{start:?}: {cause}. Arguments name files; to tag text itself, pipe it in: echo TEXT | tutti tag"
            )
        }
        Err(cause) => Err(Error::io(path)(cause).into()),
    }
}

/// Words, and nothing like a file name's ending.
fn reads_as_text(argument: &Path) -> bool {
    let is_ending = |ending: &str| {
        (1..=6).contains(&ending.len()) && ending.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    !argument.extension().and_then(|ending| ending.to_str()).is_some_and(is_ending)
        && argument.to_string_lossy().contains(|character: char| character == ' ' || !character.is_ascii())
}
