//! Starting, stopping, being killed, and changing bundles.

use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::Path;

use libc::{SIGHUP, SIGKILL, SIGTERM};
use tempfile::TempDir;
use tutti_model::Bundle;

use crate::client::{Client, TEXT, mode, text};
use crate::common;
use crate::mock::Mock;
use crate::process::{Process, command, eventually, file, flag, refusal};

#[tokio::test(flavor = "multi_thread")]
async fn no_worker_outlives_a_killed_server() {
    let mut server = Process::serve(&["--mode=stack"]);
    assert_eq!(Client::of(&server).tag(text(TEXT, mode("stack"))).await.times.len(), 5);
    server.signal(SIGKILL);
    server.until_all_gone().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn no_worker_outlives_a_killed_tag_command() {
    let mut tag = Process::spawn(command(&["tag", &flag("model", common::bundle())], &["--input=lines"]));
    writeln!(tag.child.stdin.as_ref().unwrap(), "{TEXT}").unwrap();
    assert!(tag.first_line().starts_with("他們/"), "{}", tag.log());
    tag.signal(SIGKILL);
    tag.until_all_gone().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_lets_the_requests_in_progress_end() {
    let mock = Mock::posing_as("hmm").await;
    mock.open.send_replace(false);
    let config = file("[limits]\ndrain_ms = 120000\n");
    let mut server = Process::serve(&["--mode=stack", &mock.flag("hmm"), &flag("config", &config)]);
    let client = Client::of(&server);
    client.until_replicas("hmm", 1).await;
    let in_progress = tokio::spawn(async move { client.tag(text(TEXT, mode("stack"))).await });
    eventually("the worker is called", async || mock.call_count() == 1).await;
    server.signal(SIGTERM);
    eventually("the port is closed", async || std::net::TcpStream::connect(&server.address).is_err()).await;
    mock.open.send_replace(true);
    assert!(in_progress.await.unwrap().missing.is_empty());
    assert!(server.until_all_gone().await.success());
}

fn point(link: &Path, bundle: &Path) {
    let fresh = link.with_extension("new");
    symlink(bundle, &fresh).unwrap();
    fs::rename(fresh, link).unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bundle_is_rolled_out_with_no_failed_or_mixed_reply() {
    let folder = TempDir::new().unwrap();
    let (link, second) = (folder.path().join("current"), folder.path().join("second"));
    let recipe = file("[recipe]\nfolds = 2\nworkers = [\"linear\", \"hmm\"]\nbag.samples = 0\n");
    let treebank = common::fixture("tiny-dev.conllu");
    common::stdout(
        common::tutti().arg("train").arg(treebank).args([flag("out", &second), flag("config", &recipe)]),
    );
    let fingerprint = Bundle::open(&second).unwrap().fingerprint().to_owned();

    point(&link, &common::bundle());
    let hmm = Process::worker("hmm", &[&flag("model", &link)]);
    let server =
        Process::serve(&["--mode=stack", &flag("model", &link), "--worker", &format!("hmm={}", hmm.address)]);
    let client = Client::of(&server);
    client.until_replicas("hmm", 1).await;
    let traffic = client.traffic(text(TEXT, mode("stack")));

    point(&link, &folder.path().join("absent"));
    server.signal(SIGHUP);
    server.until_logged("not reloaded; serving as before", 1).await;
    point(&link, &second);
    server.signal(SIGHUP);
    server.until_logged("replica is not usable", 1).await;
    traffic
        .until("the old bundle serves until the remote worker has the new", |reply| {
            reply.bundle != fingerprint
        })
        .await;
    hmm.signal(SIGHUP);
    traffic.until("the new bundle serves", |reply| reply.bundle == fingerprint).await;

    let mut replies = traffic.stop().await;
    assert!(replies.iter().all(|reply| reply.missing.is_empty()));
    replies.dedup_by(|next, last| (&next.bundle, &next.sentences) == (&last.bundle, &last.sentences));
    assert_eq!(replies.len(), 2, "each bundle always gives the same answer");
    assert_ne!(replies[0].sentences, replies[1].sentences);
}

#[test]
fn what_cannot_start_says_why_in_one_line() {
    let folder = TempDir::new().unwrap();
    let bundle = Bundle::open(&common::bundle()).unwrap();
    for file in bundle.manifest().files.keys().map(String::as_str).chain(["manifest.toml"]) {
        fs::copy(common::bundle().join(file), folder.path().join(file)).unwrap();
    }
    fs::write(folder.path().join(bundle.manifest().worker("hmm").unwrap().file.as_ref().unwrap()), "cut")
        .unwrap();
    let (misspelt, zero) =
        (file("[limits]\n\nmax_request = 3\n"), file("\u{FEFF}[limits]\r\nbatch_words = 0\r"));
    let cases = [
        (flag("model", &folder), "the worker hmm did not start"),
        (flag("config", &misspelt), ":3: unknown field `max_request`"),
        (flag("config", &zero), "`batch_words` must be at least 1"),
        ("--worker=crf=127.0.0.1:1".into(), "the worker \"crf\", which the bundle does not have"),
        ("--worker=hmm=nowhere".into(), "must be HOST:PORT"),
        ("--listen=7700".into(), "cannot listen on 7700"),
        ("--with=encoder".into(), if cfg!(feature = "encoder") { "no worker" } else { "--features encoder" }),
    ];
    for (argument, cause) in cases {
        let said = refusal(command(&["serve", "--mode=stack"], &[&argument]));
        assert!(said.contains(cause) && said.lines().count() == 1, "{argument}: {said}");
    }
    assert!(refusal(command(&["worker", "crf"], &[])).contains("no worker named \"crf\"; it has bag, dep"));
}
