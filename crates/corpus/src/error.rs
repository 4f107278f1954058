use std::io;
use std::path::{Path, PathBuf};

/// Why a file cannot be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The system refused to read or write.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file, or a name for the stream.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The content is not what its format allows.
    #[error("{}{}line {line}: {cause}", path.display(), if path.as_os_str().is_empty() { "" } else { ", " })]
    Malformed {
        /// Empty for text that came from no file.
        path: PathBuf,
        /// Counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
}

impl Error {
    /// For `map_err`: names the file that an I/O error is about.
    pub fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| {
            let hint = "this is a folder, where a file is wanted; name the files in it, as in FOLDER/*.txt";
            let cause = if cause.kind() == io::ErrorKind::IsADirectory {
                io::Error::new(cause.kind(), hint)
            } else {
                cause
            };
            Self::Io { path: path.to_owned(), cause }
        }
    }

    /// A fault at a line of a file.
    pub fn malformed(path: &Path, line: usize, cause: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), line, cause: cause.into() }
    }

    /// Names the file that the text came from.
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        let (Self::Io { path, .. } | Self::Malformed { path, .. }) = &mut self;
        file.clone_into(path);
        self
    }
}

/// The start of a piece of input, quoted for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(30) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
