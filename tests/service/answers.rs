//! What a healthy ensemble answers.

use futures::future::join_all;
use futures::{StreamExt, TryStreamExt};
use tonic::Code;
use tutti_protocol::decode_tree;
use tutti_protocol::v1::{DictionaryEntry, InputSentence, Label, Options, Sentence, TagRequest};

use crate::client::{Client, TEXT, mode, text, tokens, words};
use crate::process::{Process, file, flag};

fn tags(sentence: &Sentence) -> Vec<i32> {
    sentence.tokens.iter().map(|token| token.tag).collect()
}

/// Counted here by hand, with ties to the first met.
fn majority(sentence: &Sentence) -> Vec<i32> {
    let winner = |word: usize| {
        let votes: Vec<_> = sentence.votes.iter().filter_map(|vote| vote.tags.get(word)).collect();
        **votes.iter().rev().max_by_key(|&tag| votes.iter().filter(|&other| other == tag).count()).unwrap()
    };
    (0..sentence.tokens.len()).map(winner).collect()
}

fn entry(word: &str, tag: &str) -> DictionaryEntry {
    DictionaryEntry { word: word.into(), tag: tag.into(), ..Default::default() }
}

#[tokio::test]
async fn every_mode_hears_its_own_workers_and_keeps_every_character() {
    let server = Process::serve(&[]);
    let client = Client::of(&server);
    let description = client.describe().await;
    let document = format!("\n  𠮷家开门 x300。{TEXT}\u{3000}");
    for name in ["stack", "vote", "bag", "students", "fast", "auto", "worker:hmm", "worker:dep"] {
        assert!(description.modes.iter().any(|served| served == name), "{name}");
        let reply = client.tag(text(&document, Options { threshold: Some(1.0), ..mode(name) })).await;
        assert_eq!((reply.sentences.len(), reply.missing.len(), &reply.bundle), (2, 0, &description.bundle));
        for token in tokens(&reply) {
            let characters = document.chars().take(token.end as usize).skip(token.start as usize);
            assert_eq!(characters.collect::<String>(), token.form);
            assert_eq!(document[token.byte_start as usize..token.byte_end as usize], token.form);
            assert_eq!(description.tags[token.tag as usize].xpos, token.xpos);
            assert!((0.0..=1.0).contains(&token.confidence));
        }
        let forms: String = tokens(&reply).iter().map(|token| token.form.as_str()).collect();
        assert_eq!(forms, document.split_whitespace().collect::<String>());

        let role = match name {
            "stack" | "vote" | "auto" => "stack",
            other => other.trim_end_matches('s'),
        };
        let expected =
            description.workers.iter().filter(|w| w.role == role || name == format!("worker:{}", w.name));
        let sentence = &reply.sentences[1];
        assert!(
            sentence.votes.iter().map(|vote| &vote.worker).eq(expected.map(|worker| &worker.name)),
            "{name}"
        );
        assert_eq!(reply.times.len(), sentence.votes.len());
        if !matches!(name, "stack" | "auto" | "fast") {
            assert_eq!(tags(sentence), majority(sentence), "{name}");
        }

        let dictionary = vec![entry("北买的", "VV"), entry("Blue Fox", "brand")];
        let reply = client.tag(text("台北買的Blue Fox", Options { dictionary, ..mode(name) })).await;
        let found: Vec<_> =
            tokens(&reply).iter().map(|token| (token.form.as_str(), token.xpos.as_str())).collect();
        assert_eq!(found[1..], [("北買的", "VV"), ("Blue Fox", "brand")], "{name}");
    }
}

#[tokio::test]
async fn auto_sends_on_only_what_fast_is_unsure_of() {
    let server = Process::serve(&["--mode=auto"]);
    let client = Client::of(&server);
    let document = format!("{TEXT}嗡嘛呢叭咪吽哞。她的學生喜歡喝茶。");
    let auto = |threshold| Options { threshold: Some(threshold), ..mode("auto") };
    let fast = client.tag(text(&document, mode("fast"))).await;
    let stack = client.tag(text(&document, mode("stack"))).await;
    assert_eq!(tokens(&client.tag(text(&document, auto(0.0))).await), tokens(&fast));
    assert_eq!(tokens(&client.tag(text(&document, auto(1.0))).await), tokens(&stack));

    // With the words given, only a tag can be in doubt.
    let least =
        |sentence: &Sentence| sentence.tokens.iter().map(|token| token.confidence).fold(1.0, f32::min);
    let threshold = fast.sentences.iter().map(least).fold(0.0, f32::max).min(0.999);
    let mut kinds = std::collections::BTreeSet::new();
    for fast in &fast.sentences {
        let forms = Vec::from_iter(fast.tokens.iter().map(|token| token.form.as_str())).join(" ");
        let fast = client.tag(words(&forms, mode("fast"))).await.sentences.remove(0);
        let auto = client.tag(words(&forms, auto(threshold))).await.sentences.remove(0);
        assert_eq!(auto.escalated, least(&fast) < threshold);
        for (word, (token, fast)) in (0..).zip(auto.tokens.iter().zip(&fast.tokens)) {
            let is_sent_on = auto.sent_on.iter().any(|stretch| (stretch.start..stretch.end).contains(&word));
            assert!(is_sent_on || (token == fast && fast.confidence >= threshold), "{token:?} {fast:?}");
            kinds.insert((auto.escalated, is_sent_on));
        }
    }
    // Some sentence stayed whole, and another went on only in part.
    assert_eq!(kinds, [(false, false), (true, false), (true, true)].into());
}

