//! UDPipe's REST API.

use std::fs;

use serde_json::json;
use tutti_corpus::Format;

use crate::client::{Response, Server, column};
use crate::common;

const FORM: &str = "application/x-www-form-urlencoded";

fn escaped(text: &str) -> String {
    text.bytes().map(|byte| if byte == b' ' { "+".to_owned() } else { format!("%{byte:02X}") }).collect()
}

fn process(server: &Server, fields: &str, data: &str) -> String {
    result(&server.post("/process", FORM, format!("{fields}&data={}", escaped(data))))
}

fn result(response: &Response) -> String {
    response.json()["result"].as_str().unwrap().to_owned()
}

fn rows(conllu: &str) -> Vec<Vec<&str>> {
    conllu.lines().filter(|line| line.contains('\t')).map(|line| line.split('\t').collect()).collect()
}

#[test]
fn query_form_and_multipart_agree_with_the_json_api() {
    let server = Server::start(&["--mode=stack"]);
    let text = "他們在北京買 a+b&c 小說。";
    let conllu = process(&server, "tokenizer=&tagger=&parser=", text);
    assert_eq!(
        result(&server.get(&format!("/process?tokenizer&tagger&parser&data={}", escaped(text)))),
        conllu
    );
    let parts = [("input", "conllu"), ("data", text), ("tokenizer", ""), ("tagger", ""), ("parser", "")].map(
        |(name, value)| {
            format!("--==x==\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
        },
    );
    let multipart =
        server.post("/process", "multipart/form-data; boundary=\"==x==\"", parts.concat() + "--==x==--\r\n");
    assert_eq!(result(&multipart), conllu);

    let reply = server.tag(json!({ "text": text })).json();
    let tokens = Format::Conllu.parse(&conllu).unwrap().remove(0).tokens;
    let tags: Vec<_> = tokens.iter().map(|token| token.label.xpos.as_str()).collect();
    assert_eq!(tags, column(&reply["sentences"][0]["tokens"], "xpos"));
    assert!(tokens.iter().all(|token| token.arc.is_some()));

    let models = server.get("/models").json();
    assert_eq!(
        models["models"][models["default_model"].as_str().unwrap()],
        json!(["tokenizer", "tagger", "parser"])
    );
}

#[test]
fn each_step_changes_only_its_own_columns() {
    let server = Server::start(&["--mode=stack"]);
    let gold = fs::read_to_string(common::fixture("tiny-dev.conllu")).unwrap();
    assert_eq!(process(&server, "", &gold), gold);
    for (step, columns) in [("tagger", [3, 4]), ("parser", [6, 7])] {
        let blank = |line: &str| {
            let cells = line
                .split('\t')
                .enumerate()
                .map(|(index, cell)| if columns.contains(&index) { "_" } else { cell });
            cells.collect::<Vec<_>>().join("\t") + "\n"
        };
        let blanked = |conllu: &str| conllu.lines().map(blank).collect::<String>();
        let filled = process(&server, step, &blanked(&gold));
        assert_eq!(blanked(&filled), blanked(&gold));
        assert!(rows(&filled).iter().all(|row| row[columns[0]] != "_"));
        assert_eq!(process(&server, step, &gold), filled, "{step} looked at the answers");
    }
}

#[test]
fn the_tokenizer_keeps_every_space_and_formats_convert() {
    let server = Server::start(&["--mode=fast"]);
    let text = "\n 𠮷我们在北京。他 来\t了。\r\n\r\n好。 \n";
    let conllu = process(&server, "tokenizer=ranges", text);
    let mut rebuilt = String::new();
    for row in rows(&conllu) {
        let item = |name: &str| row[9].split('|').find_map(|item| item.strip_prefix(name));
        let spaces = |name| {
            item(name)
                .map(|s| s.replace(r"\s", " ").replace(r"\t", "\t").replace(r"\r", "\r").replace(r"\n", "\n"))
        };
        rebuilt += &spaces("SpacesBefore=").unwrap_or_default();
        let start = rebuilt.chars().count();
        assert_eq!(item("TokenRange=").unwrap(), format!("{start}:{}", start + row[1].chars().count()));
        rebuilt += row[1];
        rebuilt += &spaces("SpacesAfter=").unwrap_or(item("SpaceAfter=No").unwrap_or(" ").to_owned());
        assert_eq!(row[3..9], ["_"; 6]);
    }
    assert_eq!(rebuilt, text);
    assert_eq!((conllu.matches("# sent_id").count(), conllu.matches("# newpar").count()), (3, 2));
    let lines = process(&server, "tokenizer=presegmented;normalized_spaces", text);
    assert!(lines.matches("# sent_id").count() == 2 && !lines.contains("Spaces"));

    assert_eq!(
        process(&server, "input=horizontal&output=vertical", "\u{FEFF}a  b\u{A0}c\r\n\r\nd"),
        "a\nb c\n\nd\n\n"
    );
    assert_eq!(
        process(&server, "input=vertical&output=horizontal", "a\tX\r\nb c\r\n\r\nd"),
        "a b\u{A0}c\nd\n"
    );
    assert_eq!(process(&server, "tokenizer", ""), "");
}

#[test]
fn the_default_model_is_one_that_the_server_runs() {
    let server = Server::start(&["--mode=fast"]);
    assert_eq!(server.get("/models").json()["default_model"], "fast");
    let response = server.get("/process?tokenizer&tagger&data=a");
    assert_eq!(response.json()["model"], "fast");
    assert_ne!(rows(&result(&response))[0][3], "_");
}

#[test]
fn steps_and_formats_may_be_spelt_as_clients_spell_them() {
    let server = Server::start(&["--mode=stack"]);
    let text = "他們在北京買小說。";
    let expected = process(&server, "tokenizer&tagger&parser", text);
    for yes in ["1", "yes", "True"] {
        let fields = format!("tokenizer={yes}&tagger={yes}&parser={yes}&output=conllu=v2");
        assert_eq!(process(&server, &fields, text), expected);
    }
    assert_eq!(process(&server, "input=conllu%3Dv2&tagger=none", &expected), expected);
}

#[test]
fn bare_words_get_a_document_paragraphs_and_sentence_numbers() {
    let server = Server::start(&["--mode=fast"]);
    for (input, data) in [("horizontal", "\na b\r\nc\n \nd\n"), ("vertical", "\na\nb\r\n\r\nc\n\n\nd\n\n")] {
        let conllu = process(&server, &format!("input={input}&tagger"), data);
        let outline: Vec<_> = conllu.lines().map(|line| line.split('\t').nth(1).unwrap_or(line)).collect();
        assert_eq!(
            outline.join("|"),
            "# newdoc|# newpar|# sent_id = 1|# text = a b|a|b||# sent_id = 2|# text = c|c||\
             # newpar|# sent_id = 3|# text = d|d|",
            "{input}"
        );
        assert!(rows(&conllu).iter().all(|row| row[3] != "_"));
    }
}

#[test]
fn what_we_lack_is_refused_by_name() {
    let server = Server::start(&["--mode=fast"]);
    for (query, cause) in [
        ("tokenizer", "`data` is required"),
        ("data=words", "needs `tokenizer`"),
        ("data=%B1%B1&tokenizer", "not UTF-8"),
        ("data=&model=czech", "\"czech\" is not supported"),
        ("data=&model=chinese-gsd", "\"chinese-gsd\" is not supported"),
        ("data=&tokenizer=joint_with_parsing", "joint_with_parsing"),
        ("data=&tagger=templates", "tagger option"),
        ("data=&input=generic_tokenizer", "generic_tokenizer"),
        ("data=&output=matxin", "matxin"),
        ("data=&parser", "no dependency parser"),
        ("data=&taggger", "taggger"),
    ] {
        server.get(&format!("/process?{query}")).assert_refused(400, cause);
    }
    server.post("/process", "application/json", "{}").assert_refused(400, "multipart/form-data");
    server
        .post("/process", "multipart/form-data; boundary=x", "--x\r\nbroken")
        .assert_refused(400, "multipart");
}
