//! Carries one request's questions from the pipeline to the workers, and their answers back.

use std::sync::Arc;

use futures::future::try_join_all;
use tokio::time::Instant;
use tutti_pipeline::{Asked, Batch, Plan, Question, Sentence, Vote};
use tutti_protocol::{Limits, v1};

use super::computing::Computing;
use super::generation::Generation;
use crate::fleet::{self, Errand, Failure};
use crate::{Error, millis};

pub(super) struct Relay<'a> {
    pub(super) computing: &'a Computing,
    pub(super) limits: &'a Limits,
    pub(super) generation: Arc<Generation>,
    pub(super) request_id: Arc<str>,
    /// When to stop waiting for workers.
    pub(super) cutoff: Instant,
    pub(super) bytes: usize,
    /// Whether a missing worker fails the request.
    pub(super) is_strict: bool,
    /// Gathers who was missing, and how long the others took.
    pub(super) reply: v1::TagReply,
}

impl Relay<'_> {
    pub(super) async fn answer(
        mut self,
        plan: Arc<Plan>,
        request: v1::TagRequest,
    ) -> Result<v1::TagReply, Error> {
        let read = move || Ok::<_, Error>(Batch::new(plan.clone(), request.into_sentences(&plan)?));
        let mut batch = self.computing.run(self.bytes, read).await??;
        loop {
            let question;
            (question, batch) =
                self.computing.run(self.bytes, move || (batch.next_question(), batch)).await?;
            match question {
                Some(Question::Cut { workers, is_vital }) => self.cut(&mut batch, &workers, is_vital).await?,
                Some(Question::Tag { workers, structure, is_vital }) => {
                    self.tag(&mut batch, &workers, structure, is_vital).await?;
                }
                None => break,
            }
        }
        let generation = self.generation.clone();
        let write = move || {
            let plan = batch.plan().clone();
            let sentences =
                batch.finish().into_iter().inspect(|sentence| count_agreement(sentence, &generation));
            sentences.map(|sentence| v1::Sentence::of(sentence, &plan)).collect()
        };
        let sentences = self.computing.run(self.bytes, write).await?;
        let bundle = self.generation.pipeline.bundle().fingerprint().to_owned();
        Ok(v1::TagReply { sentences, bundle, ..self.reply })
    }

    async fn cut(&mut self, batch: &mut Batch, workers: &[usize], is_vital: bool) -> Result<(), Error> {
        let (generation, mut errand) = (self.generation.clone(), self.errand(is_vital));
        if errand.patience.is_none() {
            // Half of the time is left for tagging.
            errand.deadline -= self.cutoff.saturating_duration_since(Instant::now()) / 2;
        }
        let (errand, started) = (&errand, Instant::now());
        let posts = workers.iter().filter_map(|&worker| Some((worker, generation.post(worker)?)));
        let mut calls = Vec::new();
        for (worker, post) in posts.filter(|(_, post)| post.pool.may_segment(post.member)) {
            let texts = batch.texts().map(str::to_owned).collect();
            calls.push(async move {
                let (cuts, model_seconds, failure) = post.pool.segment(post.member, texts, errand).await;
                failure.as_ref().map_or(Ok(()), |failure| forgive(errand, &post.name, failure))?;
                Ok::<_, Error>((
                    worker,
                    post,
                    cuts,
                    failure,
                    [started.elapsed().as_secs_f64(), model_seconds],
                ))
            });
        }
        for (worker, post, cuts, failure, [seconds, model_seconds]) in try_join_all(calls).await? {
            match &failure {
                Some(failure) => self.note_missing(&post.name, failure),
                None => self.note_time(&post.name, seconds, model_seconds),
            }
            batch.take_cuts(worker, cuts);
        }
        Ok(())
    }

    /// Workers that share a process share its calls.
    async fn tag(
        &mut self,
        batch: &mut Batch,
        workers: &[usize],
        structure: bool,
        is_vital: bool,
    ) -> Result<(), Error> {
        let (generation, errand, started) = (self.generation.clone(), &self.errand(is_vital), Instant::now());
        let posts = workers.iter().filter_map(|&worker| Some((worker, generation.post(worker)?)));
        let mut calls = Vec::new();
        for pool in generation.pools.values() {
            let asked: Vec<_> = posts.clone().filter(|(_, post)| Arc::ptr_eq(&post.pool, pool)).collect();
            let Some(&(first, _)) = asked.first() else { continue };
            let questions: Vec<_> = batch
                .queries(first)
                .map(|Asked { text, words, given }| fleet::Question { text, words, given })
                .collect();
            let members: Vec<_> = asked.iter().map(|(_, post)| post.member).collect();
            calls.push(async move {
                let (heard, failure) = pool.tag(&members, &questions, structure, errand).await;
                failure.as_ref().map_or(Ok(()), |failure| forgive(errand, &pool.name, failure))?;
                Ok::<_, Error>((asked, heard, failure, started.elapsed().as_secs_f64()))
            });
        }
        for (asked, heard, failure, seconds) in try_join_all(calls).await? {
            for ((worker, post), heard) in asked.into_iter().zip(heard) {
                match &failure {
                    Some(failure) => self.note_missing(&post.name, failure),
                    None => self.note_time(&post.name, seconds, heard.model_seconds),
                }
                batch.take_tags(worker, heard.answers);
            }
        }
        Ok(())
    }

    fn errand(&self, is_vital: bool) -> Errand {
        let patience = (is_vital || self.is_strict).then(|| millis(self.limits.strict_wait_ms));
        Errand { request_id: self.request_id.clone(), deadline: self.cutoff, patience }
    }

    fn note_missing(&mut self, worker: &str, failure: &Failure) {
        if self.reply.missing.iter().all(|missing| missing.worker != worker) {
            self.reply
                .missing
                .push(v1::MissingWorker { worker: worker.to_owned(), reason: failure.to_string() });
        }
    }

    fn note_time(&mut self, worker: &str, seconds: f64, model_seconds: f64) {
        if let Some(time) = self.reply.times.iter_mut().find(|time| time.worker == worker) {
            time.seconds += seconds;
            time.model_seconds += model_seconds;
        } else {
            self.reply.times.push(v1::WorkerTime { worker: worker.to_owned(), seconds, model_seconds });
        }
    }
}

/// An error, unless the request can do without the worker.
fn forgive(errand: &Errand, worker: &str, failure: &Failure) -> Result<(), Error> {
    match failure {
        _ if errand.patience.is_none() => Ok(()),
        Failure::Late => Err(Error::Late(format!("the worker {worker}"))),
        _ => Err(Error::Missing { worker: worker.to_owned(), reason: failure.to_string() }),
    }
}

fn count_agreement(sentence: &Sentence, generation: &Generation) {
    for vote in &sentence.votes {
        let Some(post) = generation.post(vote.worker) else { continue };
        let agreed =
            vote.ballots.iter().zip(&sentence.analysis.tags).filter(|&(&ballot, &tag)| ballot == Some(tag));
        post.meters.abstentions.increment(vote.answer.is_err().into());
        post.meters.words.increment(asked_words(sentence, vote) as u64);
        post.meters.agreed.increment(agreed.count() as u64);
    }
}

/// In mode `auto` a worker has ballots only where it was asked.
fn asked_words(sentence: &Sentence, vote: &Vote) -> usize {
    if sentence.escalated { vote.ballots.iter().flatten().count() } else { vote.ballots.len() }
}
