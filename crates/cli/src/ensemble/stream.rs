//! Sends batches of sentences through the ensemble, and gives them back finished.

use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};
use futures::stream::{self, BoxStream};
use futures::{Stream, StreamExt, TryFutureExt, TryStreamExt};
use tutti_evaluation::{Answered, Description, Subject};
use tutti_pipeline::{Options, Sentence};
use tutti_protocol::transport::Call;
use tutti_protocol::v1;

use super::{Backend, Ensemble, server_error};

const SENTENCES_PER_REQUEST: usize = 64;

type Replies = BoxStream<'static, Result<v1::TagReply>>;
/// Sentences, and whatever the caller wants back with them.
type Item<T> = Result<(Vec<Sentence>, T)>;

impl Ensemble {
    /// Each batch once it is finished, in order. It ends after an error.
    ///
    /// `batches` is read on a thread of its own, a bounded way ahead. A missing worker is an error.
    pub fn stream<T: Send + 'static>(
        &self,
        options: v1::Options,
        batches: impl Iterator<Item = Item<T>> + Send + 'static,
    ) -> impl Iterator<Item = Item<T>> {
        let options = v1::Options { with: self.with.clone(), strict: true, timeout_ms: u32::MAX, ..options };
        let (request_sender, mut outgoing) = tokio::sync::mpsc::channel(1);
        let (sent_sender, sent) = mpsc::channel();
        let mut reader = Some(thread::spawn(move || feed(options, batches, &request_sender, &sent_sender)));
        let mut replies = Some(self.open(stream::poll_fn(move |context| outgoing.poll_recv(context))));
        std::iter::from_fn(move || {
            let stream = replies.as_mut()?;
            let Ok(item) = sent.recv() else {
                return reader.take()?.join().err().map(|_| Err(anyhow!("reading the input failed")));
            };
            let outcome =
                item.and_then(|(sentences, context)| Ok((self.finish(sentences, stream)?, context)));
            if outcome.is_err() {
                replies = None;
            }
            Some(outcome)
        })
    }

    fn open(&self, requests: impl Stream<Item = v1::TagRequest> + Send + 'static) -> Replies {
        let _inside = self.runtime.enter();
        match &self.backend {
            Backend::Local(engine) => engine.stream(requests.map(Ok), Call::default()).boxed(),
            Backend::Server(server) => {
                let (target, mut client) = (**server).clone();
                let request = target.request(requests, &Call::default());
                let opened = async move { client.tag_stream(request).await.map(tonic::Response::into_inner) };
                opened.try_flatten_stream().map_err(move |status| server_error(&target, &status)).boxed()
            }
        }
    }

    /// After a roll-out on the server, tags are still numbered as in the description that callers have.
    fn finish(&self, mut sentences: Vec<Sentence>, replies: &mut Replies) -> Result<Vec<Sentence>> {
        let reply = self.runtime.block_on(replies.next()).context("the server ended the stream early")??;
        ensure!(reply.sentences.len() == sentences.len(), "the reply has the wrong number of sentences");
        let workers: Vec<&str> = self.description.workers.iter().map(|worker| worker.name.as_str()).collect();
        for time in reply.times {
            *self.model_seconds.borrow_mut().entry(time.worker).or_default() += time.model_seconds;
        }
        for (sentence, answer) in sentences.iter_mut().zip(reply.sentences) {
            let is_in_step = reply.bundle == self.bundle || answer.votes.is_empty();
            ensure!(is_in_step, "the server changed its bundle part of the way through");
            let filled = answer.fill_in(sentence, &self.description.tag_set, &workers);
            filled.map_err(|fault| anyhow!("the reply has {fault}"))?;
        }
        Ok(sentences)
    }
}

impl Subject for Ensemble {
    fn description(&self) -> &Description {
        &self.description
    }

    fn tag(&self, options: Options, sentences: Vec<Sentence>) -> Result<Answered> {
        let batches: Vec<_> =
            sentences.chunks(SENTENCES_PER_REQUEST).map(|batch| Ok((batch.to_vec(), ()))).collect();
        let mut finished = Vec::with_capacity(sentences.len());
        for batch in self.stream(options.into(), batches.into_iter()) {
            finished.extend(batch?.0);
        }
        let spent = self.model_seconds.take();
        let seconds = self.description.workers.iter().map(|worker| spent.get(&worker.name).copied());
        Ok(Answered { sentences: finished, model_seconds: seconds.map(Option::unwrap_or_default).collect() })
    }
}

fn feed<T>(
    options: v1::Options,
    batches: impl Iterator<Item = Item<T>>,
    outgoing: &tokio::sync::mpsc::Sender<v1::TagRequest>,
    sent: &mpsc::Sender<Item<T>>,
) -> Option<()> {
    let mut options = Some(options);
    for item in batches {
        let Ok((sentences, _)) = &item else { return sent.send(item).ok() };
        let sentences = sentences.iter().map(Into::into).collect();
        sent.send(item).ok()?;
        outgoing
            .blocking_send(v1::TagRequest { sentences, options: options.take(), text: String::new() })
            .ok()?;
    }
    Some(())
}