#[tokio::test]
async fn parsers_take_given_tags_and_workers_can_be_switched_off() {
    let server = Process::serve(&["--mode=stack"]);
    let client = Client::of(&server);
    let sentence = "她 的 學生 喜歡 喝 茶 。";
    for name in ["stack", "worker:dep"] {
        let mut request = words(sentence, Options { parser: "dep".into(), ..mode(name) });
        request.sentences[0].given = vec![Label::default(); 7];
        request.sentences[0].given[5].xpos = "VV".into();
        let parsed = client.tag(request).await.sentences.remove(0);
        assert_eq!((parsed.tokens[5].upos.as_str(), parsed.tokens[5].confidence), ("VERB", 1.0));
        assert_eq!((parsed.arcs.len(), parsed.arcs.iter().filter(|arc| arc.head == 0).count()), (7, 1));
    }
    let reply = client.tag(words(sentence, Options { parser: "pcfg".into(), ..mode("worker:pcfg") })).await;
    assert!(decode_tree(&reply.sentences[0].tree, &Vec::from_iter(sentence.split(' '))).unwrap().is_some());

    let without = ["hmm", "pcfg", "dep", "neural"].map(String::from).to_vec();
    let reply = client.tag(words(sentence, Options { without, ..mode("stack") })).await;
    assert_eq!(Vec::from_iter(reply.sentences[0].votes.iter().map(|vote| &vote.worker)), ["linear"]);
    assert!(reply.missing.is_empty());
}

#[tokio::test]
async fn threads_and_streams_give_the_same_as_one_by_one() {
    let server = Process::serve(&["--mode=stack", "--threads=2"]);
    let client = Client::of(&server);
    let lines: Vec<_> = include_str!("../fixtures/tiny-raw.txt").lines().take(24).collect();
    let mut one_by_one = Vec::new();
    for line in &lines {
        one_by_one.push(client.tag(text(line, mode("stack"))).await.sentences);
    }
    let at_once = join_all(lines.iter().map(|line| client.tag(text(line, mode("stack"))))).await;
    assert!(at_once.iter().map(|reply| &reply.sentences).eq(&one_by_one));

    let mut requests: Vec<_> =
        lines.iter().map(|&line| TagRequest { text: line.into(), ..Default::default() }).collect();
    requests[0].options = Some(mode("stack"));
    let replies = client.0.clone().tag_stream(futures::stream::iter(requests)).await.unwrap().into_inner();
    let streamed: Vec<_> =
        replies.map(|reply| reply.map(|reply| reply.sentences)).try_collect().await.unwrap();
    assert_eq!(streamed, one_by_one);
}

#[tokio::test]
async fn a_request_dictionary_wins_over_the_servers() {
    let dictionary = file("台北買 9 shop\n");
    let server = Process::serve(&["--mode=fast", &flag("dict", &dictionary)]);
    let client = Client::of(&server);
    for (dictionary, expected) in [(vec![], "shop"), (vec![entry("台北买", "mine")], "mine")] {
        let reply = client.tag(text(TEXT, Options { dictionary, ..mode("fast") })).await;
        assert!(
            tokens(&reply)
                .iter()
                .any(|token| token.form == "台北買" && token.xpos == expected && token.tag == -1)
        );
    }
}

#[tokio::test]
async fn nothing_gives_nothing_and_nonsense_is_refused() {
    let server = Process::serve(&["--mode=worker:linear"]);
    let client = Client::of(&server);
    assert!(client.tag(text(" \n", mode("worker:linear"))).await.sentences.is_empty());
    let mut request = text("", mode("worker:linear"));
    request.sentences =
        ["早", "", "晚"].map(|text| InputSentence { text: text.into(), ..Default::default() }).into();
    let sentences = client.tag(request.clone()).await.sentences;
    assert_eq!(Vec::from_iter(sentences.iter().map(|sentence| sentence.tokens.len())), [1, 0, 1]);

    // The bundle orders its workers by their accuracy, and the refusal names the first that is absent.
    let bundle = tutti_model::Bundle::open(&crate::common::bundle()).unwrap();
    let mut stacked = bundle.manifest().workers.iter().filter(|entry| entry.role == tutti_model::Role::Stack);
    let absent = format!("{} is not running", stacked.find(|entry| entry.name != "linear").unwrap().name);
    let refused = [
        (TagRequest { text: TEXT.into(), ..request }, "not both"),
        (words("a  b", mode("fast")), "a word is empty"),
        (text(TEXT, mode("best")), "no mode \"best\""),
        (text(TEXT, mode("worker:crf")), "no worker \"crf\""),
        (text(TEXT, mode("stack")), &absent),
        (text(TEXT, Options { threshold: Some(f32::NAN), ..mode("fast") }), "from 0 to 1"),
        (text(TEXT, Options { dictionary: vec![entry("", "")], ..mode("fast") }), "the dictionary"),
    ];
    for (request, cause) in refused {
        let status = client.try_tag(request).await.unwrap_err();
        assert!(status.code() == Code::InvalidArgument && status.message().contains(cause), "{status}");
    }
}
