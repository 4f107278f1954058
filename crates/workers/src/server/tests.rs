use std::sync::Mutex;

use tokio::sync::mpsc;
use tonic::Code;
use tutti_model::{Abstention, Analysis, Capabilities, Query, Tagger};

use super::*;

/// Reports each sentence's first word, then waits for leave to answer. It panics on "poison".
struct Stepped {
    begun: mpsc::UnboundedSender<String>,
    leave: Mutex<std::sync::mpsc::Receiver<()>>,
}

impl Tagger for Stepped {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        self.begun.send(batch[0].words[0].to_owned()).unwrap();
        self.leave.lock().unwrap().recv().ok();
        assert_ne!(batch[0].words, ["poison"]);
        vec![Ok(Analysis { tags: vec![0], ..Analysis::default() })]
    }
}

/// Dropping the sender lets the model run freely.
fn server() -> (Arc<Server>, mpsc::UnboundedReceiver<String>, std::sync::mpsc::Sender<()>) {
    let ((begun, beginnings), (gate, leave)) = (mpsc::unbounded_channel(), std::sync::mpsc::channel());
    let tagger = Box::new(Stepped { begun, leave: Mutex::new(leave) });
    let models =
        vec![Arc::new(Served { description: v1::Model::default(), can: Capabilities::TAGGER, tagger })];
    let limits = Limits { max_requests: 2, ..Limits::default() };
    (Server::new("stepped", Catalog { bundle: String::new(), models }, limits, 1), beginnings, gate)
}

async fn tag(server: Arc<Server>, sentences: &[&str]) -> Result<Vec<v1::Analysis>, Status> {
    let query = |&word: &&str| v1::Query { words: vec![word.to_owned()], ..v1::Query::default() };
    let request =
        v1::TagBatchRequest { sentences: sentences.iter().map(query).collect(), models: Vec::new() };
    Ok(server.tag(Request::new(request)).await?.into_inner().answers.remove(0).sentences)
}

#[tokio::test]
async fn a_full_worker_refuses_and_cancelled_work_is_skipped() {
    let (server, mut beginnings, gate) = server();
    let running = tokio::spawn(tag(server.clone(), &["begun", "abandoned"]));
    let waiting = tokio::spawn(tag(server.clone(), &["never begun"]));
    assert_eq!(beginnings.recv().await.unwrap(), "begun");
    assert_eq!(tag(server.clone(), &["refused"]).await.unwrap_err().code(), Code::ResourceExhausted);
    for caller in [waiting, running] {
        caller.abort();
        caller.await.unwrap_err();
    }
    drop(gate);
    tag(server, &["next"]).await.unwrap();
    assert_eq!(beginnings.recv().await.unwrap(), "next");
}

#[tokio::test]
async fn a_sentence_that_breaks_the_model_costs_only_itself() {
    let (server, _beginnings, _) = server();
    let answers = tag(server, &["before", "poison", "after"]).await.unwrap();
    assert_eq!(Vec::from_iter(answers.iter().map(|answer| &answer.abstention)), ["", "the model failed", ""]);
}
