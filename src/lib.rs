//! Part-of-speech tagging of Chinese text, in process.

use std::path::Path;

use tutti_model::{Bundle, BundleError};

static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// The bundle in a folder, or else the embedded one. For the `tutti` command only.
#[doc(hidden)]
pub fn open_bundle(folder: Option<&Path>) -> Result<Bundle, BundleError> {
    folder.map_or_else(|| Bundle::embedded(EMBEDDED), Bundle::open)
}
