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
mod record;
mod score;
mod sentence;
mod split;
mod tell;
mod tree;

pub use atomic::write_atomically;
pub use blocks::{Block, Blocks, InputFormat, Passage};
pub use clean::{CleanText, unwrapped};
pub use dictionary::{Dictionary, Entry, Matches, Mention, read_dictionary};
pub use emoji::is_emoji;
pub use error::Error;
pub use fold::{fold, fold_char, fold_into};
pub use format::looks_like_conllu;
pub use format::{
    Format, Row, SlashEndings, escape_brackets, is_conllu_path, read_conllu_words, read_treebank,
    unescape_brackets, write_conllu, write_rows, write_slash, write_tree,
};
pub use input::{Encoding, LineReader, TextReader};
pub use label::{Label, TagId, TagSet};
pub use output::{OutputFormat, TaggedWord};
pub use score::{Counts, Scores, TextMismatch, score};
pub use sentence::{Dependency, Sentence, Token, is_unspaced_script};
pub use split::{Splitter, split_sentences};
pub use tell::tell;
pub use tree::Tree;
