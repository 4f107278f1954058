//! The threads on which requests do their own work.

use std::sync::Arc;

use tokio::sync::Semaphore;

use crate::Error;

/// Up to this much text, tagging is quicker than handing it to another thread.
pub(super) const INLINE_BYTES: usize = 512;

pub(super) struct Computing(Arc<Semaphore>);

impl Computing {
    pub fn new(threads: usize) -> Self {
        Self(Arc::new(Semaphore::new(threads)))
    }

    /// Does work on `bytes` of text, off the async threads unless it is tiny.
    pub async fn run<T: Send + 'static>(
        &self,
        bytes: usize,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Error> {
        if bytes <= INLINE_BYTES {
            return Ok(work());
        }
        let thread = self.0.clone().acquire_owned().await;
        tokio::task::spawn_blocking(move || (work(), thread).0).await.map_err(|_| Error::Internal)
    }
}
