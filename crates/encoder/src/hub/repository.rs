//! One model's folder in the cache, laid out as Python's `huggingface_hub` lays it out.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tutti_corpus::write_atomically;

use super::client::{self, Fault};
use super::download;
use super::files::{CONFIG, ModelFiles, PICKLE, TOKENIZER, VOCABULARY, WEIGHTS};
use super::name::{is_commit, is_plain};
use super::settings::Settings;
use crate::Error;

pub(super) struct Repository<'a> {
    settings: &'a Settings,
    name: &'a str,
    folder: PathBuf,
}

impl<'a> Repository<'a> {
    pub fn new(settings: &'a Settings, name: &'a str) -> Self {
        Self { settings, name, folder: settings.cache.join(format!("models--{}", name.replace('/', "--"))) }
    }

    /// Touches the network only if the cache lacks a file.
    pub fn get(&self, revision: &str) -> Result<ModelFiles, Error> {
        self.cached(revision).map_or_else(|| self.download(revision, None), Ok)
    }

    /// The commit that `revision` stood for when it was last downloaded.
    pub fn commit(&self, revision: &str) -> Option<String> {
        let noted = fs::read_to_string(self.reference(revision)).map(|commit| commit.trim().to_owned());
        noted
            .ok()
            .filter(|commit| is_plain(commit))
            .or_else(|| is_commit(revision).then(|| revision.to_owned()))
    }

    pub fn cached(&self, revision: &str) -> Option<ModelFiles> {
        let commit = self.commit(revision)?;
        // A cached vocab.txt is not enough: the hash must not depend on what another program happened to fetch.
        let tokenizer = if self.absence(&commit, TOKENIZER).is_file() { VOCABULARY } else { TOKENIZER };
        let files = ModelFiles::with(&self.snapshot(&commit), tokenizer);
        Some(files).filter(|files| files.paths().into_iter().all(Path::is_file))
    }

    /// Fails if `revision` is not at the `expected` commit.
    pub fn download(&self, revision: &str, expected: Option<&str>) -> Result<ModelFiles, Error> {
        let commit = self.fetch(revision, CONFIG, expected)?;
        let fetch = |file| self.fetch(revision, file, Some(&commit));
        let tokenizer = match fetch(TOKENIZER) {
            Err(Error::Absent { .. }) => {
                fetch(VOCABULARY)?;
                note(&self.absence(&commit, TOKENIZER), "")?;
                VOCABULARY
            }
            fetched => fetched.map(|_| TOKENIZER)?,
        };
        let has_pickle = || client::version(self.settings, &self.url(revision, PICKLE)).is_ok();
        match fetch(WEIGHTS) {
            Err(Error::Absent { .. }) if has_pickle() => {
                return Err(Error::Pickled { model: self.name.into() });
            }
            fetched => fetched?,
        };
        if revision != commit {
            note(&self.reference(revision), &commit)?;
        }
        Ok(ModelFiles::with(&self.snapshot(&commit), tokenizer))
    }

    /// Puts the file in its commit's snapshot, and gives that commit, which must be the `expected` one.
    fn fetch(&self, revision: &str, file: &'static str, expected: Option<&str>) -> Result<String, Error> {
        let attempt = || {
            if self.settings.offline {
                return Err(Fault::Other("HF_HUB_OFFLINE is set".into()));
            }
            let url = self.url(revision, file);
            let version = client::version(self.settings, &url)?;
            if let Some(commit) = expected.filter(|&commit| commit != version.commit) {
                return Err(Fault::Other(format!("the hub has it at {}, not at {commit}", version.commit)));
            }
            let path = self.snapshot(&version.commit).join(file);
            if !path.is_file() {
                let partial = self.folder.join(format!("blobs/{}.partial", version.etag));
                make_room(&path).and_then(|()| make_room(&partial))?;
                download::save(self.settings, &url, version.bytes, &partial, &path)?;
            }
            Ok(version.commit)
        };
        attempt().map_err(|fault| match fault {
            Fault::NotFound => Error::Absent { model: self.name.into(), file, revision: revision.into() },
            fault => Error::Download { model: self.name.into(), file, cause: fault.to_string() },
        })
    }

    fn url(&self, revision: &str, file: &str) -> String {
        format!("{}/{}/resolve/{revision}/{file}", self.settings.endpoint.trim_end_matches('/'), self.name)
    }

    fn reference(&self, revision: &str) -> PathBuf {
        self.folder.join("refs").join(revision)
    }

    fn snapshot(&self, commit: &str) -> PathBuf {
        self.folder.join("snapshots").join(commit)
    }

    /// An empty file that says that the commit has no such `file`.
    fn absence(&self, commit: &str, file: &str) -> PathBuf {
        self.folder.join(".no_exist").join(commit).join(file)
    }
}

fn make_room(file: &Path) -> io::Result<()> {
    let folder = file.parent().unwrap_or(file);
    fs::create_dir_all(folder).map_err(|cause| io::Error::other(format!("{}: {cause}", folder.display())))
}

fn note(path: &Path, text: &str) -> Result<(), Error> {
    make_room(path).map_err(|cause| Error::file(path, cause))?;
    write_atomically(path, |out| out.write_all(text.as_bytes())).map_err(|cause| Error::file(path, cause))
}
