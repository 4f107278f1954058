//! The live page, used as a person would. There are few visits, because a browser is slow to start.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::client::{Server, column};
use crate::common;

const TEXT: &str = "他們在北京買的小說已經寄到了<script>document.title='run'</script><img src=x>";

#[test]
fn the_page_works_by_keyboard_on_a_narrow_screen() {
    let Some(mut browser) = Browser::start() else { return };
    let server = Server::start(&["--mode=stack", "--mode=bag", "--token=secret"]);
    let screen = json!({ "width": 340, "height": 700, "deviceScaleFactor": 1, "mobile": false });
    browser.call("Emulation.setDeviceMetricsOverride", screen);
    browser.call("Page.navigate", json!({ "url": format!("http://{}/", server.address()) }));

    sign_in(&mut browser);
    type_markup(&mut browser, &server);
    switch_a_worker_off(&mut browser, &server);
    drop_gold_files(&mut browser, &server);
    check_mcnemar(&mut browser);

    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    assert_eq!(browser.complaints, [] as [Value; 0]);
}

#[test]
fn the_page_works_on_a_server_that_runs_only_fast() {
    let Some(mut browser) = Browser::start() else { return };
    let server = Server::start(&["--mode=fast"]);
    browser.call("Page.navigate", json!({ "url": format!("http://{}/", server.address()) }));
    browser.wait_for("#status", "in dispute");
    assert_eq!(browser.texts(".grid th[scope=row] span"), ["fast"]);
    let text = browser.evaluate("document.getElementById('text').value");
    let reply = server.tag(json!({ "text": text, "options": { "mode": "fast" } })).json();
    assert_eq!(row(&mut browser, "fast"), column(&reply["sentences"][0]["tokens"], "xpos"));
    drop_file(&mut browser, &common::fixture("tiny-dev.conllu"));
    browser.wait_for("#gold-status", "needs a server that runs stack and bag");
    assert_eq!(browser.complaints, [] as [Value; 0]);
}

fn ask(server: &Server, request: Value) -> Value {
    let body = request.to_string();
    let headers = format!("Authorization: Bearer secret\r\nContent-Length: {}\r\n", body.len());
    server.send("POST /v1/tag", &headers, body.as_bytes()).json()
}

fn row(browser: &mut Browser, name: &str) -> Vec<String> {
    browser.texts(&format!("[data-name={name}] .tag"))
}

fn sign_in(browser: &mut Browser) {
    browser.wait_for("#status", "token is missing");
    browser.insert("secret");
    browser.press("Enter");
    browser.wait_for("#status", "in dispute");
    assert_eq!(
        browser.texts(".grid th[scope=row] span"),
        ["linear", "dep", "hmm", "pcfg", "stack", "vote", "bag"]
    );
    assert_eq!(browser.texts("article figcaption"), ["Dependencies from dep", "Phrases from pcfg"]);
}

fn type_markup(browser: &mut Browser, server: &Server) {
    browser.evaluate("document.activeElement.select()");
    browser.insert(TEXT);
    browser.wait_for(".grid thead", "<script>");
    assert_eq!(browser.texts(".grid thead th").concat(), TEXT.replace(' ', ""));
    assert_eq!(browser.texts("main script, main img").len(), 0);
    assert_eq!(browser.evaluate("document.title"), "tutti");

    for mode in ["stack", "vote", "bag"] {
        let reply = ask(server, json!({ "text": TEXT, "options": { "mode": mode } }));
        assert_eq!(row(browser, mode), column(&reply["sentences"][0]["tokens"], "xpos"), "{mode}");
    }
    let stacked = row(browser, "stack");
    for name in ["linear", "hmm", "pcfg", "dep", "vote", "bag"] {
        let differing = row(browser, name).into_iter().zip(&stacked).filter(|(tag, stacked)| tag != *stacked);
        assert_eq!(
            browser.texts(&format!("[data-name={name}] mark")),
            differing.map(|(tag, _)| tag).collect::<Vec<_>>()
        );
    }
    assert!(!browser.texts("mark").is_empty());
}

