//! The embedded bundle keeps the scores that `docs/accuracy.md` gives it.

mod common;

use common::data;
use tutti::{Mode, Tagger};
use tutti_corpus::{Label, Sentence, Token, read_treebank, score};

const DOCS: &str = include_str!("../docs/accuracy.md");
const MARGIN: f64 = 0.2;

/// A figure of the first table, by the first cell of its row and the head of its column.
fn documented(row: &str, column: &str) -> f64 {
    let mut rows = DOCS
        .lines()
        .filter(|line| line.starts_with('|'))
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let column = rows.next().unwrap().iter().position(|head| *head == column).unwrap();
    rows.find(|cells| cells[1].contains(&format!("`{row}`"))).unwrap()[column].parse().unwrap()
}

/// XPOS from gold words, then word F1 and XPOS F1 from raw text.
fn scores(tagger: &mut Tagger, file: &str) -> Option<[f64; 3]> {
    let gold = read_treebank(&data(file)?, None).unwrap();
    let as_sentence = |tokens: Vec<tutti::Token>| {
        let token = |token: tutti::Token| Token {
            label: Label::new(&token.upos, &token.xpos),
            form: token.form,
            ..Token::default()
        };
        Sentence { tokens: tokens.into_iter().map(token).collect(), ..Sentence::default() }
    };
    let (mut from_words, mut from_text) = (Vec::new(), Vec::new());
    for sentence in &gold {
        let words: Vec<&str> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
        from_words.push(as_sentence(tagger.tag_words(&words.join(" "))));
        from_text.push(as_sentence(
            tagger.tag(&sentence.text()).into_iter().flat_map(|sentence| sentence.tokens).collect(),
        ));
    }
    let [from_words, from_text] = [from_words, from_text].map(|found| score(&gold, &found).unwrap());
    Some([from_words.xpos?.f1(), from_text.words.f1(), from_text.xpos?.f1()])
}

fn check(row: &str) {
    if data("zh-gsd").is_none() {
        return;
    }
    let mut tagger = Tagger::chinese().unwrap();
    let (mode, with) = row.split_once(" --with ").map_or((row, None), |(mode, with)| (mode, Some(with)));
    with.into_iter().for_each(|worker| tagger.add_worker(worker).unwrap());
    tagger.set_mode(mode.parse::<Mode>().unwrap()).unwrap();
    let found = scores(&mut tagger, "zh-gsd/dev.conllu").unwrap();
    for (found, column) in found.into_iter().zip(["XPOS", "Raw text: word F1", "Raw text: XPOS F1"]) {
        let floor = documented(row, column) - MARGIN;
        assert!(found >= floor, "{row}, {column}: {found:.2} is below {floor:.2}");
    }
}

macro_rules! floors {
    ($($(#[$only:meta])? $test:ident: $row:literal,)*) => {
        $($(#[$only])? #[test] fn $test() { check($row) })*
    };
}

floors! {
    fast: "fast",
    auto: "auto",
    stack: "stack",
    vote: "vote",
    bag: "bag",
    linear: "worker:linear",
    hmm: "worker:hmm",
    pcfg: "worker:pcfg",
    dep: "worker:dep",
    neural: "worker:neural",
    #[cfg(feature = "encoder")] encoder_alone: "worker:encoder",
    #[cfg(feature = "encoder")] encoder_in_the_stack: "stack --with encoder",
}

#[test]
fn fast_reads_both_scripts_as_well() {
    let mut tagger = Tagger::chinese().unwrap();
    let Some(traditional) = scores(&mut tagger, "zh-gsd/dev-current.conllu") else { return };
    let simplified = scores(&mut tagger, "zh-gsd/dev-simplified.conllu").unwrap();
    assert!(
        traditional[0] > 94.0 && (traditional[0] - simplified[0]).abs() < 0.5,
        "{traditional:?} and {simplified:?}"
    );
}
