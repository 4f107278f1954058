//! The report as tables.

use super::accuracy::Part;
use super::report::{ModeRow, Report};
use crate::align;

macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$($cell.to_string()),+] };
}

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

fn score(value: Option<f64>) -> String {
    figure(value, 2)
}

fn p_value(p: f64) -> String {
    if p < 0.001 { "<0.001".into() } else { format!("{p:.3}") }
}

/// A titled table whose first `names` columns are names; or nothing if it has no rows.
fn section(
    title: &str,
    header: Vec<String>,
    names: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let rows: Vec<_> = std::iter::once(header).chain(rows).collect();
    if rows.len() == 1 { String::new() } else { format!("\n{title}\n{}", align(&rows, names)) }
}

/// The report for people.
pub fn tables(report: &Report) -> String {
    let mut text = format!("{} sentences, {} words\n", report.sentences, report.words);
    text += &overview(report);
    if let Some(oracle) = report.oracle {
        text += &format!("\nOracle (some worker is right): {oracle:.2}\n");
    }
    text += &significance(report);
    text += &combinations(report);
    text += &parts(report, "Accuracy by frequency in training", |mode| &mode.scores.by_frequency);
    text += &parts(report, "Accuracy by the number of words governed", |mode| &mode.scores.by_span);
    text += &parts(report, "F1 by tag", |mode| &mode.scores.by_tag);
    for (index, probe) in report.modes.iter().take(1).flat_map(|mode| &mode.scores.probes).enumerate() {
        let columns = probe.labels.iter().map(|label| format!("F1 {}", label.name));
        let rows = report.modes.iter().map(|mode| {
            let probe = &mode.scores.probes[index];
            let labels = probe.labels.iter().map(|label| score(label.score));
            row![mode.mode, score(probe.upos), score(probe.xpos)].into_iter().chain(labels).collect()
        });
        let header = row!["mode", "UPOS", "XPOS"].into_iter().chain(columns).collect();
        text += &section(&format!("The word {}", probe.word), header, 1, rows);
    }
    let rows = report
        .parsing
        .iter()
        .map(|p| row![p.parser, p.tags, score(p.uas), score(p.las), score(p.bracket_f1)]);
    text + &section("Parsing", row!["parser", "tags from", "UAS", "LAS", "bracket F1"], 2, rows)
}

fn overview(report: &Report) -> String {
    let header = row!["mode", "XPOS", "UPOS", "known", "unknown", "words/s", "ECE", "ECE odd", "declined"];
    let from_words =
        report.modes.iter().map(|ModeRow { mode, scores, words_per_second, abstentions, .. }| {
            let accuracies = [scores.xpos, scores.upos, scores.known, scores.unknown].map(score);
            let errors =
                [scores.calibration_error, scores.calibration_error_odd].map(|error| figure(error, 4));
            [row![mode], accuracies.into(), row![words_per_second.round()], errors.into(), row![abstentions]]
                .concat()
        });
    let from_text = report.modes.iter().map(|ModeRow { mode, raw_text, .. }| {
        row![mode, score(Some(raw_text.segmentation_f1)), score(raw_text.xpos_f1), score(raw_text.upos_f1)]
    });
    section("From the treebank's words", header, 1, from_words)
        + &section("From raw text", row!["mode", "segmentation F1", "XPOS F1", "UPOS F1"], 1, from_text)
}

fn significance(report: &Report) -> String {
    let modes = || report.modes.iter().map(|mode| &mode.mode);
    let rows = modes().skip(1).map(|second| {
        let tests = report.mcnemar.iter().filter(|test| test.second == *second);
        std::iter::once(second.clone()).chain(tests.map(|test| p_value(test.p))).collect()
    });
    let header = std::iter::once(String::new()).chain(modes().cloned()).take(report.modes.len()).collect();
    section("McNemar's test, p", header, 1, rows)
}

fn combinations(report: &Report) -> String {
    let left_out = report
        .left_out
        .iter()
        .map(|w| row![w.worker, score(w.accuracy), score(w.contribution), p_value(w.p)]);
    let bag = report.bag.iter().map(|size| row![size.m, score(size.accuracy), score(size.members_mean)]);
    let auto = report.auto.iter().map(|point| {
        let threshold = format!("{}{}", point.threshold, if point.is_default { " (default)" } else { "" });
        let [sent_on, gain_kept] = [point.sent_on, point.gain_kept].map(|share| figure(share, 1));
        row![threshold, score(point.accuracy), sent_on, gain_kept, point.words_per_second.round()]
    });
    section("stack without each worker", row!["worker", "accuracy", "contribution", "p"], 1, left_out)
        + &section("bag by the number of samples", row!["m", "accuracy", "members' mean"], 1, bag)
        + &section(
            "auto by threshold",
            row!["threshold", "accuracy", "% sent on", "% gain kept", "words/s"],
            1,
            auto,
        )
}

/// A row for each group of words, and a column for each mode.
fn parts(report: &Report, title: &str, of: impl Fn(&ModeRow) -> &Vec<Part>) -> String {
    let header =
        row!["", "words"].into_iter().chain(report.modes.iter().map(|mode| mode.mode.clone())).collect();
    let rows = report.modes.iter().take(1).flat_map(&of).enumerate().map(|(index, part)| {
        let scores = report.modes.iter().map(|mode| score(of(mode)[index].score));
        row![part.name, part.words].into_iter().chain(scores).collect()
    });
    section(title, header, 1, rows)
}
