//! The flags that name the user's own words, which `tag`, `parse` and `serve` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use tutti_corpus::{Dictionary, Encoding, Entry, Error, TagSet, read_dictionary, tell};
use tutti_pipeline::UserWords;
use tutti_protocol::v1;

/// A forced dictionary of this many entries is surely a general word list.
const GENERAL_LIST: usize = 100_000;

#[derive(Clone, clap::Args)]
pub struct WordArgs {
    /// Words to keep whole wherever they stand, a line each: word [frequency] [tag], or CSV. May be repeated
    #[arg(long, value_name = "FILE")]
    pub dict: Vec<PathBuf>,
    /// Words to find where they fit, in the same formats. May be repeated
    #[arg(long, value_name = "FILE")]
    pub lexicon: Vec<PathBuf>,
    /// The encoding of those files, such as gbk [default: detected]
    #[arg(long, value_name = "NAME")]
    dict_encoding: Option<Encoding>,
}

impl WordArgs {
    /// `fallback` is for a file whose encoding cannot be detected.
    pub fn read(&self, tags: &TagSet, fallback: Option<Encoding>) -> Result<UserWords> {
        let (mut dictionary, mut lexicons) =
            (Dictionary::default(), vec![Dictionary::default(); self.lexicon.len()]);
        self.each_entry(tags, fallback, |lexicon, Entry { word, frequency, tag }| {
            lexicon
                .map_or(&mut dictionary, |number| &mut lexicons[number])
                .insert_counted(word, frequency, tag)
        })?;
        Ok(UserWords {
            dictionaries: vec![Arc::new(dictionary)],
            lexicons: lexicons.into_iter().rev().map(Arc::new).collect(),
        })
    }

    /// The same words, for a request.
    pub fn put_into(
        &self,
        options: &mut v1::Options,
        tags: &TagSet,
        fallback: Option<Encoding>,
    ) -> Result<()> {
        self.each_entry(tags, fallback, |lexicon, entry| {
            let entries = if lexicon.is_some() { &mut options.lexicon } else { &mut options.dictionary };
            entries.push(v1::DictionaryEntry::of(entry, lexicon.unwrap_or(0) as u32));
            Ok(())
        })
    }

    /// Gives `add` each entry, with the number of its lexicon if it is from one.
    fn each_entry(
        &self,
        tags: &TagSet,
        fallback: Option<Encoding>,
        mut add: impl FnMut(Option<usize>, Entry) -> Result<(), String>,
    ) -> Result<()> {
        let lexicons = self.lexicon.iter().enumerate().map(|(number, path)| (Some(number), path));
        for (lexicon, path) in self.dict.iter().map(|path| (None, path)).chain(lexicons) {
            let mut read = |encoding| {
                let mut count = 0;
                read_dictionary(path, encoding, &|tag| tags.resolve(tag).is_some(), |entry| {
                    count += 1;
                    add(lexicon, entry)
                })?;
                Ok(count)
            };
            let count = if self.dict_encoding.is_some() {
                read(self.dict_encoding)
            } else {
                Encoding::detected_or(fallback, read)
            };
            if count.map_err(name_own_flag)? >= GENERAL_LIST && lexicon.is_none() {
                warn_of_general_list(path);
            }
        }
        Ok(())
    }
}

/// `--encoding` would be taken for the text's too.
fn name_own_flag(error: Error) -> Error {
    match error {
        Error::Malformed { path, line, cause } => {
            Error::Malformed { path, line, cause: cause.replace("--encoding", "--dict-encoding") }
        }
        error => error,
    }
}

fn warn_of_general_list(path: &Path) {
    tell(format_args!(
        "tutti: warning: {} looks like a general word list, and --dict forces every entry wherever it stands; \
         --lexicon weighs them instead",
        path.display()
    ));
}
