use serde_json::Value;

use crate::{fixture, read, rows, run, save};

fn eval(gold: &str, predicted: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let predicted = save(&folder, "predicted", predicted);
    serde_json::from_str(&run(&["eval", "--output", "json", gold, &predicted], "")).unwrap()
}

#[test]
fn raw_text_is_parsed_into_valid_conllu() {
    let gold = fixture("tiny-dev.conllu");
    let text: String = read(&gold).lines().filter_map(|line| line.strip_prefix("# text = ")).collect();
    for more in [&[][..], &["--mode", "stack"]] {
        // Eval counts arcs only in sentences that are trees.
        let scores = eval(&gold, &run(&[&["parse"], more].concat(), &text));
        assert_eq!(scores["sentences"]["f1"], 100.0);
        assert!(
            ["words", "upos", "xpos", "uas", "las"].iter().all(|key| scores[key]["f1"].as_f64() > Some(85.0)),
            "{scores}"
        );
    }
}

#[test]
fn trees_escape_brackets_and_keep_every_word() {
    let output = run(&["parse", "--output", "tree", "--input", "words"], "茶 ( 热 )\n\n我 喜歡 喝 茶 。\n");
    assert!(output.lines().count() == 2 && output.contains(" -LRB-)"), "{output}");
    let folder = tempfile::tempdir().unwrap();
    let gold = save(&folder, "gold", "茶/NN (/( 热/JJ )/)\n我/PRP 喜歡/VV 喝/VV 茶/NN 。/.");
    assert_eq!(eval(&gold, &output)["words"]["f1"], 100.0);
}

#[test]
fn given_tags_are_kept_only_when_asked() {
    let input = "1|我|_|NOUN|NN|_|_|_|_|_\n2|喝|_|_|_|_|_|_|_|_\n3|茶|_|_|_|_|_|_|_|_\n".replace('|', "\t");
    let parse = |more: &[&str]| run(&[&["parse", "--input", "conllu"], more].concat(), &input);
    assert_eq!(rows(&parse(&[]))[0][3..5], ["PRON", "PRP"]);
    assert_eq!(rows(&parse(&["--keep-tags"]))[0][3..5], ["NOUN", "NN"]);
    assert!(parse(&["--keep-tags", "--output", "tree"]).contains("NN 我)"));
}

#[test]
fn the_table_lists_what_both_files_have() {
    let table = run(&["eval", &fixture("tiny.ptb"), &fixture("tiny.ptb")], "");
    let names: Vec<_> = table.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["Sentences", "Words", "XPOS", "Brackets"]);
    assert_eq!(table.matches("100.00").count(), 12);
}
