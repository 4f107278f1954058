//! The JSON API, its limits and its OpenAPI file.

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::{fs, thread};

use serde_json::{Value, json};
use tutti_protocol::v1;

use crate::client::{Server, column};

fn with_limits(limits: &str, arguments: &[&str]) -> Server {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("tutti.toml");
    fs::write(&config, format!("[limits]\n{limits}")).unwrap();
    Server::start(&[&["--config", config.to_str().unwrap()], arguments].concat())
}

#[test]
fn offsets_slice_the_text_and_options_reach_the_engine() {
    let server = Server::start(&["--mode=stack"]);
    let text = " 𠮷他們在北京。\r\n<b>我们\"学习\"。";
    let options = json!({ "votes": true, "without": ["hmm"], "parser": "dep", "dictionary": [{ "word": "在北", "tag": "ZZ" }] });
    let reply = server.tag(json!({ "text": text, "options": options })).json();
    assert_eq!(reply["sentences"].as_array().unwrap().len(), 2);
    for sentence in reply["sentences"].as_array().unwrap() {
        let tokens = sentence["tokens"].as_array().unwrap();
        assert_eq!(
            BTreeSet::from_iter(column(&sentence["votes"], "worker")),
            ["dep", "linear", "neural", "pcfg"].into()
        );
        assert_eq!(sentence["arcs"].as_array().unwrap().len(), tokens.len());
        for token in tokens {
            let at = |field: &str| token[field].as_u64().unwrap() as usize;
            assert_eq!(token["form"], text[at("byte_start")..at("byte_end")]);
            assert_eq!(token["form"], text.chars().take(at("end")).skip(at("start")).collect::<String>());
        }
    }
    assert!(column(&reply["sentences"][0]["tokens"], "xpos").contains(&"ZZ"));
    assert_eq!(reply["bundle"], server.get("/v1/describe").json()["bundle"]);
    assert_eq!(server.tag(json!({})).json()["sentences"], json!([]));
}

#[test]
fn cuts_and_stretches_are_counted_as_the_tokens_are() {
    let server = Server::start(&["--mode=stack", "--mode=auto"]);
    let text = " 𠮷他們在北京。\n學生喜歡 tea 和茶。";
    let ask = |options| server.tag(json!({ "text": text, "options": options })).json()["sentences"][1].take();
    let sentence = ask(json!({ "votes": true }));
    let workers = server.get("/v1/describe").json()["workers"].take();
    let cutters = workers.as_array().unwrap().iter().filter(|worker| worker["segments"] == true);
    let names: Vec<_> =
        [""].into_iter().chain(cutters.map(|worker| worker["name"].as_str().unwrap())).collect();
    assert_eq!(column(&sentence["cuts"], "worker"), names);
    for cuts in sentence["cuts"].as_array().unwrap() {
        let [ends, bytes] = ["ends", "byte_ends"]
            .map(|field| serde_json::from_value::<Vec<usize>>(cuts[field].clone()).unwrap());
        assert_eq!(ends, Vec::from_iter(bytes.iter().map(|&end| text[..end].chars().count())));
        assert_eq!(bytes.last(), Some(&text.len()));
    }
    assert_eq!(ask(json!({}))["cuts"], json!([]));

    assert_eq!(ask(json!({ "mode": "auto", "threshold": 0 }))["sent_on"], json!([]));
    let all = ask(json!({ "mode": "auto", "threshold": 1 }));
    assert_eq!(all["sent_on"], json!([{ "start": 0, "end": all["tokens"].as_array().unwrap().len() }]));
}

