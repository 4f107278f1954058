//! Remembers states: the latest in memory, so that segmenting and then tagging a sentence encodes it once,
//! and all of them in a folder if one is named.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::Error;

/// Memory holds the latest this many bytes of states, and at most twice as many.
const GENERATION_BYTES: usize = 96 << 20;

/// One row for each token of a sentence.
pub(crate) type States = Arc<[i8]>;

pub(crate) struct Cache {
    /// Everything but the tokens that the states depend on.
    identity: String,
    folder: Option<PathBuf>,
    recent: Mutex<Recent>,
}

#[derive(Default)]
struct Recent {
    young: FxHashMap<u128, States>,
    young_bytes: usize,
    old: FxHashMap<u128, States>,
}

impl Cache {
    pub fn new(identity: String, folder: Option<&Path>) -> Result<Self, Error> {
        if let Some(folder) = folder {
            fs::create_dir_all(folder).map_err(|cause| Error::file(folder, cause))?;
        }
        Ok(Self { identity, folder: folder.map(Path::to_owned), recent: Mutex::default() })
    }

    fn key(&self, ids: &[u32]) -> u128 {
        let bytes: Vec<u8> =
            self.identity.bytes().chain(ids.iter().flat_map(|id| id.to_le_bytes())).collect();
        xxh3_128(&bytes)
    }

    fn path(&self, key: u128) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(format!("{:02x}/{key:032x}", key >> 120)))
    }

    /// A damaged file counts as absent.
    pub fn get(&self, ids: &[u32]) -> Option<States> {
        let key = self.key(ids);
        let recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(states) = recent.young.get(&key).or_else(|| recent.old.get(&key)) {
            return Some(states.clone());
        }
        drop(recent);
        let bytes = fs::read(self.path(key)?).ok()?;
        let (states, checksum) = bytes.split_last_chunk()?;
        let whole = xxh3_64(states) == u64::from_le_bytes(*checksum);
        whole.then(|| bytemuck::cast_slice(states).into()).inspect(|states| self.remember(key, states))
    }

    fn remember(&self, key: u128, states: &States) {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if recent.young_bytes > GENERATION_BYTES {
            *recent = Recent { old: std::mem::take(&mut recent.young), ..Recent::default() };
        }
        recent.young_bytes += states.len();
        recent.young.insert(key, states.clone());
    }

    pub fn put(&self, ids: &[u32], states: &States) -> Result<(), Error> {
        let key = self.key(ids);
        self.remember(key, states);
        match self.path(key) {
            Some(path) => {
                write(&path, bytemuck::cast_slice(states)).map_err(|cause| Error::file(&path, cause))
            }
            None => Ok(()),
        }
    }
}

/// The checksum stands in for a sync, which would cost more than encoding a sentence again.
fn write(path: &Path, states: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(states)?;
    file.write_all(&xxh3_64(states).to_le_bytes())?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_serves_only_whole_states_of_the_same_model() {
        let folder = tempfile::tempdir().unwrap();
        let open = |identity: &str| Cache::new(identity.into(), Some(folder.path())).unwrap();
        let states = States::from([1, -2, 3]);
        open("a").put(&[7, 8], &states).unwrap();
        assert_eq!(open("a").get(&[7, 8]), Some(states));
        assert_eq!(open("a").get(&[7]), None);
        assert_eq!(open("b").get(&[7, 8]), None);

        let path = open("a").path(open("a").key(&[7, 8])).unwrap();
        let whole = fs::read(&path).unwrap();
        for length in 0..whole.len() {
            fs::write(&path, &whole[..length]).unwrap();
            assert_eq!(open("a").get(&[7, 8]), None);
        }
    }

    #[test]
    fn memory_forgets_the_oldest() {
        let cache = Cache::new(String::new(), None).unwrap();
        let states = States::from(vec![0; 1 << 20]);
        let generation = (GENERATION_BYTES >> 20) as u32;
        (0..3 * generation).for_each(|id| cache.put(&[id], &states).unwrap());
        assert!(cache.get(&[0]).is_none());
        assert!(cache.get(&[2 * generation]).is_some());
    }
}
