//! Health, reflection, metrics, compression, logs, TLS and tokens.

use std::collections::BTreeMap;

use futures::stream;
use tonic::Code;
use tonic::codec::CompressionEncoding::Gzip;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tutti_protocol::transport::{Call, Credentials, Target};
use tutti_protocol::v1::DescribeWorkerRequest;
use tutti_protocol::v1::tagger_client::TaggerClient;
use tutti_protocol::v1::worker_client::WorkerClient;

use crate::client::{Client, TEXT, channel, http, http_get, mode, text, tokens};
use crate::process::{Process, command, file, flag, refusal};

#[tokio::test]
async fn both_servers_answer_health_and_reflection() {
    let servers = [
        (Process::serve(&["--mode=fast"]), "tutti.v1.Tagger"),
        (Process::worker("hmm", &[]), "tutti.v1.Worker"),
    ];
    for (server, service) in servers {
        assert!(command(&["serve", "--check", &server.address], &[]).status().unwrap().success());
        assert!(http_get(&server.address, "/healthz", "").starts_with("HTTP/1.1 200"));
        let message_request = Some(MessageRequest::ListServices(String::new()));
        let request = stream::iter([ServerReflectionRequest { message_request, ..Default::default() }]);
        let replies =
            ServerReflectionClient::new(channel(&server.address)).server_reflection_info(request).await;
        assert!(format!("{:?}", replies.unwrap().into_inner().message().await).contains(service));
    }
}

#[tokio::test]
async fn a_client_may_compress_but_not_to_get_past_the_limit() {
    let config = file("[limits]\nmax_message_bytes = 20000\n");
    let server = Process::serve(&["--mode=fast", &flag("config", &config)]);
    let plain = Client::of(&server);
    let (packing, request) = (Client(plain.0.clone().send_compressed(Gzip)), text(TEXT, mode("fast")));
    assert_eq!(packing.tag(request.clone()).await.sentences, plain.tag(request).await.sentences);
    let refused = packing.try_tag(text(&" ".repeat(30_000), mode("fast"))).await.unwrap_err();
    assert!(refused.message().contains("20000"), "{refused}");
    let mut health = HealthClient::new(channel(&server.address)).send_compressed(Gzip);
    health.check(HealthCheckRequest::default()).await.unwrap();
}

#[tokio::test]
async fn every_series_is_there_from_the_start_and_each_http_refusal_counts_once() {
    const TOKEN: &str = "Authorization: Bearer sesame\r\n";
    let mut serve = command(&["serve", "--mode=stack", "--token=sesame"], &[]);
    serve.env("TUTTI_ALLOWED_HOSTS", "localhost");
    let server = Process::listening(serve);
    let series = || -> BTreeMap<String, String> {
        let metrics = http_get(&server.address, "/metrics", TOKEN);
        let samples = metrics.lines().filter(|line| line.starts_with("tutti_"));
        samples
            .filter_map(|line| line.split_once(' '))
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    };
    let before = series();
    assert_eq!(before["tutti_degraded_total"], "0");

    http_get(&server.address, "/models", "");
    http_get(&server.address, "/models", "Origin: http://site.example\r\n");
    for query in ["tokenizer&tagger&data=a", "misspelt"] {
        http_get(&server.address, &format!("/process?{query}"), TOKEN);
    }
    // The first is refused by the route, and the second by the engine.
    for body in ["{", r#"{"options": {"mode": "best"}}"#] {
        let headers = format!("{TOKEN}Content-Length: {}\r\n", body.len());
        assert!(http(&server.address, "POST /v1/tag", &headers, body).starts_with("HTTP/1.1 400"));
    }
    let after = series();
    assert_eq!(Vec::from_iter(before.keys()), Vec::from_iter(after.keys()));
    for (code, count) in
        [("Ok", "1"), ("InvalidArgument", "3"), ("Unauthenticated", "1"), ("PermissionDenied", "1")]
    {
        assert_eq!(after[&format!("tutti_requests_total{{code=\"{code}\"}}")], count, "{code}");
    }
}