#[test]
fn bad_and_large_requests_are_refused_with_their_cause() {
    let server = with_limits("max_text_bytes = 100\nmax_message_bytes = 2000", &["--mode=fast"]);
    let refused = |body: &[u8], status, cause| {
        let response = server.post("/v1/tag", "application/json", body);
        response.assert_refused(status, cause);
        assert!(serde_json::from_str::<Value>(&response.body).unwrap()["error"].is_string());
    };
    refused(b"", 400, "JSON object");
    refused(br#"["text"]"#, 400, "JSON object");
    refused(b"{\"text\": \"\xB1\xB1\"}", 400, "line 1");
    refused(br#"{"txt": "a"}"#, 400, "unknown field `txt`");
    refused(br#"{"options": {"mode": "best"}}"#, 400, "no mode");
    refused(json!({ "text": "a".repeat(101) }).to_string().as_bytes(), 413, "max_text_bytes");
    refused(&[b' '; 2001], 413, "max_message_bytes");
    let chunks = format!("{}0\r\n\r\n", format!("3e8\r\n{}\r\n", " ".repeat(1000)).repeat(3));
    server
        .send("POST /v1/tag", "Transfer-Encoding: chunked\r\n", chunks.as_bytes())
        .assert_refused(413, "2000");
    server.get(&format!("/process?tokenizer&data={}", "a".repeat(101))).assert_refused(413, "max_text_bytes");

    // Together these are more than the room for bodies, so each must give its room back.
    for _ in 0..4 {
        let body =
            format!("\u{FEFF}{:1900}", json!({ "text": "a", "options": { "mode": "fast" } }).to_string());
        assert_eq!(server.post("/v1/tag", "text/plain", body).json()["sentences"][0]["text"], "a");
    }
}

#[test]
fn a_missing_worker_degrades_or_fails_and_a_full_server_refuses() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let worker = format!("--worker=dep={}", silent.local_addr().unwrap());
    let server = with_limits(
        "max_requests = 1\nstrict_wait_ms = 3000\nprobe_timeout_ms = 1000",
        &["--mode=stack", &worker],
    );
    assert!(column(&server.tag(json!({ "text": "北京" })).json()["missing"], "worker").contains(&"dep"));
    assert!(
        column(&server.get("/process?tokenizer&tagger&data=a").json()["missing"], "worker").contains(&"dep")
    );

    // Whichever comes first waits for the parser, in the only seat.
    let mut responses = thread::scope(|scope| {
        let other = scope.spawn(|| server.get("/process?tokenizer&parser&data=a"));
        [server.tag(json!({ "text": "北京", "options": { "parser": "dep" } })), other.join().unwrap()]
    });
    responses.sort_by_key(|response| response.status);
    responses[0].assert_refused(429, "overloaded");
    responses[1].assert_refused(503, "dep");
    assert!(responses[0].head.contains("retry-after: 1"));
}

#[test]
fn the_token_guards_the_api_and_not_the_page() {
    let server = Server::start(&["--mode=fast", "--token=secret"]);
    for path in ["/v1/describe", "/v1/tag", "/models", "/process?data="] {
        server.get(path).assert_refused(401, "token");
    }
    let response = server.send("GET /models", "Authorization: Bearer secret\r\nX-Request-Id: mine\r\n", b"");
    assert!(response.status == 200 && response.head.contains("x-request-id: mine"));
    assert!(server.get("/").head.contains("content-security-policy: default-src 'none'"));
}

#[test]
fn the_openapi_file_has_every_field_of_every_message() {
    let api = Server::start(&["--mode=fast"]).get("/openapi.json").json();
    let keys = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<BTreeSet<_>>();
    macro_rules! compare {
        ($($message:ident)*) => {$(
            let documented = &api["components"]["schemas"][stringify!($message)]["properties"];
            assert_eq!(keys(documented), keys(&json!(v1::$message::default())), stringify!($message));
        )*};
    }
    compare!(TagRequest InputSentence Options DictionaryEntry TagReply MissingWorker WorkerTime Sentence);
    compare!(Token Vote DescribeReply WorkerInfo Label Arc TreeNode Cuts Stretch);
}

#[test]
fn the_openapi_file_is_whole_and_says_what_the_proto_says() {
    let response = Server::start(&["--mode=fast"]).get("/openapi.json");
    let api = response.json();
    for reference in response.body.split("\"$ref\": \"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(api.pointer(pointer).is_some(), "{pointer} leads nowhere");
    }
    let operations = api["paths"].as_object().unwrap().values().flat_map(|path| path.as_object().unwrap());
    assert_eq!(
        BTreeSet::from_iter(operations.map(|(_, operation)| operation["operationId"].as_str().unwrap())),
        ["describe", "models", "modelsByPost", "processForm", "processQuery", "tag"].into()
    );
    let schemas = &api["components"]["schemas"];
    let comment = schemas["Token"]["properties"]["confidence"]["description"].as_str().unwrap();
    assert!(include_str!("../../proto/tutti/v1/tagger.proto").contains(&format!("// {comment}\n")));
    assert_eq!(schemas["Arc"]["required"], json!(["head", "relation"]));
    assert_eq!(schemas["DictionaryEntry"]["required"], json!(["word"]));
    assert_eq!(schemas["Options"]["required"], Value::Null);
    assert_eq!(schemas["Options"]["additionalProperties"], false);
}
