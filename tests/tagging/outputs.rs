//! What `tag` and `parse` write, and where.

use serde_json::{Value, json};

use crate::{BOTH_PATHS, failure, read, rows, run, save};

const TEXT: &str = "我喜欢喝茶。他们看书。";

#[test]
fn words_and_either_column_of_tags_can_be_had_alone() {
    for mode in BOTH_PATHS {
        let tag = |flags: &[&str]| run(&[&["tag", "--mode", mode], flags].concat(), "他们喝茶。");
        assert_eq!(tag(&["--output", "words"]), "他们 喝 茶 。\n");
        assert_eq!(tag(&["--tags", "upos"]), "他们/PRON 喝/VERB 茶/NOUN 。/PUNCT\n");
        assert_eq!(tag(&["--tags", "xpos"]), "他们/PRP 喝/VV 茶/NN 。/.\n");
    }
    assert!(failure(&["tag", "--tags", "upos", "--output", "json"], "").contains("--output slash"));
}

#[test]
fn a_file_appears_whole_or_stays_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    for mode in BOTH_PATHS {
        let path = save(&folder, "out", TEXT);
        let broken = ["茶\n".repeat(50_000).as_bytes(), b"\xff"].concat();
        assert!(failure(&["tag", "--mode", mode, "-o", &path], broken).contains("line 50001"));
        assert_eq!(read(&path), TEXT);
        assert_eq!(run(&["tag", "--mode", mode, &path, "-o", &path], ""), "");
        assert_eq!(read(&path), run(&["tag", "--mode", mode], TEXT));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
    assert!(failure(&["tag", "--mode", "fast", "-o", "/dev/full"], TEXT).contains("/dev/full"));
}

#[test]
fn records_keep_their_fields_and_gain_their_sentences() {
    let records = format!(
        "{{\"id\": 12345678901234567890123, \"review\": \"{TEXT}\", \"z\": [1.50]}}\r\n\n\
         {{\"review\":null}}\n{{\"tutti\": \"old\", \"review\": \"\\n\\u8336\"}}"
    );
    for mode in BOTH_PATHS {
        let output = run(&["tag", "--mode", mode, "--input", "jsonl", "--field", "review"], &records);
        assert!(output.starts_with(records.split_once('}').unwrap().0), "{output}");
        let parse = |lines: &str| {
            lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>()
        };
        let (found, alone) =
            (parse(&output), |text| json!(parse(&run(&["tag", "--mode", mode, "--output", "json"], text))));
        assert_eq!(
            found.iter().map(|record| record["tutti"].clone()).collect::<Vec<_>>(),
            [alone(TEXT), json!([]), alone("\n茶")]
        );
        assert_eq!(output.matches("\"tutti\"").count(), 3);
    }
    for (record, cause) in [
        ("{\"body\": \"茶\"}", "no field \"text\", but has \"body\""),
        ("{\"text\": 3}", "a string"),
        ("[1]", "a JSON object"),
    ] {
        let message = failure(
            &["tag", "--mode", "fast", "--input", "jsonl"],
            format!("{{\"text\": \"茶\"}}\n{record}\n"),
        );
        assert!(message.contains("line 2") && message.contains(cause), "{message}");
    }
}

#[test]
fn sentences_are_numbered_across_blocks_and_files() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "text", TEXT.repeat(1500));
    for mode in BOTH_PATHS {
        let output = run(&["tag", "--mode", mode, "--output", "conllu", "--threads", "2", &file, &file], "");
        let ids = output.split_terminator("\n\n").map(|sentence| sentence.lines().next().unwrap().to_owned());
        assert!(ids.eq((1..=6000).map(|number| format!("# sent_id = {number}"))), "{mode}");
    }
}

#[test]
fn a_parses_text_is_spelt_by_its_words() {
    let output = run(&["parse", "--join-lines"], "我\u{200b}喜欢\n喝 green\n  tea\u{200b} 。");
    let spelt: String = rows(&output)
        .iter()
        .flat_map(|row| [row[1], if row[9] == "SpaceAfter=No" { "" } else { " " }])
        .collect();
    assert_eq!(spelt.trim_end(), "我喜欢喝 green tea 。");
    assert!(output.starts_with("# sent_id = 1\n# text = 我喜欢喝 green tea 。\n"), "{output}");
}

#[test]
fn hard_wrapped_text_is_cut_as_if_it_were_not() {
    let (wrapped, plain) =
        ("我的朋\r\n  友喜\n欢喝茶。他们\n看书\n\n老师", "我的朋友喜欢喝茶。他们看书\n老师");
    for mode in BOTH_PATHS {
        let tag = |flags: &[&str], text| run(&[&["tag", "--mode", mode], flags].concat(), text);
        assert_eq!(tag(&["--join-lines"], wrapped), tag(&[], plain));
        let first: Value =
            serde_json::from_str(tag(&["--join-lines", "--output", "json"], wrapped).lines().next().unwrap())
                .unwrap();
        let friend = &first["tokens"][2];
        assert_eq!(
            [&friend["form"], &friend["start"], &friend["end"]],
            [&json!("朋友"), &json!(2), &json!(8)]
        );
    }
}

#[test]
fn tags_are_listed_with_their_meanings_and_words() {
    let tags: Value = serde_json::from_str(&run(&["tags", "--output", "json"], "")).unwrap();
    let of = |xpos: &str| tags.as_array().unwrap().iter().find(|tag| tag["xpos"] == xpos).unwrap();
    assert_eq!([&of("VV")["meaning"], &of("NN")["meaning"]], ["a verb", "any noun"]);
    assert!(of("VV")["words"].as_array().unwrap().contains(&json!("喝")));

    // It stores no such list, so its words are estimated.
    let table =
        crate::common::stdout(crate::common::tutti().args(["tags", "--model", &crate::fixture("format-1")]));
    assert!(table.lines().any(|row| row.starts_with("VV ") && row.contains('喝')), "{table}");
}