#[tokio::test]
async fn logs_follow_a_request_into_the_workers_and_hold_no_text() {
    let server = Process::serve(&["--mode=worker:hmm", "--log=debug"]);
    let mut client = Client::of(&server);
    let mut request = tonic::Request::new(text(&format!("{TEXT}secret"), mode("worker:hmm")));
    request.metadata_mut().insert("x-request-id", "order-7".parse().unwrap());
    let reply = client.0.tag(request).await.unwrap();
    assert_eq!(reply.metadata().get("x-request-id").unwrap(), "order-7");
    client.try_tag(text(TEXT, mode("secret"))).await.unwrap_err();
    for message in ["answered", "batch"] {
        assert_eq!(server.until_logged(message, 1).await[0]["span"]["id"], "order-7");
    }
    server.until_logged("failed", 1).await;
    assert!(server.log().is_ascii() && !server.log().contains("secret"));

    let (metrics, words) = (http_get(&server.address, "/metrics", ""), tokens(reply.get_ref()).len());
    let expected = [
        "tutti_requests_total{code=\"Ok\"} 1".to_owned(),
        "tutti_requests_total{code=\"InvalidArgument\"} 1".to_owned(),
        "tutti_worker_seconds_count{worker=\"hmm\"} 1".to_owned(),
        "tutti_worker_errors_total{worker=\"hmm\"} 0".to_owned(),
        "tutti_worker_abstentions_total{worker=\"hmm\"} 0".to_owned(),
        "tutti_worker_replicas{worker=\"hmm\"} 1".to_owned(),
        format!("tutti_worker_agreed_total{{worker=\"hmm\"}} {words}"),
    ];
    for line in expected {
        assert!(metrics.lines().any(|found| found == line), "{line} is not in {metrics}");
    }
}

#[tokio::test]
async fn a_token_guards_grpc_http_and_the_local_workers_but_not_health() {
    let server = Process::serve(&["--mode=worker:hmm", "--token=sesame"]);
    assert_eq!(
        Client::of(&server).try_tag(text(TEXT, mode("fast"))).await.unwrap_err().code(),
        Code::Unauthenticated
    );
    let cases = [
        ("/metrics", "", 401),
        ("/metrics", "Authorization: Bearer sesam\r\n", 401),
        ("/metrics", "Authorization: Bearer sesame\r\n", 200),
        ("/healthz", "", 200),
    ];
    for (path, headers, status) in cases {
        assert!(
            http_get(&server.address, path, headers).starts_with(&format!("HTTP/1.1 {status}")),
            "{path} {headers}"
        );
    }
    let joined = server.until_logged("replica in", 1).await;
    let mut local = WorkerClient::new(channel(joined[0]["replica"].as_str().unwrap()));
    assert_eq!(local.describe(DescribeWorkerRequest {}).await.unwrap_err().code(), Code::Unauthenticated);
}

#[tokio::test]
async fn tls_and_tokens_work_on_both_hops() {
    let generate = || rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let (ours, other) = (generate(), file(&generate().cert.pem()));
    let (certificate, key) = (file(&ours.cert.pem()), file(&ours.signing_key.serialize_pem()));
    let [shown, signed, trusted] =
        [flag("tls-cert", &certificate), flag("tls-key", &key), flag("tls-ca", &certificate)];
    let by_name = |process: &Process| process.address.replace("127.0.0.1", "https://localhost");

    let hmm = Process::worker("hmm", &[&shown, &signed, "--token=inner"]);
    let worker = format!("--worker=hmm={}", by_name(&hmm));
    let server = Process::serve(&[
        "--mode=worker:hmm",
        &shown,
        &signed,
        &trusted,
        "--token=outer",
        "--worker-token=inner",
        &worker,
    ]);
    let ask = async |address: &str, token, authority| {
        let target = Target::new(address, &Credentials::new(Some(token), authority).unwrap()).unwrap();
        TaggerClient::new(target.channel())
            .tag(target.request(text(TEXT, mode("worker:hmm")), &Call::default()))
            .await
    };
    let (name, authority) = (by_name(&server), Some(certificate.path()));
    assert_eq!(ask(&name, "outer", authority).await.unwrap().get_ref().times.len(), 1);
    assert_eq!(ask(&name, "inner", authority).await.unwrap_err().code(), Code::Unauthenticated);
    assert!(ask(&name, "outer", Some(other.path())).await.is_err(), "another certificate is trusted");
    assert!(ask(&server.address, "outer", authority).await.is_err(), "the certificate is for another name");
    assert!(ask(&server.address, "outer", None).await.is_err(), "there is no TLS");
    assert!(refusal(command(&["serve", "--check", &server.address], &[])).contains("is not healthy"));

    let lines = file(TEXT);
    let client = ["tag", "--mode=worker:hmm", "--server", &name, &trusted, lines.path().to_str().unwrap()];
    assert!(command(&client, &["--token=outer"]).output().unwrap().stdout.starts_with("他們/".as_bytes()));
    assert!(refusal(command(&client, &[])).contains("the bearer token is missing or wrong"));
}
