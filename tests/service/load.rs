//! Deadlines, overload, batching and limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};
use prost::Message;
use tonic::Code;
use tutti_protocol::v1::worker_client::WorkerClient;
use tutti_protocol::v1::{Options, Query, TagBatchRequest};

use crate::client::{Client, TEXT, channel, http_get, missing, mode, text, tokens, words};
use crate::mock::Mock;
use crate::process::{Process, eventually, file, flag};

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_worker_gives_a_degraded_answer_or_deadline_exceeded() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let server = Process::serve(&["--mode=stack", &mock.flag("hmm")]);
    let client = Client::of(&server);
    client.until_replicas("hmm", 1).await;
    let hurried = Options { timeout_ms: 50, ..mode("stack") };
    match client.try_tag(text(TEXT, hurried.clone())).await {
        Ok(reply) => assert!(missing(&reply).contains(&"hmm") && !tokens(&reply).is_empty()),
        Err(status) => assert_eq!(status.code(), Code::DeadlineExceeded),
    }
    let strict = client.try_tag(text(TEXT, Options { strict: true, ..hurried })).await;
    assert_eq!(strict.unwrap_err().code(), Code::DeadlineExceeded);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_id_the_deadline_and_cancellation_reach_the_worker() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let server = Process::serve(&["--mode=worker:hmm", &mock.flag("hmm")]);
    let mut request = tonic::Request::new(text(TEXT, Options { timeout_ms: 0, ..mode("worker:hmm") }));
    request.set_timeout(Duration::from_secs(500));
    request.metadata_mut().insert("x-request-id", "order-7".parse().unwrap());
    let mut client = Client::of(&server).0;
    let caller = tokio::spawn(async move { client.tag(request).await });
    eventually("the worker is called", async || mock.call_count() == 1).await;
    let (call, _, ended) = mock.calls.lock().unwrap()[0].clone();
    assert_eq!(&*call.id, "order-7");
    assert!((300..500).contains(&call.timeout.unwrap().as_secs()));
    caller.abort();
    eventually("the worker's call is cancelled", async || ended.is_cancelled()).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_server_refuses_calls_holds_streams_and_batches_what_waits() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let config = file("[limits]\nmax_requests = 12\nbatch_words = 10\n");
    let server = Process::serve(&["--mode=worker:hmm", &mock.flag("hmm"), &flag("config", &config)]);
    let (client, request) = (Client::of(&server), words("喝 茶", mode("worker:hmm")));
    client.until_replicas("hmm", 1).await;
    let send = |_| {
        let (client, request) = (client.clone(), request.clone());
        tokio::spawn(async move { client.tag(request).await })
    };
    let admitted: Vec<_> = (0..12).map(send).collect();
    let is_full =
        async || http_get(&server.address, "/metrics", "").contains("tutti_requests_in_progress 12");
    eventually("the server is full", is_full).await;
    assert_eq!(client.try_tag(request.clone()).await.unwrap_err().code(), Code::ResourceExhausted);
    let held =
        client.0.clone().tag_stream(stream::iter([words("茶", mode("fast"))])).await.unwrap().into_inner();

    mock.open.send_replace(true);
    for reply in admitted {
        assert_eq!(tokens(&reply.await.unwrap()).len(), 2);
    }
    assert_eq!(held.try_collect::<Vec<_>>().await.unwrap().len(), 1);
    let mut batches =
        Vec::from_iter(mock.calls.lock().unwrap().iter().map(|(_, call, _)| call.sentences.len()));
    batches.sort();
    assert_eq!(batches, [1, 1, 5, 5]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_that_nobody_reads_stops_being_read_and_blocks_nobody() {
    let config = file("[limits]\nmax_requests = 2\n");
    let server = Process::serve(&["--mode=fast", &flag("config", &config)]);
    let (client, sent) = (Client::of(&server), Arc::new(AtomicUsize::new(0)));
    let (counter, request) = (sent.clone(), words(&"a".repeat(50_000), mode("fast")));
    let endless = stream::repeat(request).inspect(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
    let _unread = client.0.clone().tag_stream(endless).await.unwrap();
    eventually("the sender is held back, and others are served", async || {
        let before = sent.load(Ordering::Relaxed);
        tokio::time::sleep(Duration::from_millis(500)).await;
        assert!(before < 500, "25 MB were taken in");
        before == sent.load(Ordering::Relaxed) && client.try_tag(text(TEXT, mode("fast"))).await.is_ok()
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_configured_limits_hold_on_every_hop() {
    const DEFAULT_OF_GRPC: usize = 4 << 20;
    let mock = Mock::posing_as("dep").await;
    *mock.twist.lock().unwrap() = |reply| {
        let arc = tutti_protocol::v1::Arc { head: 0, relation: "x".repeat(DEFAULT_OF_GRPC + 1) };
        reply.answers[0].sentences[0].arcs.push(arc);
        Ok(())
    };
    let request = words("茶", Options { parser: "dep".into(), ..mode("worker:dep") });
    let roomy = Process::serve(&["--mode=worker:dep", &mock.flag("dep")]);
    assert!(Client::of(&roomy).tag(request.clone()).await.encoded_len() > DEFAULT_OF_GRPC);

    let config = file("[limits]\nmax_message_bytes = 20000\nmax_text_bytes = 9000\nmax_sentence_words = 5\n");
    let tight = Process::serve(&["--mode=worker:dep", &mock.flag("dep"), &flag("config", &config)]);
    let client = Client::of(&tight);
    assert!(client.try_tag(request).await.unwrap_err().message().contains("OutOfRange"));
    // Past the limit on text, on the request, and on the reply.
    for input in ["a".repeat(9001), "a".repeat(30_000), "a ".repeat(4000)] {
        assert_eq!(client.try_tag(text(&input, mode("fast"))).await.unwrap_err().code(), Code::OutOfRange);
    }

    let worker = Process::worker("linear", &[&flag("config", &config)]);
    let refused = [
        (vec!["a".to_owned(); 6], vec![], Code::OutOfRange),
        (vec!["a".repeat(30_000)], vec![], Code::OutOfRange),
        (vec![], vec![], Code::InvalidArgument),
        (vec!["a".to_owned()], vec![9999], Code::InvalidArgument),
    ];
    for (words, given, code) in refused {
        let request =
            TagBatchRequest { sentences: vec![Query { words, given, structure: false }], models: vec![] };
        assert_eq!(WorkerClient::new(channel(&worker.address)).tag(request).await.unwrap_err().code(), code);
    }
}
