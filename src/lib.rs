//! Word segmentation, part-of-speech tagging and parsing in your own process, with the models of the `tutti` command.
//!
//! ```
//! use tutti::{Mode, Structure, Tagger};
//!
//! let mut tagger = Tagger::chinese()?;
//! tagger.add_word("珍珠奶茶", Some("NN"))?;
//! for sentence in tagger.tag("他們喜歡珍珠奶茶。") {
//!     for token in sentence.tokens {
//!         println!("{}\t{}\t{}", token.form, token.upos, token.xpos);
//!     }
//! }
//!
//! // Slower, and more accurate.
//! tagger.set_mode(Mode::Stack)?;
//! let sentences = tagger.parse("他們喜歡珍珠奶茶。", Structure::Dependencies)?;
//! assert_eq!(sentences[0].tokens[0].head, Some(2));
//! # Ok::<(), tutti::Error>(())
//! ```
//!
//! With `default-features = false` the command is left out, and with it every dependency on async or network code.
//! The feature `encoder` lets [`Tagger::add_worker`] add the pretrained encoder.

#![warn(missing_docs)]

mod error;
mod sentence;
mod tagger;

pub use error::Error;
pub use sentence::{Sentence, Token};
pub use tagger::Tagger;
pub use tutti_pipeline::{Mode, Structure, UnknownMode};

/// The files of the embedded bundle. For the `tutti` command only.
#[doc(hidden)]
pub static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));
