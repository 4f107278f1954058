//! Bounds the requests in progress, by number and by size.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tutti_protocol::{Limits, v1};

use crate::Error;

pub(super) struct Admission {
    limits: Limits,
    requests: Arc<Semaphore>,
    bytes: Arc<Semaphore>,
}

/// A request's room, given back when this is dropped.
pub(super) struct Pass {
    pub bytes: usize,
    _held: [OwnedSemaphorePermit; 2],
}

impl Admission {
    pub fn new(limits: &Limits) -> Self {
        let room = |count: u32| Arc::new(Semaphore::new(count as usize));
        Self { limits: *limits, requests: room(limits.max_requests), bytes: room(limits.max_queued_bytes) }
    }

    pub fn in_progress(&self) -> usize {
        self.limits.max_requests as usize - self.requests.available_permits()
    }

    pub fn enter_now(&self, request: &v1::TagRequest) -> Result<Pass, Error> {
        let bytes = self.size(request)?;
        let seat = self.requests.clone().try_acquire_owned().map_err(|_| Error::Overloaded)?;
        let room = self.bytes.clone().try_acquire_many_owned(bytes).map_err(|_| Error::Overloaded)?;
        Ok(Pass { bytes: bytes as usize, _held: [seat, room] })
    }

    pub async fn enter_in_turn(&self, request: &v1::TagRequest) -> Result<Pass, Error> {
        let bytes = self.size(request)?;
        let seat = self.requests.clone().acquire_owned().await.map_err(|_| Error::Internal)?;
        let room = self.bytes.clone().acquire_many_owned(bytes).await.map_err(|_| Error::Internal)?;
        Ok(Pass { bytes: bytes as usize, _held: [seat, room] })
    }

    fn size(&self, request: &v1::TagRequest) -> Result<u32, Error> {
        // An empty sentence or word still takes room.
        let size = |sentence: &v1::InputSentence| {
            (sentence.text.len() + sentence.words.iter().map(|word| word.len().max(1)).sum::<usize>()).max(1)
        };
        let bytes = request.text.len() + request.sentences.iter().map(size).sum::<usize>();
        let most = self.limits.max_text_bytes;
        u32::try_from(bytes).ok().filter(|&bytes| bytes <= most).ok_or_else(|| {
            Error::TooLarge(format!(
                "the request has {bytes} bytes of text, and the limit is {most} (max_text_bytes)"
            ))
        })
    }
}
