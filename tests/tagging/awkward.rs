//! Text that other taggers are known to get wrong.

use crate::{BOTH_PATHS, column, rows, run, tokens};

#[test]
fn what_belongs_together_stays_together() {
    let cases: [(&str, &[&str]); 6] = [
        ("型号7 2.5升", &["7", "2.5"]),
        ("\n  今天 下雨", &["今天"]),
        ("新款x300相机", &["x300"]),
        ("苹果重0.35公斤。", &["0.35"]),
        ("见https://example.org/a?b=1了解", &["https://example.org/a?b=1"]),
        ("寄到me@example.org了。\u{3000}", &["me@example.org"]),
    ];
    for mode in BOTH_PATHS {
        let sentences = tokens(mode, &[], &cases.map(|(text, _)| text).join("\r\n"));
        assert_eq!(sentences.len(), cases.len());
        for (sentence, (_, expected)) in sentences.iter().zip(cases) {
            let forms = column(sentence, "form");
            assert!(expected.iter().all(|form| forms.contains(form)), "{mode}: {forms:?}");
        }
    }
}

#[test]
fn graphemes_are_never_cut() {
    let graphemes = ["🍜", "👨‍👩‍👧‍👦", "e\u{301}", "🇹🇼", "葛\u{E0100}"];
    let sentences = tokens("fast", &[], &graphemes.map(|grapheme| format!("真香{grapheme}啊\n")).concat());
    for (sentence, grapheme) in sentences.iter().zip(graphemes) {
        assert!(column(sentence, "form").iter().any(|form| form.contains(grapheme)), "{sentence:?}");
    }
}

#[test]
fn offsets_count_code_points() {
    let sentences = tokens("fast", &["--input", "words"], "𠮷 家 开门");
    assert_eq!((&sentences[0][1]["start"], &sentences[0][1]["end"]), (&2.into(), &3.into()));
    assert_eq!(tokens("fast", &[], "𠮷家开门").len(), 1);
}

#[test]
fn nothing_gives_nothing() {
    for (mode, text) in
        [("fast", ""), ("fast", " \n\u{3000}\t"), ("fast", "\u{FEFF}"), ("stack", ""), ("vote", " \n")]
    {
        assert_eq!(run(&["tag", "--mode", mode], text), "");
    }
}

#[test]
fn a_closing_quote_ends_its_sentence() {
    let text = "她喊：「快跑。」《晚报》到了。";
    let sentences = tokens("fast", &[], text);
    let texts: Vec<String> = sentences.iter().map(|sentence| column(sentence, "form").concat()).collect();
    assert_eq!(texts, ["她喊：「快跑。」", "《晚报》到了。"]);
    assert_eq!(tokens("fast", &["--input", "lines"], text).len(), 1);
}

#[test]
fn text_with_no_punctuation_is_all_tagged() {
    for (mode, input) in [("fast", "text"), ("worker:linear", "lines")] {
        let sentences = tokens(mode, &["--input", input], &"山水".repeat(30_000));
        assert!(sentences.len() > 1 && sentences.iter().flatten().all(|token| token["xpos"] != ""));
    }
}

#[test]
fn both_scripts_get_the_same_cuts_and_tags() {
    let sentences = tokens("stack", &[], "他們在台北買的書已經寄到了。他们在台北买的书已经寄到了。");
    let lengths =
        |index: usize| column(&sentences[index], "form").iter().map(|form| form.len()).collect::<Vec<_>>();
    assert_eq!(lengths(0), lengths(1));
    assert_eq!(column(&sentences[0], "upos"), column(&sentences[1], "upos"));
    assert_eq!(column(&sentences[1], "xpos"), ["PRP", "IN", "NNP", "VV", "DEC", "NN", "RB", "VV", "AS", "."]);
}

#[test]
fn tabs_and_line_ends_leave_ten_columns() {
    let output = run(&["tag", "--mode", "fast", "--output", "conllu"], "甲\t乙\n丙");
    let rows = rows(&output);
    assert_eq!(
        rows.iter().map(|row| (row[1], row.len())).collect::<Vec<_>>(),
        [("甲", 10), ("乙", 10), ("丙", 10)]
    );
    assert!(output.starts_with("# sent_id = 1\n# text = 甲 乙\n"));
}

#[test]
fn conllu_changes_only_in_its_tags_which_are_never_read() {
    let file = |upos: [&str; 4], xpos: [&str; 4]| {
        let rows = format!(
            "1-2|他看|_|_|_|_|_|_|_|_\n1|他|他|{}|{}|P=3|2|nsubj|_|_\n2|看|看|{}|{}|_|0|root|_|Note=a\n\
             2.1|看|_|VERB|_|_|_|_|2:conj|_\n3|了|_|{}|{}|_|2|aux|_|_\n4|12 000|_|{}|{}|_|2|obj|_|_",
            upos[0], xpos[0], upos[1], xpos[1], upos[2], xpos[2], upos[3], xpos[3]
        );
        format!("# alone\n\n# sent_id = 1\n{}\n\n", rows.replace('|', "\t"))
    };
    for mode in BOTH_PATHS {
        let tag = |text: String| run(&["tag", "--mode", mode, "--input", "conllu"], text);
        let output = tag(file(["_"; 4], ["_"; 4]));
        let rows = rows(&output);
        assert_eq!(output, file(["PRON", "VERB", "AUX", rows[5][3]], ["PRP", "VV", "AS", rows[5][4]]));
        assert_eq!(output, tag(file(["NOUN"; 4], ["NN"; 4])));
    }
}

/// The bundle is a stored one, so the expected tags do not move when training changes.
#[test]
fn a_verb_is_found_beside_a_range_an_empty_node_and_a_spaced_number() {
    let rows = "1-2|他看|_|_|_|_|_|_|_|_\n1|他|他|_|_|P=3|2|nsubj|_|_\n2|看|看|_|_|_|0|root|_|Note=a\n\
                2.1|看|_|VERB|_|_|_|_|2:conj|_\n3|12 000|_|_|_|_|2|obj|_|_\n\n";
    let folder = tempfile::tempdir().unwrap();
    let file = crate::save(&folder, "in.conllu", rows.replace('|', "\t"));
    for mode in BOTH_PATHS {
        let mut command = crate::common::tutti();
        let output = crate::common::stdout(command.args([
            "tag",
            "--mode",
            mode,
            "--model",
            &crate::fixture("format-1"),
            &file,
        ]));
        let rows = crate::rows(&output);
        assert_eq!([&rows[1][3..5], &rows[2][3..5]], [["PRON", "PRP"], ["VERB", "VV"]], "{mode}");
    }
}
