//! Requests, and steady traffic.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::task::JoinHandle;
use tonic::Status;
use tonic::transport::Channel;
use tutti_protocol::transport::{CancellationToken, Credentials, Target};
use tutti_protocol::v1::tagger_client::TaggerClient;
use tutti_protocol::v1::{
    DescribeReply, DescribeRequest, InputSentence, Options, TagReply, TagRequest, Token,
};

use crate::process::{Process, eventually};

pub const TEXT: &str = "他們在台北買的書已經寄到了。";

pub fn mode(mode: &str) -> Options {
    Options { mode: mode.into(), votes: true, timeout_ms: 120_000, ..Options::default() }
}

pub fn text(text: &str, options: Options) -> TagRequest {
    TagRequest { text: text.into(), options: Some(options), ..TagRequest::default() }
}

pub fn words(words: &str, options: Options) -> TagRequest {
    let sentence =
        InputSentence { words: words.split(' ').map(Into::into).collect(), ..InputSentence::default() };
    TagRequest { sentences: vec![sentence], options: Some(options), ..TagRequest::default() }
}

pub fn tokens(reply: &TagReply) -> Vec<&Token> {
    reply.sentences.iter().flat_map(|sentence| &sentence.tokens).collect()
}

pub fn missing(reply: &TagReply) -> Vec<&str> {
    reply.missing.iter().map(|missing| missing.worker.as_str()).collect()
}

pub fn channel(address: &str) -> Channel {
    Target::new(address, &Credentials::default()).unwrap().channel()
}

/// The whole response to a GET, with its status line and headers.
pub fn http_get(address: &str, path: &str, headers: &str) -> String {
    http(address, &format!("GET {path}"), headers, "")
}

pub fn http(address: &str, method_and_path: &str, headers: &str, body: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    write!(
        stream,
        "{method_and_path} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n{headers}\r\n{body}"
    )
    .unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

#[derive(Clone)]
pub struct Client(pub TaggerClient<Channel>);

impl Client {
    pub fn of(server: &Process) -> Self {
        Self(TaggerClient::new(channel(&server.address)).max_decoding_message_size(usize::MAX))
    }

    pub async fn try_tag(&self, request: TagRequest) -> Result<TagReply, Status> {
        self.0.clone().tag(request).await.map(tonic::Response::into_inner)
    }

    pub async fn tag(&self, request: TagRequest) -> TagReply {
        self.try_tag(request).await.unwrap()
    }

    pub async fn describe(&self) -> DescribeReply {
        self.0.clone().describe(DescribeRequest {}).await.unwrap().into_inner()
    }

    pub async fn until_replicas(&self, worker: &str, count: u32) {
        let has_them =
            async || self.describe().await.workers.iter().any(|w| w.name == worker && w.replicas == count);
        eventually(&format!("{worker} has {count} replicas"), has_them).await;
    }

    /// Sends `request` again and again, until the traffic is stopped.
    pub fn traffic(&self, request: TagRequest) -> Traffic {
        let (client, stop, replies) =
            (self.clone(), CancellationToken::new(), Arc::<Mutex<Vec<_>>>::default());
        let (stopped, seen) = (stop.clone(), replies.clone());
        let task = tokio::spawn(async move {
            while !stopped.is_cancelled() {
                let reply = client.tag(request.clone()).await;
                seen.lock().unwrap().push(reply);
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        });
        Traffic { stop, task, replies }
    }
}

pub struct Traffic {
    stop: CancellationToken,
    task: JoinHandle<()>,
    replies: Arc<Mutex<Vec<TagReply>>>,
}

impl Traffic {
    /// Waits for three more replies that are as `wanted`.
    pub async fn until(&self, what: &str, wanted: impl Fn(&TagReply) -> bool) {
        let seen = self.replies.lock().unwrap().len();
        eventually(what, async || {
            assert!(!self.task.is_finished(), "a request failed");
            self.replies.lock().unwrap()[seen..].iter().filter(|reply| wanted(reply)).count() >= 3
        })
        .await;
    }

    /// Every reply. It panics if any request failed.
    pub async fn stop(self) -> Vec<TagReply> {
        self.stop.cancel();
        self.task.await.unwrap();
        self.replies.lock().unwrap().clone()
    }
}
