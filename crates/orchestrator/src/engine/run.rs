//! The steps of one request: cut, ask the workers, combine, parse.

use std::sync::Arc;

use futures::future::try_join_all;
use tokio::time::Instant;
use tutti_model::Role;
use tutti_protocol::transport::Call;
use tutti_protocol::v1;

use super::input::{self, Draft};
use super::plan::{Mode, Plan};
use super::{Engine, reply};
use crate::fleet::{Answer, Errand, Failure, Question};
use crate::{Error, millis};

/// A longer sentence is cut by the local segmenter alone.
const MAX_PROPOSAL_BYTES: usize = 16 << 10;

pub(super) struct Run<'a> {
    engine: &'a Engine,
    plan: Arc<Plan>,
    request_id: Arc<str>,
    /// When to stop waiting for workers.
    cutoff: Instant,
    bytes: usize,
    missing: Vec<v1::MissingWorker>,
    times: Vec<v1::WorkerTime>,
}

impl<'a> Run<'a> {
    pub fn new(engine: &'a Engine, plan: Arc<Plan>, call: &Call, cutoff: Instant, bytes: usize) -> Self {
        Self {
            engine,
            plan,
            request_id: call.id.clone(),
            cutoff,
            bytes,
            missing: Vec::new(),
            times: Vec::new(),
        }
    }

    pub async fn answer(mut self, request: v1::TagRequest) -> Result<v1::TagReply, Error> {
        let mut drafts = self.compute(move |plan| input::read(request, plan)).await??;
        if matches!(self.plan.mode, Mode::Fast | Mode::Auto) {
            drafts = self.each(drafts, first_pass).await?;
            let unsure: Vec<_> = (0..drafts.len()).filter(|&index| drafts[index].escalated).collect();
            let taken = unsure.iter().map(|&index| std::mem::take(&mut drafts[index])).collect();
            for (index, draft) in unsure.into_iter().zip(self.consult(taken).await?) {
                drafts[index] = draft;
            }
        } else {
            drafts = self.consult(drafts).await?;
        }
        self.parse(&mut drafts).await?;
        let sentences =
            self.compute(|plan| drafts.into_iter().map(|draft| reply::sentence(draft, plan)).collect());
        Ok(v1::TagReply {
            sentences: sentences.await?,
            missing: self.missing,
            times: self.times,
            bundle: self.plan.generation.bundle.fingerprint().to_owned(),
            seconds: 0.0,
        })
    }

    async fn consult(&mut self, mut drafts: Vec<Draft>) -> Result<Vec<Draft>, Error> {
        if drafts.is_empty() {
            return Ok(drafts);
        }
        let proposals = self.proposals(&drafts).await?;
        drafts = self
            .compute(move |plan| {
                for (draft, proposed) in drafts.iter_mut().zip(proposals) {
                    draft.cut(plan, proposed.as_deref());
                }
                drafts
            })
            .await?;
        let plan = self.plan.clone();
        let structure = plan.choices.options.vote_structure || plan.parses_jointly();
        let heard = self.hear(&plan.voters, &drafts, structure, self.is_strict()).await?;
        for (worker, answers) in heard {
            for (draft, answer) in drafts.iter_mut().zip(answers) {
                draft.votes.extend(answer.map(|answer| (worker, answer)));
            }
        }
        self.each(drafts, Draft::combine).await
    }

    /// For each sentence, the word ends of the optional worker that segments, if there is one.
    async fn proposals(&mut self, drafts: &[Draft]) -> Result<Vec<Option<Vec<u32>>>, Error> {
        let plan = self.plan.clone();
        let mut voters = plan.voters.iter().map(|&worker| &plan.generation.workers[worker]);
        let worker = voters.find(|worker| worker.entry.role == Role::Optional && worker.pool.may_segment());
        let Some(worker) = worker else { return Ok(vec![None; drafts.len()]) };
        let wanted = |draft: &Draft| {
            !draft.has_ready_words && draft.text.len() <= MAX_PROPOSAL_BYTES && !draft.text.trim().is_empty()
        };
        let texts = drafts.iter().filter(|draft| wanted(draft)).map(|draft| draft.text.clone()).collect();
        let mut errand = self.errand(self.is_strict());
        if errand.patience.is_none() {
            // Half of the time is left for tagging.
            errand.deadline -= self.cutoff.saturating_duration_since(Instant::now()) / 2;
        }
        let (cuts, failure) = worker.pool.segment(texts, &errand).await;
        if let Some(failure) = failure {
            errand.forgive(&worker.entry.name, &failure)?;
            self.note_missing(&worker.entry.name, &failure);
        }
        let mut cuts = cuts.into_iter();
        Ok(drafts.iter().map(|draft| wanted(draft).then(|| cuts.next()).flatten().flatten()).collect())
    }

