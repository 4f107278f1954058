//! Sentences, trees, tag sets, file formats, folding and scoring. Internal to tutti.

mod atomic;
mod blocks;
mod clean;
mod dictionary;
mod emoji;
mod error;
mod fold;
mod format;
mod input;
mod kernels;
mod label;
mod output;
mod score;
mod sentence;
mod split;
mod tree;

pub use atomic::write_atomically;
pub use blocks::{Block, Blocks, InputFormat, Passage};
pub use clean::CleanText;
pub use dictionary::Mention;
pub use dictionary::{Dictionary, Matches, read_entries};
pub use dictionary::{Entry, read_dictionary};
pub use emoji::is_emoji;
pub use error::Error;
pub use fold::{fold, fold_char, fold_into};
pub use format::looks_like_conllu;
pub use format::{
    Format, Row, WORD_LIMIT, escape_brackets, is_conllu_path, read_conllu_words, read_treebank,
    unescape_brackets, write_conllu, write_rows, write_slash, write_tree,
};
pub use input::{Encoding, LineReader, TextReader};
pub use label::{Label, TagId, TagSet};
pub use output::{OutputFormat, TaggedWord};
pub use score::{Counts, Scores, TextMismatch, score};
pub use sentence::{Dependency, Sentence, Token};
pub use split::{Splitter, split_sentences};
pub use tree::Tree;
