//! Reads request bodies, within limits on the size of each and of all together.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use futures::StreamExt;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;
use tutti_protocol::Limits;

use super::refusal::Style;
use crate::Error;

const UPLOAD_TIMEOUT: Duration = Duration::from_secs(60);
const DISCARD_TIMEOUT: Duration = Duration::from_secs(5);
/// How many bodies of the largest size may be held at once.
const LARGEST_BODIES: usize = 2;

#[derive(Clone)]
pub(super) struct Intake {
    most_bytes: usize,
    room: Arc<Semaphore>,
}

pub(super) async fn receive(State(intake): State<Intake>, request: Request, next: Next) -> Response {
    let (head, body) = request.into_parts();
    let declared = body.size_hint().lower();
    let mut chunks = body.into_data_stream();
    let late = || Error::Invalid(format!("the body did not arrive within {} s", UPLOAD_TIMEOUT.as_secs()));
    match timeout(UPLOAD_TIMEOUT, intake.read(&mut chunks, declared)).await.unwrap_or_else(|_| Err(late())) {
        Ok((bytes, _room)) => next.run(Request::from_parts(head, Body::from(bytes))).await,
        Err(error) => {
            // Many clients read nothing until they have sent everything, and would see only a reset.
            tokio::spawn(timeout(
                DISCARD_TIMEOUT,
                async move { while let Some(Ok(_)) = chunks.next().await {} },
            ));
            Style::of_path(head.uri.path()).refuse(&error)
        }
    }
}

impl Intake {
    pub fn new(limits: &Limits) -> Self {
        let most_bytes = limits.max_message_bytes as usize;
        let room = most_bytes.saturating_mul(LARGEST_BODIES).min(Semaphore::MAX_PERMITS);
        Self { most_bytes, room: Arc::new(Semaphore::new(room)) }
    }

    /// Room is taken as bytes arrive, so that a stalled upload holds only what it has sent.
    async fn read(
        &self,
        chunks: &mut BodyDataStream,
        declared: u64,
    ) -> Result<(Bytes, SemaphorePermit<'_>), Error> {
        let take = |bytes: usize| self.room.try_acquire_many(bytes as u32).map_err(|_| Error::Overloaded);
        self.check_size(declared)?;
        let (mut bytes, mut room) = (Vec::new(), take(0)?);
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|_| Error::Invalid("the body was cut short".into()))?;
            self.check_size((bytes.len() + chunk.len()) as u64)?;
            room.merge(take(chunk.len())?);
            bytes.extend_from_slice(&chunk);
        }
        Ok((bytes.into(), room))
    }

    fn check_size(&self, bytes: u64) -> Result<(), Error> {
        if bytes > self.most_bytes as u64 {
            return Err(Error::TooLarge(format!(
                "the body is over {} bytes (max_message_bytes)",
                self.most_bytes
            )));
        }
        Ok(())
    }
}
