//! Which bundle a command works with.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tutti_model::{Bundle, BundleError, EmbeddedFiles};

static EMBEDDED: OnceLock<EmbeddedFiles> = OnceLock::new();

pub fn embed(files: EmbeddedFiles) {
    EMBEDDED.get_or_init(|| files);
}

/// The bundle that `--model` names, or else `TUTTI_MODEL`, or else the embedded one.
///
/// Clap does not read the variable, because it would then clash with `--server`.
pub fn open(flag: Option<&Path>) -> Result<Bundle, BundleError> {
    chosen(flag)
        .map_or_else(|| Bundle::embedded(EMBEDDED.get().unwrap_or(&&[][..])), |folder| Bundle::open(&folder))
}

/// Opens a bundle by its real path, so that it stays the same one if a link to it is moved.
pub fn open_pinned(flag: Option<&Path>) -> Result<Bundle, BundleError> {
    open(chosen(flag).and_then(|folder| folder.canonicalize().ok()).as_deref().or(flag))
}

fn chosen(flag: Option<&Path>) -> Option<PathBuf> {
    let variable = || std::env::var_os("TUTTI_MODEL").filter(|folder| !folder.is_empty());
    flag.map(Path::to_owned).or_else(|| variable().map(PathBuf::from))
}
