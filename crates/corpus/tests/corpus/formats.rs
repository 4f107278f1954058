use tutti_corpus::{
    Format, Label, OutputFormat, Passage, Sentence, SlashEndings, TagSet, TaggedWord, Token, Tree,
    read_treebank, write_conllu, write_slash, write_tree,
};

use crate::{conllu, file};

fn read(text: &str) -> Result<Vec<Sentence>, String> {
    read_treebank(file(text).path(), None).map_err(|error| error.to_string())
}

fn pairs(sentence: &Sentence) -> Vec<(&str, &str)> {
    sentence.tokens.iter().map(|token| (token.form.as_str(), token.label.xpos.as_str())).collect()
}

#[test]
fn conllu_keeps_what_it_does_not_use() {
    let text = conllu(
        "# sent_id = 1
         1-2 won't _ _ _ _ _ _ _ _
         1 wo will AUX MD Fin=Y 3 aux 3:aux _
         2 n't not PART _ _ 3 advmod _ _
         3 pay pay _ _ _ 0 root _ _
         3.1 pay pay VERB VB _ _ _ 3:conj _
         4 12~000 _ NUM CD _ 3 obj _ SpaceAfter=No|Note=x",
    ) + "\n";
    let [sentence] = &read(&text).unwrap()[..] else { panic!("expected one sentence") };
    assert_eq!(pairs(sentence), [("wo", "MD"), ("n't", ""), ("pay", ""), ("12 000", "CD")]);
    assert_eq!(sentence.tokens[2].label, Label::default());
    assert_eq!(sentence.tokens.iter().map(|token| token.line).collect::<Vec<_>>(), [3, 4, 5, 7]);
    assert_eq!(sentence.text(), "won't pay 12 000");
    let mut written = String::new();
    write_conllu(&mut written, sentence);
    assert_eq!(written, text);
}

#[test]
fn a_partly_attached_sentence_keeps_only_its_tags() {
    for second_head in ["_", "0"] {
        let sentences =
            read(&conllu(&format!("1 a _ X X _ 0 root _ _\n2 b _ X X _ {second_head} dep _ _"))).unwrap();
        assert!(sentences[0].tokens.iter().all(|token| token.arc.is_none() && token.label.upos == "X"));
    }
}

#[test]
fn word_and_tag_part_at_the_last_slash() {
    let sentences = read("//PU 1/2/CD ///\n\n(/( 茶/NN 12/CD 杯/M\n").unwrap();
    assert_eq!(pairs(&sentences[0]), [("/", "PU"), ("1/2", "CD"), ("/", "/")]);
    assert_eq!(sentences[1].text(), "(茶12杯");
}

#[test]
fn a_space_inside_a_word_does_not_part_the_slash_output() {
    for space in ('\0'..='\u{3000}').filter(|character| character.is_whitespace()) {
        let (text, mut out) = (format!("甲{space}乙"), String::new());
        let word = TaggedWord { span: 0..text.len(), upos: "X", xpos: "", confidence: 0.0, arc: None };
        OutputFormat::Slash.write(
            &mut out,
            &Passage { text: &text, ..Passage::default() },
            [word].into_iter(),
        );
        assert_eq!(out, "甲_乙/X\n");
    }
}

#[test]
fn trees_lose_functions_traces_and_escapes() {
    let text = "<S ID=1>\n( (S-TPC=2 (NP-SBJ-1 (-NONE- *))\n (-LRB- -LRB-) (VP (CD 1/2)))) (())\n</S>\n";
    let [sentence] = &read(text).unwrap()[..] else { panic!("expected one sentence") };
    assert_eq!(pairs(sentence), [("(", "-LRB-"), ("1/2", "CD")]);
    let mut written = String::new();
    write_tree(&mut written, sentence.tree.as_ref().unwrap());
    assert_eq!(written, "(ROOT (S (-LRB- -LRB-) (VP (CD 1/2))))");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let second_row = |row: &str| conllu(&format!("1 a _ X X _ 2 dep _ _\n{row}"));
    for (text, expected) in [
        (second_row("2 b _ X"), "line 2: expected 10 columns between tabs, found 4"),
        (second_row("3 b _ X X _ 0 root _ _"), "line 2: expected ID 2, found 3"),
        (second_row("2 b _ X X _ 9 root _ _"), "line 2: HEAD 9 is past"),
        (second_row("2 b _ X X _ 1 dep _ _"), "line 2: HEAD 1 makes a cycle"),
        (second_row("2 b _ X X _ x dep _ _"), "line 2: HEAD \"x\" is not a number"),
        ("a/X\nb/X c".into(), "line 2: expected word/TAG, found \"c\""),
        ("(X a)\n(IP (VP\n(VV 走".into(), "line 2: the tree that starts here lacks 3"),
        ("(X a))".into(), "line 1: this ) closes nothing"),
        ("(X a b)".into(), "line 1: expected a bracket"),
        ("(X ".repeat(100_000), "line 1: the tree is nested over 500 deep"),
    ] {
        let message = read(&text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_deepest_tree_allowed_can_be_walked() {
    let text = format!("{}a{}", "(X ".repeat(Tree::DEPTH_LIMIT), ")".repeat(Tree::DEPTH_LIMIT));
    let mut written = String::new();
    write_tree(&mut written, &Format::Penn.parse(&text).unwrap()[0].tree.clone().unwrap());
    assert_eq!(written, text);
}

#[test]
fn a_slash_item_has_one_tag_and_no_space() {
    let items =
        [("茶", "NOUN", "NN"), ("/", "VERB", ""), ("internationalisation", "X", "a b"), ("x", "", "")];
    let token = |(form, upos, xpos): (&str, _, _)| Token {
        form: form.into(),
        label: Label::new(upos, xpos),
        ..Token::default()
    };
    let mut out = String::new();
    write_slash(&mut out, &Sentence { tokens: items.map(token).to_vec(), ..Sentence::default() });
    assert_eq!(out, "茶/NN //VERB internationalisation/a_b x/_\n");
}

#[test]
fn ready_made_endings_give_the_same_lines() {
    let labels = [("NOUN", "NN"), ("VERB", ""), ("X", "a b"), ("", "")];
    let tag_set = TagSet::new(labels.map(|(upos, xpos)| Label::new(upos, xpos)).to_vec());
    let line = |format| {
        let mut out = String::new();
        SlashEndings::new(format, &tag_set)?.write(
            &mut out,
            "茶/ ox",
            &[0..3, 3..4, 5..6, 6..7],
            &[0, 1, 2, 3],
        );
        Some(out)
    };
    assert_eq!(line(OutputFormat::Slash).unwrap(), "茶/NN //VERB o/a_b x/_\n");
    assert_eq!(line(OutputFormat::SlashUpos).unwrap(), "茶/NOUN //VERB o/X x/_\n");
    assert_eq!(line(OutputFormat::Words).unwrap(), "茶 / o x\n");
    assert_eq!(line(OutputFormat::Json), None);
}
