//! Other people's workers: wrong ones, and ones with tags or cuts of their own.

use std::fs;

use tempfile::TempDir;
use tonic::Status;
use tutti_corpus::Label;
use tutti_model::{Bundle, Role, WorkerEntry, files};
use tutti_protocol::v1::{self, Options, TagBatchReply};

use crate::client::{Client, TEXT, missing, mode, text, tokens, words};
use crate::common;
use crate::mock::{LONGEST_SENTENCE, Mock, Twist};
use crate::process::{Process, flag};

fn first(reply: &mut TagBatchReply) -> &mut v1::Analysis {
    &mut reply.answers[0].sentences[0]
}

/// The test bundle, with one more worker in its manifest.
fn bundle_with(entry: WorkerEntry) -> TempDir {
    let (bundle, copy) = (Bundle::open(&common::bundle()).unwrap(), TempDir::new().unwrap());
    let mut manifest = bundle.manifest().clone();
    for file in manifest.files.keys() {
        fs::write(copy.path().join(file), bundle.bytes(file).unwrap()).unwrap();
    }
    manifest.workers.push(entry);
    fs::write(copy.path().join(files::MANIFEST), toml::to_string(&manifest).unwrap()).unwrap();
    copy
}

#[tokio::test(flavor = "multi_thread")]
#[allow(clippy::unit_arg, reason = "it keeps each lie on one line")]
async fn a_bad_reply_costs_that_workers_vote_and_nothing_else() {
    let mock = Mock::posing_as("hmm").await;
    let server = Process::serve(&["--mode=stack", &mock.flag("hmm")]);
    let client = Client::of(&server);
    client.until_replicas("hmm", 1).await;
    let expected = client.tag(text(TEXT, Options { without: vec!["hmm".into()], ..mode("stack") })).await;
    let lies: [(Twist, &str); 9] = [
        (|reply| Ok(reply.answers.clear()), "number of answers"),
        (|reply| Ok(reply.answers[0].sentences.clear()), "number of answers"),
        (|reply| Ok(reply.answers[0].fingerprint.push('!')), "fingerprint"),
        (|reply| Ok(first(reply).tags.push(0)), "length"),
        (|reply| Ok(first(reply).tags[0] = 65_536), "tag outside"),
        (|reply| Ok(first(reply).confidences = vec![f32::NAN; first(reply).tags.len()]), "confidence"),
        (
            |reply| {
                Ok(first(reply).arcs =
                    vec![v1::Arc { head: 99, relation: "x".into() }; first(reply).tags.len()])
            },
            "arc",
        ),
        (|reply| Ok(first(reply).tree.push(v1::TreeNode::default())), "tree"),
        (|_| Err(Status::internal(TEXT)), "Internal"),
    ];
    for (lie, reason) in lies {
        client.until_replicas("hmm", 1).await;
        *mock.twist.lock().unwrap() = lie;
        let reply = client.tag(text(TEXT, mode("stack"))).await;
        assert_eq!(missing(&reply), ["hmm"]);
        assert!(reply.missing[0].reason.contains(reason), "{reason}: {:?}", reply.missing);
        assert_eq!(reply.sentences, expected.sentences);
    }
    server.until_logged("call failed", lies.len()).await;
    assert!(!server.log().contains("台北"));

    client.until_replicas("hmm", 1).await;
    *mock.twist.lock().unwrap() = |reply| Ok(first(reply).abstention = "no parse".into());
    let reply = client.tag(text(TEXT, Options { strict: true, ..mode("stack") })).await;
    assert_eq!(tokens(&reply), tokens(&expected));
    let place = client.describe().await.workers.iter().position(|worker| worker.name == "hmm").unwrap();
    let vote = &reply.sentences[0].votes[place];
    assert_eq!((vote.worker.as_str(), vote.abstention.as_str()), ("hmm", "no parse"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_worker_with_another_fingerprint_is_never_asked() {
    let mock = Mock::start("retrained", &[Label::new("X", "X")]).await;
    let server = Process::serve(&["--mode=stack", &mock.flag("hmm")]);
    server.until_logged("replica is not usable", 1).await;
    let reply = Client::of(&server).tag(text(TEXT, mode("stack"))).await;
    assert_eq!((missing(&reply), mock.call_count()), (vec!["hmm"], 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_workers_own_numbering_and_limits_are_kept_to() {
    let mock = Mock::posing_as("hmm").await;
    let server = Process::serve(&["--mode=worker:hmm", &mock.flag("hmm")]);
    let client = Client::of(&server);
    let tags = client.describe().await.tags;
    let mut request = words(&["茶"; 120].join(" "), mode("worker:hmm"));
    request.sentences[0].given = vec![v1::Label::default(); 120];
    request.sentences[0].given[0] = tags[0].clone();
    let reply = client.tag(request).await;
    let last = tags.len() as i32 - 1;
    assert!(tokens(&reply).iter().map(|token| token.tag).eq([0].into_iter().chain([last; 119])));

    let calls = mock.calls.lock().unwrap();
    let pieces = &calls[0].1.sentences;
    assert_eq!((pieces.len(), &pieces[0].given[..2]), (3, &[last, -1][..]));
    assert!(pieces.iter().all(|piece| piece.words.len() <= LONGEST_SENTENCE));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_optional_worker_proposes_the_cuts_and_votes_through_its_mapping() {
    let tags = vec![Label::new("", "n"), Label::new("", "odd")];
    let mock = Mock::start("pairs", &tags).await;
    let bundle = bundle_with(WorkerEntry {
        name: "encoder".into(),
        family: "encoder".into(),
        taught: None,
        can: None,
        role: Role::Optional,
        file: None,
        fingerprint: "pairs".into(),
        tags,
        mapping: [("n".to_owned(), Label::new("NOUN", "NN"))].into(),
    });
    let server =
        Process::serve(&["--mode=stack", "--with=encoder", &mock.flag("encoder"), &flag("model", &bundle)]);
    let client = Client::of(&server);
    client.until_replicas("encoder", 1).await;
    let forms = async |options| {
        let reply = client.tag(text("我喜歡喝茶", options)).await;
        Vec::from_iter(tokens(&reply).iter().map(|token| token.form.clone()))
    };
    assert_eq!(forms(mode("stack")).await, ["我喜", "歡喝", "茶"]);
    assert_eq!(
        forms(Options { without: vec!["encoder".into()], ..mode("stack") }).await,
        forms(mode("fast")).await
    );

    *mock.twist.lock().unwrap() = |reply| {
        first(reply).tags[1] = 1;
        Ok(())
    };
    let sentence = client.tag(words("喝 茶", mode("worker:encoder"))).await.sentences.remove(0);
    assert_eq!(Vec::from_iter(sentence.tokens.iter().map(|token| &token.xpos)), ["NN", "odd"]);
    assert_eq!(sentence.votes[0].own_tags, ["n", "odd"]);
    assert_eq!(sentence.votes[0].tags, [sentence.tokens[0].tag, -1]);
}