fn switch_a_worker_off(browser: &mut Browser, server: &Server) {
    browser.press("Tab");
    browser.press(" ");
    browser.wait_for("[data-name=linear]", "switched off");
    // Past the other three switches, to the choice of tags.
    for key in ["Tab", "Tab", "Tab", "Tab", "ArrowRight"] {
        browser.press(key);
    }
    for mode in ["stack", "vote"] {
        let reply = ask(server, json!({ "text": TEXT, "options": { "mode": mode, "without": ["linear"] } }));
        assert_eq!(row(browser, mode), column(&reply["sentences"][0]["tokens"], "upos"), "{mode}");
    }
    browser.press("Tab");
    assert_eq!(browser.evaluate("document.activeElement.ariaLabel"), "Tags of sentence 1");
}

fn drop_file(browser: &mut Browser, path: &Path) {
    for kind in ["dragEnter", "dragOver", "drop"] {
        let data = json!({ "items": [], "files": [path], "dragOperationsMask": 1 });
        browser.call("Input.dispatchDragEvent", json!({ "type": kind, "x": 100, "y": 10, "data": data }));
    }
}

fn drop_gold_files(browser: &mut Browser, server: &Server) {
    drop_file(browser, &common::fixture("tiny.ptb"));
    browser.wait_for("#gold-status", "tiny.ptb: line ");

    let path = common::fixture("tiny-dev.conllu");
    let folder = tempfile::tempdir().unwrap();
    let from_windows = folder.path().join("gold.conllu");
    fs::write(&from_windows, format!("\u{FEFF}{}", fs::read_to_string(&path).unwrap().replace('\n', "\r\n")))
        .unwrap();
    drop_file(browser, &from_windows);
    browser.wait_for("#gold-status", "Finished gold.conllu. Switched off: linear.");
    assert_eq!(browser.texts(".chart polyline").len(), 4);

    let gold = tutti_corpus::read_treebank(&path, None).unwrap();
    let words = |sentence: &tutti_corpus::Sentence| json!({ "words": Vec::from_iter(sentence.tokens.iter().map(|token| &token.form)) });
    let sentences: Vec<_> = gold.iter().map(words).collect();
    let [stack, bag] = ["stack", "bag"].map(|mode| {
        let reply = ask(
            server,
            json!({ "sentences": sentences, "options": { "mode": mode, "without": ["linear"] } }),
        );
        let tags = reply["sentences"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|sentence| column(&sentence["tokens"], "upos"));
        let tokens = gold.iter().flat_map(|sentence| &sentence.tokens);
        let right: Vec<_> = tags.zip(tokens).map(|(tag, token)| tag == token.label.upos).collect();
        let accuracy = 100.0 * right.iter().filter(|&&right| right).count() as f64 / right.len() as f64;
        let shown = browser.texts(&format!("#{mode}-accuracy .value")).concat();
        assert!(
            (shown.trim_end_matches('%').parse::<f64>().unwrap() - accuracy).abs() < 0.006,
            "{shown} {accuracy}"
        );
        right
    });
    let only =
        |these: &[bool], those: &[bool]| these.iter().zip(those).filter(|(this, that)| this > that).count();
    let split = format!("right only in stack: {}; only in bag: {}", only(&stack, &bag), only(&bag, &stack));
    assert_eq!(browser.texts("#mcnemar dd")[1], split);
}

fn check_mcnemar(browser: &mut Browser) {
    // Twice the binomial tail, summed in whole numbers: for (1, 9), 2 * (1 + 10) / 1024.
    for (first, second, expected) in
        [(0, 0, 1.0), (4, 4, 1.0), (1, 9, 22.0 / 1024.0), (1050, 950, 0.026824146240)]
    {
        let p = browser
            .evaluate(&format!("import('./page/mcnemar.js').then((it) => it.mcnemar({first}, {second}))"));
        assert!((p.as_f64().unwrap() - expected).abs() < 1e-9, "{first} against {second}: {p}");
    }
}
