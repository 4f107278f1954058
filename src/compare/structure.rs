//! Scores that go beyond tags: words cut from raw text, and parses.

use anyhow::Context;
use serde::Serialize;
use tutti_corpus::{Counts, Label, Scores, Sentence, Token, score};
use tutti_protocol::{decode_tree, v1};

use super::runner::{Run, Runner, mode, words_of};

#[derive(Serialize)]
pub struct RawText {
    pub segmentation_f1: f64,
    pub xpos_f1: Option<f64>,
    pub upos_f1: Option<f64>,
}

#[derive(Serialize)]
pub struct Parsing {
    pub parser: String,
    /// `own` if the parser chose the tags, `gold`, or the mode that gave them.
    pub tags: String,
    pub uas: Option<f64>,
    pub las: Option<f64>,
    pub bracket_f1: Option<f64>,
}

fn as_sentence(answer: v1::Sentence) -> anyhow::Result<Sentence> {
    let forms: Vec<&str> = answer.tokens.iter().map(|token| token.form.as_str()).collect();
    let tree = decode_tree(&answer.tree, &forms)?;
    let mut arcs = answer.arcs.into_iter();
    let token = |token: v1::Token| Token {
        label: Label::new(&token.upos, &token.xpos),
        form: token.form,
        arc: arcs.next().map(Into::into),
        ..Token::default()
    };
    Ok(Sentence { tokens: answer.tokens.into_iter().map(token).collect(), tree, ..Sentence::default() })
}

fn scores(runner: &Runner, options: v1::Options, inputs: Vec<v1::InputSentence>) -> anyhow::Result<Scores> {
    let context = format!("cannot score {}", options.mode);
    let answers: anyhow::Result<Vec<Sentence>> =
        runner.send(options, inputs)?.into_iter().map(as_sentence).collect();
    answers.and_then(|answers| Ok(score(&runner.gold.sentences, &answers)?)).context(context)
}

/// Tags each sentence from its text alone.
pub fn raw_text(runner: &Runner, name: &str) -> anyhow::Result<RawText> {
    let input = |sentence: &Sentence| v1::InputSentence { text: sentence.text(), ..Default::default() };
    let Scores { words, xpos, upos, .. } =
        scores(runner, mode(name), runner.gold.sentences.iter().map(input).collect())?;
    Ok(RawText { segmentation_f1: words.f1(), xpos_f1: xpos.map(Counts::f1), upos_f1: upos.map(Counts::f1) })
}

/// Each compared worker that makes the treebank's kind of structure: with its own tags, each run's, and gold.
pub fn parsing(runner: &Runner, runs: &[Run]) -> anyhow::Result<Vec<Parsing>> {
    let gold = runner.gold;
    let has_arcs = gold.words().any(|word| word.arc.is_some());
    let has_trees = gold.sentences.iter().any(|sentence| sentence.tree.is_some());
    let gold_labels: Vec<Label> = gold.words().map(|word| word.label.clone()).collect();
    let mut rows = Vec::new();
    for own in runs {
        let may_parse = |worker: &&v1::WorkerInfo| match worker.family.as_str() {
            "dep" => has_arcs,
            "pcfg" => has_trees,
            family => family == "external" && (has_arcs || has_trees),
        };
        let Some(parser) = runner.worker(&own.mode).filter(may_parse) else { continue };
        let others =
            runs.iter().filter(|run| run.mode != own.mode).map(|run| (run.mode.as_str(), &run.labels[..]));
        // An external parser may ignore the tags that it is given.
        let given = others.chain([("gold", &gold_labels[..])]).filter(|_| parser.family != "external");
        for (source, labels) in std::iter::once(("own", &[][..])).chain(given) {
            let mut labels = labels.iter().map(v1::Label::from);
            let input = |sentence: &Sentence| v1::InputSentence {
                given: labels.by_ref().take(sentence.tokens.len()).collect(),
                ..words_of(sentence)
            };
            let options = v1::Options { parser: parser.name.clone(), ..mode(&own.mode) };
            let found = scores(runner, options, gold.sentences.iter().map(input).collect())?;
            let [uas, las, bracket_f1] =
                [found.uas, found.las, found.brackets].map(|counts| counts.map(Counts::f1));
            if uas.or(bracket_f1).is_some() {
                rows.push(Parsing { parser: parser.name.clone(), tags: source.into(), uas, las, bracket_f1 });
            }
        }
    }
    Ok(rows)
}
