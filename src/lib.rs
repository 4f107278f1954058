//! Part-of-speech tagging in process, with the model of `tutti tag --mode fast`.
//!
//! ```no_run
//! let mut tagger = tutti::Tagger::chinese()?;
//! for sentence in tagger.tag("他們在台北買的書已經寄到了。") {
//!     for token in sentence.tokens {
//!         println!("{}\t{}\t{}", token.form, token.upos, token.xpos);
//!     }
//! }
//! # Ok::<(), tutti::Error>(())
//! ```
//!
//! For the ensemble, run `tutti serve` and call it over gRPC or HTTP.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod fast;
mod tagger;

use std::path::Path;

pub use tagger::{Error, Sentence, Tagger, Token};
use tutti_model::{Bundle, BundleError};

static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// The bundle in a folder, or else the embedded one. For the `tutti` command only.
#[doc(hidden)]
pub fn open_bundle(folder: Option<&Path>) -> Result<Bundle, BundleError> {
    folder.map_or_else(|| Bundle::embedded(EMBEDDED), Bundle::open)
}