    async fn parse(&mut self, drafts: &mut [Draft]) -> Result<(), Error> {
        let Some(parser) = self.plan.parser else { return Ok(()) };
        let answers: Vec<_> = if self.plan.parses_jointly() {
            drafts.iter().map(|draft| draft.votes.first().map(|(_, answer)| answer.clone())).collect()
        } else {
            for draft in &mut *drafts {
                draft.given = draft.result.tags.iter().copied().map(Some).collect();
            }
            let heard = self.hear(&[parser], drafts, true, true).await?;
            heard.into_iter().flat_map(|(_, answers)| answers).collect()
        };
        for (draft, answer) in drafts.iter_mut().zip(answers) {
            match answer {
                Some(Ok(parse)) if parse.arcs.is_empty() && parse.tree.is_none() => {
                    draft.abstention = "the worker gives neither arcs nor a tree".to_owned();
                }
                Some(Ok(parse)) => (draft.result.arcs, draft.result.tree) = (parse.arcs, parse.tree),
                Some(Err(abstention)) => draft.abstention = abstention.0,
                None => {}
            }
        }
        Ok(())
    }

    /// Each worker's answers, in the bundle's order. Workers that share a process share its calls.
    async fn hear(
        &mut self,
        positions: &[usize],
        drafts: &[Draft],
        structure: bool,
        strict: bool,
    ) -> Result<Vec<(usize, Vec<Option<Answer>>)>, Error> {
        let (generation, errand, started) =
            (self.plan.generation.clone(), self.errand(strict), Instant::now());
        let (workers, errand) = (&generation.workers, &errand);
        let mut calls = Vec::new();
        for pool in generation.pools.values() {
            let asked: Vec<_> =
                positions.iter().copied().filter(|&at| Arc::ptr_eq(&workers[at].pool, pool)).collect();
            let Some(&first) = asked.first() else { continue };
            let questions: Vec<_> =
                drafts.iter().map(|draft| question(draft, workers[first].has_own_tags())).collect();
            let members: Vec<_> = asked.iter().map(|&at| workers[at].member).collect();
            calls.push(async move {
                let (heard, failure) = pool.tag(&members, &questions, structure, errand).await;
                failure.as_ref().map_or(Ok(()), |failure| errand.forgive(&pool.name, failure))?;
                Ok::<_, Error>((asked, heard, failure, started.elapsed().as_secs_f64()))
            });
        }
        let mut answers = Vec::with_capacity(positions.len());
        for (asked, heard, failure, seconds) in try_join_all(calls).await? {
            for (position, heard) in asked.into_iter().zip(heard) {
                let name = &workers[position].entry.name;
                match &failure {
                    Some(failure) => self.note_missing(name, failure),
                    None => self.note_time(name, seconds, heard.model_seconds),
                }
                answers.push((position, heard.answers));
            }
        }
        answers.sort_by_key(|(position, _)| *position);
        Ok(answers)
    }

    fn is_strict(&self) -> bool {
        self.plan.choices.options.strict || self.plan.mode == Mode::Worker
    }

    fn errand(&self, strict: bool) -> Errand {
        let patience = strict.then(|| millis(self.engine.limits().strict_wait_ms));
        Errand { request_id: self.request_id.clone(), deadline: self.cutoff, patience }
    }

    fn note_missing(&mut self, worker: &str, failure: &Failure) {
        if self.missing.iter().all(|missing| missing.worker != worker) {
            self.missing.push(v1::MissingWorker { worker: worker.to_owned(), reason: failure.to_string() });
        }
    }

    fn note_time(&mut self, worker: &str, seconds: f64, model_seconds: f64) {
        if let Some(time) = self.times.iter_mut().find(|time| time.worker == worker) {
            time.seconds += seconds;
            time.model_seconds += model_seconds;
        } else {
            self.times.push(v1::WorkerTime { worker: worker.to_owned(), seconds, model_seconds });
        }
    }

    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Plan) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let plan = self.plan.clone();
        self.engine.compute(self.bytes, move || work(&plan)).await
    }

    async fn each(&self, mut drafts: Vec<Draft>, step: fn(&mut Draft, &Plan)) -> Result<Vec<Draft>, Error> {
        self.compute(move |plan| {
            drafts.iter_mut().for_each(|draft| step(draft, plan));
            drafts
        })
        .await
    }
}

impl Errand {
    /// An error, unless the request can do without the worker.
    fn forgive(&self, worker: &str, failure: &Failure) -> Result<(), Error> {
        match failure {
            _ if self.patience.is_none() => Ok(()),
            Failure::Late => Err(Error::Late(format!("the worker {worker}"))),
            _ => Err(Error::Missing { worker: worker.to_owned(), reason: failure.to_string() }),
        }
    }
}

fn first_pass(draft: &mut Draft, plan: &Plan) {
    draft.cut(plan, None);
    draft.tag_fast(plan);
    draft.escalated = plan.mode == Mode::Auto && draft.is_unsure(plan.threshold);
}

/// The bundle's tags mean nothing to a worker that has its own.
fn question(draft: &Draft, has_own_tags: bool) -> Question<'_> {
    Question { text: &draft.text, words: &draft.words, given: if has_own_tags { &[] } else { &draft.given } }
}
