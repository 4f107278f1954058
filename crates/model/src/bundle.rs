//! Reads a bundle, from a folder or from the binary.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use tutti_corpus::TagSet;

use crate::{BundleError, FORMAT, Manifest, Stored, WordClasses, WordLists, checksum, decode};

/// The names of the files that belong to no single worker.
pub mod files {
    /// Lists the workers, and every other file with its checksum.
    pub const MANIFEST: &str = "manifest.toml";
    /// Where the training data came from, for people to read.
    pub const CREDITS: &str = "CREDITS.md";
    /// Cuts text into words, with no worker's help.
    pub const SEGMENTER: &str = "segmenter.bin";
    /// The tagger that the pipeline runs itself.
    pub const FAST: &str = "fast.bin";
    /// The level-1 tagger, which reads the workers' answers.
    pub const STACKER: &str = "stacker.bin";
    /// The one that also reads the optional workers.
    pub const ENCODER_STACKER: &str = "stacker-encoder.bin";
    /// The level-1 segmenter.
    pub const CUT_STACKER: &str = "cut-stacker.bin";
    /// The one that also reads the optional workers.
    pub const ENCODER_CUT_STACKER: &str = "cut-stacker-encoder.bin";
    /// Weighs the stacker against the taught workers.
    pub const REFEREE: &str = "referee.bin";
    /// The one that also hears the optional workers.
    pub const ENCODER_REFEREE: &str = "referee-encoder.bin";
    /// Every segmenter's held-out cuts.
    pub const HELD_OUT_CUTS: &str = "held-out-cuts.bin";
    /// What the taught models said of the sentences that were held back from them.
    pub const HELD_BACK: &str = "held-back.bin";
    /// The word clusters.
    pub const CLASSES: &str = "classes.bin";
    /// The words of `recipe.word_lists`.
    pub const WORD_LISTS: &str = "word-lists.bin";
    /// The curves that turn raw confidences into probabilities.
    pub const CALIBRATION: &str = "calibration.bin";
    /// How often the treebank has each word.
    pub const VOCABULARY: &str = "vocabulary.bin";
    /// Each tag's commonest words.
    pub const USAGE: &str = "usage.bin";
    /// Every tagger's held-out answers, from which a stacker can be trained again.
    pub const HELD_OUT: &str = "held-out.bin";
}

const MANIFEST_LIMIT: u64 = 16 << 20;

/// The names and contents of the files of a bundle that is compiled into the program.
pub type EmbeddedFiles = &'static [(&'static str, &'static [u8])];

/// An opened manifest. Model files are read, and their checksums checked, only when asked for.
#[derive(Clone, Debug)]
pub struct Bundle {
    path: PathBuf,
    embedded: Option<EmbeddedFiles>,
    manifest: Manifest,
    fingerprint: String,
    classes: Arc<OnceLock<Arc<WordClasses>>>,
    word_lists: Arc<OnceLock<Arc<WordLists>>>,
}

impl Bundle {
    /// Reads only the manifest. Other files are read, and checked, when they are asked for.
    pub fn open(folder: &Path) -> Result<Self, BundleError> {
        let path = folder.join(files::MANIFEST);
        if fs::metadata(&path).map_err(BundleError::io(&path))?.len() > MANIFEST_LIMIT {
            return Err(BundleError::Damaged { path, cause: "the manifest is over 16 MiB".into() });
        }
        Self::new(folder.to_owned(), None, &fs::read(&path).map_err(BundleError::io(&path))?)
    }

    /// A bundle compiled into the program, as pairs of file name and content.
    pub fn embedded(embedded: EmbeddedFiles) -> Result<Self, BundleError> {
        let path = PathBuf::from("(embedded)");
        match embedded.iter().find(|(name, _)| *name == files::MANIFEST) {
            Some((_, manifest)) => Self::new(path, Some(embedded), manifest),
            None => Err(BundleError::Missing { path, what: files::MANIFEST.into() }),
        }
    }

    fn new(path: PathBuf, embedded: Option<EmbeddedFiles>, text: &[u8]) -> Result<Self, BundleError> {
        let manifest = parse_manifest(&path.join(files::MANIFEST), text)?;
        Ok(Self {
            path,
            embedded,
            manifest,
            fingerprint: checksum(text),
            classes: Arc::default(),
            word_lists: Arc::default(),
        })
    }

