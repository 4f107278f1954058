//! Many requests in order, a few at a time.

use std::pin::pin;

use futures::{Stream, StreamExt};
use tokio::sync::mpsc;
use tokio::time::Instant;
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;
use tutti_protocol::transport::Call;
use tutti_protocol::v1;

use super::{Engine, note_failure};
use crate::Error;

type Pending = AbortOnDropHandle<Result<v1::TagReply, Error>>;

impl Engine {
    /// A reply for each request, in order, ending at the first error. A request with no options keeps
    /// those before it. A full server, or a slow reader of the replies, slows the reading of requests.
    pub fn stream<S, E>(
        &self,
        requests: S,
        call: Call,
    ) -> impl Stream<Item = Result<v1::TagReply, E>> + Send + use<S, E>
    where
        S: Stream<Item = Result<v1::TagRequest, E>> + Send + 'static,
        E: From<Error> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel((2 * self.0.threads).max(8));
        let reader = tokio::spawn(self.clone().read_ahead(requests, call, sender).in_current_span());
        futures::stream::unfold(Some((receiver, AbortOnDropHandle::new(reader))), |state| async {
            let (mut receiver, reader) = state?;
            let reply = match receiver.recv().await? {
                Ok(pending) => {
                    pending.await.unwrap_or(Err(Error::Internal)).inspect_err(note_failure).map_err(E::from)
                }
                Err(error) => Err(error),
            };
            let state = reply.is_ok().then_some((receiver, reader));
            Some((reply, state))
        })
    }

    /// Each request is a task of its own, so that it ends and frees its room even if nobody reads its reply.
    async fn read_ahead<E: From<Error>>(
        self,
        requests: impl Stream<Item = Result<v1::TagRequest, E>>,
        call: Call,
        sender: mpsc::Sender<Result<Pending, E>>,
    ) {
        let opened = Instant::now();
        let mut requests = pin!(requests);
        let mut kept = None;
        while let Ok(slot) = sender.reserve().await
            && let Some(request) = requests.next().await
        {
            let mut request = match request {
                Ok(request) => request,
                Err(error) => return slot.send(Err(error)),
            };
            let admit = async {
                let pass = self.0.admission.enter_in_turn(&request).await?;
                let choices = match (request.options.take(), kept.take()) {
                    (None, Some(choices)) => choices,
                    (options, _) => self.choose(options.unwrap_or_default()).await?,
                };
                kept = Some(choices.clone());
                let timeout = call.timeout.map(|timeout| timeout.saturating_sub(opened.elapsed()));
                let (engine, call) = (self.clone(), Call { timeout, ..call.clone() });
                let answer =
                    async move { engine.answer(request, choices, &call, Instant::now(), pass).await };
                Ok(AbortOnDropHandle::new(tokio::spawn(answer.in_current_span())))
            };
            slot.send(admit.await.inspect_err(note_failure).map_err(E::from));
        }
    }
}
