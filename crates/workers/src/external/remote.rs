//! Asks a `worker.proto` server for its tags, at training time.

use std::env;
use std::error::Error;
use std::path::PathBuf;

use tutti_corpus::{Label, Sentence, Token};
use tutti_model::Abstention;
use tutti_protocol::transport::{Call, Credentials, Target, explain};
use tutti_protocol::v1::{self, worker_client::WorkerClient};

use super::config::ExternalConfig;
use super::runner::Outcome;

const BATCH_WORDS: usize = 256;

pub struct Served {
    pub fingerprint: String,
    pub labels: Vec<Label>,
    pub outcomes: Vec<Outcome>,
}

pub fn ask(config: &ExternalConfig, address: &str, sentences: &[Vec<&str>]) -> Result<Served, String> {
    let run = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(converse(config, address, sentences))
    };
    run().map_err(|error| {
        let cause = error.downcast_ref().map_or_else(|| error.to_string(), explain);
        format!("the worker at {address}: {cause}")
    })
}

async fn converse(
    config: &ExternalConfig,
    address: &str,
    sentences: &[Vec<&str>],
) -> Result<Served, Box<dyn Error>> {
    let (token, authority) =
        (env::var("TUTTI_WORKER_TOKEN").ok(), env::var_os("TUTTI_TLS_CA").map(PathBuf::from));
    let target = Target::new(address, &Credentials::new(token.as_deref(), authority.as_deref())?)?;
    let call = |sentences: usize| Call {
        timeout: Some(config.start_timeout() + config.timeout() * sentences as u32),
        ..Call::default()
    };
    let mut client = WorkerClient::new(target.channel());
    let description =
        client.describe(target.request(v1::DescribeWorkerRequest {}, &call(0))).await?.into_inner();
    let named = description.models.iter().find(|model| model.name == config.name);
    let model = named.or(description.models.first()).ok_or("it describes no model")?;
    if model.fingerprint.is_empty() || model.tags.is_empty() {
        return Err("it describes a model with no fingerprint or no tags".into());
    }
    let labels: Vec<Label> = model.tags.iter().map(Label::from).collect();
    let id = v1::ModelId { name: model.name.clone(), fingerprint: model.fingerprint.clone() };
    let limits = description.limits.unwrap_or_default();
    let within = |limit: u32, ours: usize| if limit == 0 { ours } else { ours.min(limit as usize) };
    let longest = within(limits.max_batch_words, within(limits.max_sentence_words, config.max_words));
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
        let request = v1::TagBatchRequest { sentences: queries, models: vec![id.clone()] };
        let reply = client.tag(target.request(request, &call(batch.len()))).await?;
        let answer = reply.into_inner().answers.pop().ok_or("it sent no answer")?;
        if answer.fingerprint != id.fingerprint || answer.sentences.len() != batch.len() {
            return Err("it sent an answer with the wrong fingerprint or number of sentences".into());
        }
        for ((index, words), analysis) in batch.into_iter().zip(answer.sentences) {
            let checked =
                analysis.checked(words, labels.len()).map_err(|fault| format!("it sent {fault}"))?;
            let token = |&tag: &u16| Token { label: labels[usize::from(tag)].clone(), ..Token::default() };
            outcomes[index] = checked.map(|analysis| Sentence {
                tokens: analysis.tags.iter().map(token).collect(),
                ..Sentence::default()
            });
        }
    }
    Ok(Served { fingerprint: id.fingerprint, labels, outcomes })
}
