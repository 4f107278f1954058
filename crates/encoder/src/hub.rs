//! Finds a model's files: in a folder, in the Hugging Face cache, or by downloading them.

mod client;
mod download;
mod files;
mod name;
mod proxy;
mod repository;
mod settings;

use std::path::Path;

pub(crate) use files::ModelFiles;
use name::Name;
use repository::Repository;
use settings::{Settings, variable};

use crate::Error;

const FOLDER_SETTING: &str = "TUTTI_ENCODER_DIR";

impl ModelFiles {
    /// `TUTTI_ENCODER_DIR` comes first, then `model` as a folder, then `model` as a name on the hub.
    pub fn locate(model: &str) -> Result<Self, Error> {
        match variable(FOLDER_SETTING) {
            Some(folder) => Self::inside(Path::new(&folder)),
            None if Path::new(model).is_dir() => Self::inside(Path::new(model)),
            None => fetch(&Settings::from_environment(), model),
        }
    }
}

/// What a bundle records, so that it finds the same files again: a folder's full path, or a name on
/// the hub with the commit that was downloaded.
pub(crate) fn lasting_name(model: &str) -> String {
    let lasting = match std::path::absolute(model) {
        Ok(folder) if folder.is_dir() => folder.to_str().map(str::to_owned),
        _ if variable(FOLDER_SETTING).is_some() => None,
        _ => with_commit(&Settings::from_environment(), model),
    };
    lasting.unwrap_or_else(|| model.to_owned())
}

fn with_commit(settings: &Settings, model: &str) -> Option<String> {
    // A name with a built-in commit already says which files it means.
    let name = Name::parse(model).ok().filter(|name| name.built_in_commit().is_none())?;
    let commit = Repository::new(settings, name.repository).commit(name.revision.unwrap_or(name::MAIN))?;
    Some(format!("{}@{commit}", name.repository))
}

fn fetch(settings: &Settings, model: &str) -> Result<ModelFiles, Error> {
    let name = Name::parse(model)?;
    let repository = Repository::new(settings, name.repository);
    let Some(revision) = name.revision.or(name.built_in_commit()) else { return repository.get(name::MAIN) };
    // Some mirrors serve only `main`, or number their commits afresh. In place of the built-in commit
    // anything may be tried, since a bundle checks the hash; one that was named must be met.
    match repository.get(revision) {
        Err(Error::Absent { .. }) if name.revision.is_none() => repository.get(name::MAIN),
        Err(Error::Absent { .. }) if name::is_commit(revision) => {
            repository.download(name::MAIN, Some(revision))
        }
        Err(error @ Error::Download { .. }) if name.revision.is_none() => {
            repository.cached(name::MAIN).ok_or(error)
        }
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests;