    /// What it holds, and how it was made.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The labels that its models' tags are positions in.
    pub fn tag_set(&self) -> &TagSet {
        &self.manifest.tags
    }

    /// Differs between any two bundles that differ.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// The folder, or `None` for the embedded bundle.
    pub fn folder(&self) -> Option<&Path> {
        self.embedded.is_none().then_some(&self.path)
    }

    /// Whether the manifest lists this file.
    pub fn has(&self, file: &str) -> bool {
        self.manifest.files.contains_key(file)
    }

    /// The error for something that this bundle should have.
    pub fn missing(&self, what: impl Into<String>) -> BundleError {
        BundleError::Missing { path: self.path.clone(), what: what.into() }
    }

    /// The error for one of its files that cannot be used.
    pub fn damaged(&self, file: &str, cause: impl Into<String>) -> BundleError {
        BundleError::Damaged { path: self.path.join(file), cause: cause.into() }
    }

    /// A file's content, once it matches the manifest.
    pub fn bytes(&self, file: &str) -> Result<Cow<'static, [u8]>, BundleError> {
        let entry = self.manifest.files.get(file).ok_or_else(|| self.missing(file))?;
        let bytes = if let Some(embedded) = self.embedded {
            let found = embedded.iter().find(|(name, _)| *name == file);
            Cow::Borrowed(found.ok_or_else(|| self.missing(file))?.1)
        } else {
            let path = self.path.join(file);
            let size = fs::metadata(&path).map_err(BundleError::io(&path))?.len();
            if size != entry.bytes {
                return Err(self.damaged(file, format!("it has {size} bytes, not {}", entry.bytes)));
            }
            Cow::Owned(fs::read(&path).map_err(BundleError::io(&path))?)
        };
        if checksum(&bytes) != entry.xxh3 {
            return Err(self.damaged(file, "its checksum differs from the manifest's"));
        }
        Ok(bytes)
    }

    /// Reads a model file, and checks it against the manifest and the tag set.
    pub fn load<T: Stored>(&self, file: &str) -> Result<T, BundleError> {
        decode(&self.bytes(file)?, self.tag_set().len()).map_err(|cause| self.damaged(file, cause))
    }

    /// The word clusters, read once; empty if the bundle has none.
    pub fn classes(&self) -> Result<Arc<WordClasses>, BundleError> {
        self.shared(files::CLASSES, &self.classes)
    }

    /// The word lists, read once; empty if the bundle has none.
    pub fn word_lists(&self) -> Result<Arc<WordLists>, BundleError> {
        self.shared(files::WORD_LISTS, &self.word_lists)
    }

    fn shared<T: Stored + Default>(
        &self,
        file: &str,
        kept: &OnceLock<Arc<T>>,
    ) -> Result<Arc<T>, BundleError> {
        if let Some(value) = kept.get() {
            return Ok(value.clone());
        }
        let value = if self.has(file) { self.load(file)? } else { T::default() };
        Ok(kept.get_or_init(|| Arc::new(value)).clone())
    }
}

fn parse_manifest(path: &Path, bytes: &[u8]) -> Result<Manifest, BundleError> {
    let damaged = |cause: String| BundleError::Damaged { path: path.to_owned(), cause };
    let text = std::str::from_utf8(bytes).map_err(|error| damaged(error.to_string()))?;
    let malformed = |error: toml::de::Error| {
        let before = error.span().and_then(|span| bytes.get(..span.start)).unwrap_or_default();
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        damaged(format!("line {line}: {}", error.message()))
    };
    // The version is read alone first, because a newer manifest may not fit today's fields.
    #[derive(serde::Deserialize)]
    struct Version {
        format: i64,
    }
    let found = toml::from_str::<Version>(text).map_err(malformed)?.format;
    if found > FORMAT {
        return Err(BundleError::Newer { path: path.to_owned(), found });
    }
    let manifest: Manifest = toml::from_str(text).map_err(malformed)?;
    if !(1..=TagSet::LIMIT).contains(&manifest.tags.len()) {
        return Err(damaged(format!("it must list 1 to {} tags", TagSet::LIMIT)));
    }
    match manifest.files.keys().find(|name| Path::new(name).file_name() != Some(name.as_ref())) {
        Some(name) => Err(damaged(format!("{name:?} is not a plain file name"))),
        None => Ok(manifest),
    }
}
