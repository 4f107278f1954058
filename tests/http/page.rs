//! The live page, used as a person would. There are few visits, because a browser is slow to start.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::client::{Server, column};
use crate::common;

const TEXT: &str = "他們在北京買的小說已經寄到了<script>document.title='run'</script><img src=x>";
/// Of the first line's rows of tags.
const ROW_NAMES: &str = ".grid:first-child [data-name] th span";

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
    ask_for_help(&mut browser);
    drop_gold_files(&mut browser, &server);
    follow_a_disagreement(&mut browser);
    check_parts(&mut browser);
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
    assert_eq!(browser.texts(ROW_NAMES), ["fast"]);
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

fn tags_of_shown_words(browser: &mut Browser, server: &Server, options: Value, tags: &str) -> Vec<String> {
    let words = browser.texts(".grid thead th");
    let reply = ask(server, json!({ "sentences": [{ "words": words }], "options": options }));
    column(&reply["sentences"][0]["tokens"], tags).into_iter().map(String::from).collect()
}

fn sign_in(browser: &mut Browser) {
    browser.wait_for("#status", "token is missing");
    browser.insert("secret");
    browser.press("Enter");
    browser.wait_for("#status", "in dispute");
    let workers = browser.texts("#workers label");
    assert!(
        ["linear", "dep", "hmm", "pcfg"].iter().all(|&name| workers.contains(&name.into())),
        "{workers:?}"
    );
    assert_eq!(
        browser.texts(ROW_NAMES),
        [workers, ["stack", "vote", "bag", "fast"].map(String::from).into()].concat()
    );
    let lines = browser.texts("#gold-match li");
    assert!(
        lines[0].contains("on the treebank, not taught") && lines[1].contains("on a sample"),
        "{lines:?}"
    );
    assert_eq!(browser.texts("article figcaption"), ["Dependencies from dep", "Phrases from pcfg"]);
}

fn type_markup(browser: &mut Browser, server: &Server) {
    browser.evaluate("document.activeElement.select()");
    browser.insert(TEXT);
    browser.wait_for(".grid thead", "他們");
    assert_eq!(browser.texts(".grid thead th").concat(), TEXT.replace(' ', ""));
    assert_eq!(browser.texts("main script, main img").len(), 0);
    assert_eq!(browser.evaluate("document.title"), "tutti");

    let is_wrapped =
        "[...document.querySelectorAll('.lines')].every((box) => box.scrollWidth <= box.clientWidth)";
    assert!(browser.texts(".grid").len() > 1 && browser.evaluate(is_wrapped) == true);

    let reply = ask(server, json!({ "text": TEXT, "options": { "votes": true } }));
    assert_eq!(row(browser, "stack"), column(&reply["sentences"][0]["tokens"], "xpos"));
    for mode in ["vote", "bag", "fast"] {
        assert_eq!(
            row(browser, mode),
            tags_of_shown_words(browser, server, json!({ "mode": mode }), "xpos"),
            "{mode}"
        );
    }
    let segmenters = column(&reply["sentences"][0]["cuts"], "worker").into_iter();
    let names: Vec<_> = segmenters.map(|name| if name.is_empty() { "fast" } else { name }).collect();
    assert_eq!(browser.texts(".grid:first-child [data-cuts] th span"), names);
    let stacked = row(browser, "stack");
    for name in ["linear", "hmm", "pcfg", "dep", "vote", "bag", "fast"] {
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
    // Past the other switches, to the choice of tags.
    for _ in browser.texts("#workers label") {
        browser.press("Tab");
    }
    browser.press("ArrowRight");
    let reply = ask(server, json!({ "text": TEXT, "options": { "without": ["linear"] } }));
    assert_eq!(row(browser, "stack"), column(&reply["sentences"][0]["tokens"], "upos"));
    let options = json!({ "mode": "vote", "without": ["linear"] });
    assert_eq!(row(browser, "vote"), tags_of_shown_words(browser, server, options, "upos"));
    browser.press("Tab");
    assert_eq!(browser.evaluate("document.activeElement.ariaLabel"), "Tags of sentence 1");
}

fn ask_for_help(browser: &mut Browser) {
    let tip = |browser: &mut Browser| browser.texts("#tip:not([hidden])").concat();
    for _ in 0..browser.texts(".grid:first-child tbody tr").len() {
        browser.press("ArrowDown");
    }
    assert!(tip(browser).starts_with("One small model"), "{}", tip(browser));
    browser.press("ArrowRight");
    assert!(tip(browser).starts_with(&format!("{}+", row(browser, "fast")[0])), "{}", tip(browser));
    browser.press("Escape");
    assert_eq!(tip(browser), "");

    let place = browser.evaluate(
        "{ const name = document.querySelector('[data-name=hmm] th'); name.scrollIntoView();
           const { x, y } = name.getBoundingClientRect(); [x + 5, y + 5] }",
    );
    browser.call("Input.dispatchMouseEvent", json!({ "type": "mouseMoved", "x": place[0], "y": place[1] }));
    browser.wait_for("#tip", "It tags words. Trained on the treebank");
}

fn follow_a_disagreement(browser: &mut Browser) {
    browser.evaluate("document.getElementById('gold-sample').click()");
    browser.wait_for("#gold-status", "Finished sample.conllu");
    let [number, _, gold, stack, bag] = &browser.texts("#disagreement-rows tr:first-child td")[..] else {
        panic!("no disagreement is listed")
    };
    let word = browser.texts("#disagreement-rows tr:first-child b").concat();
    assert_ne!(stack, bag);
    browser.evaluate("document.querySelector('#disagreement-rows a').focus()");
    browser.press("Enter");
    browser.wait_for("#status", &format!("Sentence {number} of the gold file"));
    let place = browser.texts(".grid thead th").iter().position(|form| *form == word).unwrap();
    assert_eq!(
        ["gold", "stack", "bag"].map(|name| row(browser, name).remove(place)).each_ref(),
        [gold, stack, bag]
    );
}

fn check_parts(browser: &mut Browser) {
    // The tokens are 𠮷 | 大学 | 生 | a | b, ten code points into their text.
    let sentence = json!({ "text": "𠮷大学生 a b", "start": 10, "tokens": ([11, 13, 14, 16, 18].map(|end| json!({ "end": end }))) });
    let cuts = json!({ "ends": [11, 12, 15, 16, 17, 18], "confidences": [], "tags": [] });
    let parts = browser.evaluate(&format!(
        "import('./page/cuts.js').then((it) => it.parts({sentence}, {cuts}).map(
            ({{ from, to, words, differ }}) => [from, to, words.map((word) => word.form).join('|'), differ]))"
    ));
    assert_eq!(
        parts,
        json!([[0, 1, "𠮷", false], [1, 3, "大|学生", true], [3, 4, "a", false], [4, 5, "b", false]])
    );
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
