//! Asks a `worker.proto` server for its tags and cuts, at training time.

use std::env;
use std::error::Error;
use std::path::PathBuf;

use tonic::transport::Channel;
use tutti_corpus::{Label, Sentence, TagId, Token};
use tutti_model::{Abstention, Cutting, Skills};
use tutti_protocol::transport::{Call, Credentials, Target, explain};
use tutti_protocol::v1::{self, worker_client::WorkerClient};

use super::config::ExternalConfig;
use super::cuts::{Cut, CutOutcome};
use super::runner::Outcome;

const BATCH_WORDS: usize = 256;
const BATCH_TEXTS: usize = 8;

pub struct Served {
    pub fingerprint: String,
    pub labels: Vec<Label>,
    pub can: Skills,
    /// One per sentence, or none if it does not tag.
    pub outcomes: Vec<Outcome>,
    /// One per text, or none if it does not cut.
    pub cuts: Vec<CutOutcome>,
}

pub fn ask(
    config: &ExternalConfig,
    address: &str,
    sentences: &[Vec<&str>],
    texts: &[&str],
) -> Result<Served, String> {
    let converse = async {
        let mut server = Server::reach(config, address).await?;
        let (segment, tag) = (server.model.segments, !server.model.only_segments);
        let outcomes = server.tag(if tag { sentences } else { &[] }).await?;
        let cuts = server.segment(if segment { texts } else { &[] }).await?;
        let can = Skills { segment, tag, parse: tag };
        Ok(Served { fingerprint: server.model.fingerprint, labels: server.labels, can, outcomes, cuts })
    };
    let run = || tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(converse);
    run().map_err(|error: Box<dyn Error>| {
        let cause = error.downcast_ref().map_or_else(|| error.to_string(), explain);
        format!("the worker at {address}: {cause}")
    })
}

struct Server<'a> {
    config: &'a ExternalConfig,
    target: Target,
    client: WorkerClient<Channel>,
    model: v1::Model,
    labels: Vec<Label>,
    limits: v1::WorkerLimits,
}

fn call(config: &ExternalConfig, sentences: usize) -> Call {
    Call { timeout: Some(config.start_timeout() + config.timeout() * sentences as u32), ..Call::default() }
}

impl<'a> Server<'a> {
    async fn reach(config: &'a ExternalConfig, address: &str) -> Result<Self, Box<dyn Error>> {
        let (token, authority) =
            (env::var("TUTTI_WORKER_TOKEN").ok(), env::var_os("TUTTI_TLS_CA").map(PathBuf::from));
        let target = Target::new(address, &Credentials::new(token.as_deref(), authority.as_deref())?)?;
        let mut client = WorkerClient::new(target.channel());
        let description = client
            .describe(target.request(v1::DescribeWorkerRequest {}, &call(config, 0)))
            .await?
            .into_inner();
        let named = description.models.iter().find(|model| model.name == config.name);
        let model = named.or(description.models.first()).ok_or("it describes no model")?.clone();
        if model.fingerprint.is_empty() || (model.tags.is_empty() && !model.only_segments) {
            return Err("it describes a model with no fingerprint or no tags".into());
        }
        if model.only_segments && !model.segments {
            return Err("it describes a model that neither tags nor segments".into());
        }
        let labels = model.tags.iter().map(Label::from).collect();
        Ok(Self { config, target, client, model, labels, limits: description.limits.unwrap_or_default() })
    }

    fn id(&self) -> v1::ModelId {
        v1::ModelId { name: self.model.name.clone(), fingerprint: self.model.fingerprint.clone() }
    }

    fn check(&self, fingerprint: &str, answers: usize, asked: usize) -> Result<(), &'static str> {
        let fits = fingerprint == self.model.fingerprint && answers == asked;
        fits.then_some(()).ok_or("it sent an answer with the wrong fingerprint or number of sentences")
    }

    fn labelled(&self, tags: &[TagId]) -> Sentence {
        let token = |&tag: &TagId| Token { label: self.labels[usize::from(tag)].clone(), ..Token::default() };
        Sentence { tokens: tags.iter().map(token).collect(), ..Sentence::default() }
    }

    async fn tag(&mut self, sentences: &[Vec<&str>]) -> Result<Vec<Outcome>, Box<dyn Error>> {
        let limits = self.limits;
        let within = |limit: u32, ours: usize| if limit == 0 { ours } else { ours.min(limit as usize) };
        let longest =
            within(limits.max_batch_words, within(limits.max_sentence_words, self.config.max_words));
        let batch_words = within(limits.max_batch_words, BATCH_WORDS);

        let too_long = Abstention(format!("the worker takes sentences of up to {longest} words"));
        let mut outcomes = vec![Err(too_long); sentences.len()];
        let mut waiting = sentences.iter().enumerate().filter(|(_, words)| words.len() <= longest).peekable();
        while let Some(first) = waiting.next() {
            let (mut batch, mut size) = (vec![first], first.1.len());
            while let Some(next) = waiting.next_if(|(_, words)| size + words.len() <= batch_words) {
                size += next.1.len();
                batch.push(next);
            }
            let query = |words: &[&str]| v1::Query {
                words: words.iter().map(|&word| word.to_owned()).collect(),
                ..v1::Query::default()
            };
            let queries = batch.iter().map(|(_, words)| query(words)).collect();
            let request = v1::TagBatchRequest { sentences: queries, models: vec![self.id()] };
            let reply =
                self.client.tag(self.target.request(request, &call(self.config, batch.len()))).await?;
            let answer = reply.into_inner().answers.pop().ok_or("it sent no answer")?;
            self.check(&answer.fingerprint, answer.sentences.len(), batch.len())?;
            for ((index, words), analysis) in batch.into_iter().zip(answer.sentences) {
                let checked =
                    analysis.checked(words, self.labels.len()).map_err(|fault| format!("it sent {fault}"))?;
                outcomes[index] = checked.map(|analysis| self.labelled(&analysis.tags));
            }
        }
        Ok(outcomes)
    }

    async fn segment(&mut self, texts: &[&str]) -> Result<Vec<CutOutcome>, Box<dyn Error>> {
        let mut outcomes = Vec::with_capacity(texts.len());
        for batch in texts.chunks(BATCH_TEXTS) {
            let texts = batch.iter().map(|&text| text.to_owned()).collect();
            let request = v1::SegmentRequest { texts, model: Some(self.id()) };
            let request = self.target.request(request, &call(self.config, batch.len()));
            let reply = self.client.segment(request).await?.into_inner();
            self.check(&reply.fingerprint, reply.texts.len(), batch.len())?;
            for (text, cuts) in batch.iter().zip(reply.texts) {
                let checked =
                    cuts.checked(text, self.labels.len()).map_err(|fault| format!("it sent {fault}"))?;
                outcomes.push(checked.map(|cutting| self.cut(text, cutting)));
            }
        }
        Ok(outcomes)
    }

    fn cut(&self, text: &str, Cutting { ends, confidences, tags }: Cutting) -> Cut {
        let starts: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
        let ends = ends.iter().map(|&end| starts.partition_point(|&start| start < end as usize)).collect();
        Cut { ends, confidences, words: self.labelled(&tags) }
    }
}
