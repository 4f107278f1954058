//! Writes a bundle, so that its folder holds either the old one or the whole new one.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Bundle, BundleError, FORMAT, FileEntry, Manifest, checksum, files};

/// A bundle being put together in memory.
#[derive(Clone)]
pub struct BundleWriter {
    /// Its list of files is kept up to date by `put` and `remove`.
    pub manifest: Manifest,
    contents: BTreeMap<String, Vec<u8>>,
}

impl BundleWriter {
    /// With no files, and in this build's format, whatever `manifest` says of those.
    pub fn new(manifest: Manifest) -> Self {
        let manifest = Manifest { format: FORMAT, files: BTreeMap::new(), ..manifest };
        Self { manifest, contents: BTreeMap::new() }
    }

    /// Starts from everything in an existing bundle.
    pub fn copy_of(bundle: &Bundle) -> Result<Self, BundleError> {
        let mut writer = Self::new(bundle.manifest().clone());
        for file in bundle.manifest().files.keys() {
            writer.put(file, bundle.bytes(file)?.into_owned());
        }
        Ok(writer)
    }

    /// Adds or replaces a file, and returns its checksum.
    pub fn put(&mut self, file: &str, bytes: Vec<u8>) -> String {
        let xxh3 = checksum(&bytes);
        self.manifest.files.insert(file.into(), FileEntry { bytes: bytes.len() as u64, xxh3: xxh3.clone() });
        self.contents.insert(file.into(), bytes);
        xxh3
    }

    /// A file's content, if it has been put.
    pub fn get(&self, file: &str) -> Option<&[u8]> {
        self.contents.get(file).map(Vec::as_slice)
    }

    /// Takes a file out, if it is there.
    pub fn remove(&mut self, file: &str) {
        self.manifest.files.remove(file);
        self.contents.remove(file);
    }

    /// Refuses a folder whose replacement would delete anything but a bundle.
    pub fn check_destination(folder: &Path) -> Result<(), BundleError> {
        if !folder.exists() {
            return Ok(());
        }
        let listed = Bundle::open(folder).map(|bundle| bundle.manifest().files.clone()).ok();
        for entry in fs::read_dir(folder).map_err(BundleError::io(folder))? {
            let name = entry.map_err(BundleError::io(folder))?.file_name().to_string_lossy().into_owned();
            if !listed.as_ref().is_some_and(|listed| name == files::MANIFEST || listed.contains_key(&name)) {
                return Err(BundleError::Occupied { path: folder.to_owned() });
            }
        }
        Ok(())
    }

    /// Writes beside `folder`, then renames into place.
    pub fn write(&self, folder: &Path) -> Result<Bundle, BundleError> {
        Self::check_destination(folder)?;
        let target: PathBuf = fs::canonicalize(folder)
            .or_else(|_| std::path::absolute(folder))
            .map_err(BundleError::io(folder))?;
        let parent = target.parent().unwrap_or(&target);
        fs::create_dir_all(parent).map_err(BundleError::io(parent))?;
        let scratch = tempfile::Builder::new().prefix(".tutti-").tempdir_in(parent);
        let scratch = scratch.map_err(BundleError::io(parent))?;
        let (new, old) = (scratch.path().join("new"), scratch.path().join("old"));
        fs::create_dir(&new).map_err(BundleError::io(&new))?;

        let manifest = toml::to_string(&self.manifest)
            .map_err(|error| BundleError::Damaged { path: folder.to_owned(), cause: error.to_string() })?;
        let contents = self.contents.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice()));
        for (name, bytes) in contents.chain([(files::MANIFEST, manifest.as_bytes())]) {
            let written = File::create(new.join(name))
                .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
            written.map_err(BundleError::io(&folder.join(name)))?;
        }
        if target.exists() {
            fs::rename(&target, &old).map_err(BundleError::io(folder))?;
        }
        if let Err(cause) = fs::rename(&new, &target) {
            // Best effort: the first error is the one to report.
            let _ = fs::rename(&old, &target);
            return Err(BundleError::Io { path: folder.to_owned(), cause });
        }
        Bundle::open(folder)
    }
}
