//! Finished stages, kept on disk under a hash of all that went into them, so that a killed run resumes.

use std::fs;
use std::path::{Path, PathBuf};

use tutti_corpus::write_atomically;
use tutti_model::checksum;

use crate::Error;

const CHECKSUM_LENGTH: usize = 32;

pub(crate) struct Checkpoints {
    folder: PathBuf,
}

/// A hash of a stage's inputs.
pub(crate) fn inputs(parts: impl std::fmt::Debug) -> String {
    checksum(format!("{} {parts:?}", env!("CARGO_PKG_VERSION")).as_bytes())
}

impl Checkpoints {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        fs::create_dir_all(folder).map_err(Error::at(folder))?;
        Ok(Self { folder: folder.to_owned() })
    }

    pub fn path(&self, name: &str, inputs: &str) -> PathBuf {
        self.folder.join(format!("{}-{}", name.replace(' ', "-"), &inputs[..16]))
    }

    /// A damaged checkpoint counts as none.
    pub fn read(&self, name: &str, inputs: &str) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.path(name, inputs)).ok()?;
        let sum = bytes.split_off(bytes.len().checked_sub(CHECKSUM_LENGTH)?);
        (sum == checksum(&bytes).as_bytes()).then_some(bytes)
    }

    pub fn write(&self, name: &str, inputs: &str, bytes: &[u8]) -> Result<(), Error> {
        let sum = checksum(bytes);
        Ok(write_atomically(&self.path(name, inputs), |out| {
            out.write_all(bytes).and_then(|()| out.write_all(sum.as_bytes()))
        })?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_checkpoint_of_the_same_inputs_is_reused() {
        let folder = tempfile::tempdir().unwrap();
        let checkpoints = Checkpoints::open(folder.path()).unwrap();
        checkpoints.write("hmm", &inputs(1), b"model").unwrap();
        assert_eq!(checkpoints.read("hmm", &inputs(1)).unwrap(), b"model");
        assert_eq!(checkpoints.read("hmm", &inputs(2)), None);
        fs::write(checkpoints.path("hmm", &inputs(1)), [b'x'; 40]).unwrap();
        assert_eq!(checkpoints.read("hmm", &inputs(1)), None);
    }
}
