//! Workers that die, pause, lose their network and multiply, under traffic.

use libc::{SIGCONT, SIGKILL, SIGSTOP, SIGTERM};
use tempfile::NamedTempFile;
use tonic::Code;
use tutti_protocol::v1::{Options, TagRequest};

use crate::client::{Client, TEXT, missing, mode, text, tokens};
use crate::mock::{Mock, Relay};
use crate::process::{Process, eventually, file, flag, signal};

fn within(timeout_ms: u32) -> TagRequest {
    text(TEXT, Options { timeout_ms, ..mode("stack") })
}

/// The config file is kept with the server, whose workers read it when they restart.
fn serve_with_hmm_at(addresses: &[&str], limits: &str) -> ((Process, NamedTempFile), Client) {
    let workers: Vec<_> = addresses.iter().map(|address| format!("hmm={address}")).collect();
    let config = file(&format!("[limits]\n{limits}"));
    let server = Process::serve(&["--mode=stack", "--worker", &workers.join(","), &flag("config", &config)]);
    let client = Client::of(&server);
    ((server, config), client)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_killed_local_worker_is_restarted() {
    let server = Process::serve(&["--mode=stack"]);
    let traffic = Client::of(&server).traffic(within(5000));
    for started in server.until_logged("local worker started", 4).await {
        signal(started["pid"].as_u64().unwrap() as u32, SIGKILL);
    }
    server.until_logged("local worker started", 8).await;
    traffic.until("answers are full again", |reply| reply.missing.is_empty()).await;
    traffic.stop().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_paused_or_cut_off_worker_is_taken_out_and_probed_back_in() {
    let hmm = Process::worker("hmm", &[]);
    let relay = Relay::to(hmm.address.clone()).await;
    let (_server, client) = serve_with_hmm_at(&[&relay.address], "");
    let traffic = client.traffic(within(1000));
    let faults: [&dyn Fn(bool); 2] = [&|on| hmm.signal(if on { SIGSTOP } else { SIGCONT }), &|on| {
        relay.cut.send_replace(on);
    }];
    for fault in faults {
        fault(true);
        client.until_replicas("hmm", 0).await;
        traffic.until("answers name the missing worker", |reply| missing(reply) == ["hmm"]).await;
        fault(false);
        traffic.until("answers are full again", |reply| reply.missing.is_empty()).await;
    }
    assert!(traffic.stop().await.iter().all(|reply| !tokens(reply).is_empty()));
}

#[tokio::test(flavor = "multi_thread")]
async fn replicas_come_and_go_with_no_degraded_answer() {
    let [killed, paused, drained, added] = [(); 4].map(|()| Process::worker("hmm", &[]));
    let relay = Relay::to(added.address.clone()).await;
    relay.cut.send_replace(true);
    let addresses = [&killed.address, &paused.address, &drained.address, &relay.address].map(String::as_str);
    // Only the paused replica is silent for this long, even on a busy machine.
    let (_server, client) = serve_with_hmm_at(&addresses, "probe_timeout_ms = 15000");
    client.until_replicas("hmm", 3).await;
    let traffic = client.traffic(within(120_000));
    killed.signal(SIGKILL);
    paused.signal(SIGSTOP);
    client.until_replicas("hmm", 1).await;
    relay.cut.send_replace(false);
    client.until_replicas("hmm", 2).await;
    drained.signal(SIGTERM);
    client.until_replicas("hmm", 1).await;
    traffic.until("the last replica answers", |_| true).await;
    assert!(traffic.stop().await.iter().all(|reply| reply.missing.is_empty()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_hangs_is_hedged_on_another_replica_and_cancelled() {
    let (stuck, well) = (Mock::posing_as("hmm").await, Mock::posing_as("hmm").await);
    stuck.open.send_replace(false);
    let (_server, client) = serve_with_hmm_at(&[&stuck.address, &well.address], "");
    client.until_replicas("hmm", 2).await;
    while stuck.call_count() == 0 {
        assert!(
            client
                .tag(text(TEXT, Options { timeout_ms: 8000, ..mode("worker:hmm") }))
                .await
                .missing
                .is_empty()
        );
    }
    eventually("the losing call is cancelled", async || stuck.calls.lock().unwrap()[0].2.is_cancelled())
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn with_every_worker_down_fast_answers_unless_the_request_is_strict() {
    let gone = Process::worker("hmm", &[]);
    let relay = Relay::to(gone.address.clone()).await;
    relay.cut.send_replace(true);
    let workers =
        ["linear", "hmm", "pcfg", "dep", "neural"].map(|name| format!("{name}={}", relay.address)).join(",");
    let config = file("[limits]\nstrict_wait_ms = 50\nprobe_timeout_ms = 200\n");
    let server = Process::serve(&["--mode=stack", "--worker", &workers, &flag("config", &config)]);
    let client = Client::of(&server);
    let fast = client.tag(text(TEXT, mode("fast"))).await;
    for name in ["stack", "vote"] {
        let reply = client.tag(text(TEXT, mode(name))).await;
        assert_eq!((reply.missing.len(), tokens(&reply)), (5, tokens(&fast)));
        assert_eq!(reply.sentences[0].abstention, "no worker answered");
    }
    for options in [Options { strict: true, ..mode("stack") }, mode("worker:hmm")] {
        assert_eq!(client.try_tag(text(TEXT, options)).await.unwrap_err().code(), Code::Unavailable);
    }
}
