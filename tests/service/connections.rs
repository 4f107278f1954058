//! Connections that say nothing, say too little, or stay for ever.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::pin::pin;
use std::time::Duration;

use libc::SIGTERM;
use tokio::time::timeout;
use tonic::{Code, Streaming};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use crate::client::{Client, TEXT, channel, mode, text};
use crate::mock::Mock;
use crate::process::{PATIENCE, Process, eventually, file, flag};

/// Far beyond `PATIENCE`, so that a test cannot pass by sitting a time-out out.
const NEVER_MS: u32 = 3_600_000;
/// Nothing; half a request; half of HTTP/2's preface; and its whole handshake, with no call.
const OPENINGS: [&[u8]; 4] = [
    b"",
    b"GET /healthz HTTP/1.1\r\nHo",
    b"PRI * HTTP/2",
    b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0",
];

fn serve(limits: &str, args: &[&str]) -> Process {
    let config = file(&format!("[limits]\nprobe_timeout_ms = {NEVER_MS}\n{limits}"));
    Process::serve(&[&[flag("config", &config).as_str()], args].concat())
}

fn open(server: &Process, opening: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(opening).unwrap();
    stream
}

#[track_caller]
fn assert_closes(mut stream: TcpStream) {
    if let Err(error) = stream.read_to_end(&mut Vec::new()) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
}

/// The status line of a call on a connection that is kept alive.
fn call(stream: &mut TcpStream) -> String {
    stream
        .write_all(b"HEAD /models HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer sesame\r\n\r\n")
        .unwrap();
    let (mut head, mut byte) = (String::new(), [0]);
    while !head.ends_with("\r\n\r\n") {
        stream.read_exact(&mut byte).unwrap();
        head.push(byte[0].into());
    }
    head.lines().next().unwrap().to_owned()
}

async fn watch(server: &Process, service: &str) -> Streaming<HealthCheckResponse> {
    let request = HealthCheckRequest { service: service.into() };
    HealthClient::new(channel(&server.address)).watch(request).await.unwrap().into_inner()
}

async fn next(watch: &mut Streaming<HealthCheckResponse>) -> Option<ServingStatus> {
    timeout(PATIENCE, watch.message()).await.unwrap().unwrap().map(|reply| reply.status())
}

#[tokio::test(flavor = "multi_thread")]
async fn connections_without_the_token_cannot_keep_a_caller_out() {
    let limits = format!("max_connections = 4\nhandshake_timeout_ms = {NEVER_MS}");
    let server = serve(&limits, &["--mode=fast", "--token=sesame"]);
    let mut watches = Vec::new();
    for _ in 0..4 {
        watches.push(watch(&server, "").await);
    }
    let mut idle: Vec<_> = OPENINGS.repeat(4).into_iter().map(|opening| open(&server, opening)).collect();
    assert_eq!(call(&mut open(&server, b"")), "HTTP/1.1 200 OK");
    assert_closes(idle.remove(0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_in_progress_keeps_its_connection_and_an_idle_caller_does_not() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let server = serve("max_connections = 1", &["--mode=worker:hmm", &mock.flag("hmm")]);
    let client = Client::of(&server);
    client.until_replicas("hmm", 1).await;
    let caller = client.clone();
    let in_progress = tokio::spawn(async move { caller.tag(text(TEXT, mode("worker:hmm"))).await });
    eventually("the worker is called", async || mock.call_count() == 1).await;

    let newcomer = Client::of(&server);
    let mut waiting = pin!(newcomer.describe());
    assert!(
        timeout(Duration::from_secs(3), &mut waiting).await.is_err(),
        "it took a busy connection's place"
    );
    mock.open.send_replace(true);
    assert_eq!(in_progress.await.unwrap().times.len(), 1);
    // Unless it is shed, an HTTP/2 connection stays for as long as its client does.
    timeout(PATIENCE, waiting).await.unwrap();
    timeout(PATIENCE, client.describe()).await.unwrap();
}

#[test]
fn an_unfinished_handshake_is_timed_out() {
    let server = serve("handshake_timeout_ms = 200", &["--mode=fast"]);
    OPENINGS.map(|opening| open(&server, opening)).into_iter().for_each(assert_closes);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_health_watch_tells_of_sigterm_and_does_not_hold_it_up() {
    let mut server = serve(&format!("drain_ms = {NEVER_MS}"), &["--mode=fast"]);
    let (mut known, mut unknown) = (watch(&server, "tutti.v1.Tagger").await, watch(&server, "other").await);
    assert_eq!(next(&mut known).await, Some(ServingStatus::Serving));
    assert_eq!(next(&mut unknown).await, Some(ServingStatus::ServiceUnknown));
    let mut health = HealthClient::new(channel(&server.address));
    let checked = health.check(HealthCheckRequest { service: "other".into() }).await;
    assert_eq!(checked.unwrap_err().code(), Code::NotFound);

    server.signal(SIGTERM);
    assert_eq!(next(&mut known).await, Some(ServingStatus::NotServing));
    assert_eq!([next(&mut known).await, next(&mut unknown).await], [None, None]);
    assert!(server.until_all_gone().await.success());
}
