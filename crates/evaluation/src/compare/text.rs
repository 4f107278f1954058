//! The report as tables.

use tutti_model::Role;

use super::accuracy::Part;
use super::combination::Difference;
use super::report::{ModeRow, Report};
use super::workers::Background;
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
    text += &significance(report, "McNemar's test, p", &report.mcnemar);
    text += &significance(report, "McNemar's test from raw text, p", &report.mcnemar_raw_text);
    text += &backgrounds(report);
    text += &left_out(report);
    text += &cuts(report);
    text += &bag(report);
    text += &auto(report);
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

fn significance(report: &Report, title: &str, tests: &[Difference]) -> String {
    let modes = || report.modes.iter().map(|mode| &mode.mode);
    let rows = modes().skip(1).map(|second| {
        let tests = tests.iter().filter(|test| test.second == *second);
        std::iter::once(second.clone()).chain(tests.map(|test| p_value(test.p))).collect()
    });
    let header = std::iter::once(String::new()).chain(modes().cloned()).take(report.modes.len()).collect();
    section(title, header, 1, rows)
}

/// A row for each worker, or for a group's members that learnt alike.
fn backgrounds(report: &Report) -> String {
    let cells = |worker: &Background| {
        let source = match worker.trained_on.as_deref() {
            Some("treebank") => "the treebank",
            Some("sample") => "a sample of the treebank",
            Some("elsewhere") => "data of its own",
            other => other.unwrap_or("-"),
        };
        let [taught, cuts, tags] = [worker.taught, Some(worker.segments), Some(worker.gives_tags)]
            .map(|fact| fact.map_or("-", |fact| if fact { "yes" } else { "no" }));
        row![source, taught, cuts, tags]
    };
    let mut groups: Vec<(Vec<&Background>, Vec<String>)> = Vec::new();
    for worker in &report.workers {
        let (own, is_member) = (cells(worker), worker.role == Some(Role::Bag.name()));
        match groups
            .iter_mut()
            .find(|(group, same)| is_member && group[0].role == worker.role && *same == own)
        {
            Some((group, _)) => group.push(worker),
            None => groups.push((vec![worker], own)),
        }
    }
    let rows = groups.into_iter().map(|(group, cells)| {
        let others = if group.len() > 1 { format!(" and {} more", group.len() - 1) } else { String::new() };
        [row![group[0].name.clone() + &others], cells].concat()
    });
    let title = "What each worker was trained on (taught: also on text that the ensemble labelled)";
    section(title, row!["worker", "trained on", "taught", "cuts", "tags"], 5, rows)
}

fn left_out(report: &Report) -> String {
    let from_words = report.left_out.iter().map(|row| {
        row![
            row.worker,
            score(row.accuracy),
            score(row.contribution),
            p_value(row.p),
            figure(row.time_share, 1)
        ]
    });
    let from_text = report.left_out.iter().map(|row| {
        let raw = &row.raw_text;
        let scores =
            [Some(raw.segmentation_f1), Some(raw.segmentation_contribution), raw.tag_f1, raw.contribution];
        [row![row.worker], scores.map(score).into(), row![p_value(raw.p), figure(raw.time_share, 1)]].concat()
    });
    let header =
        row!["worker", "segmentation F1", "contribution", "tag F1", "contribution", "p", "% of time"];
    section(
        "stack without each worker",
        row!["worker", "accuracy", "contribution", "p", "% of time"],
        1,
        from_words,
    ) + &section("stack without each worker, from raw text", header, 1, from_text)
}

fn cuts(report: &Report) -> String {
    let tables = report.cuts.iter().map(|cuts| {
        let (mode, disputed, oracle) = (&cuts.mode, score(cuts.disputed), score(cuts.oracle));
        let title = format!("Cuts in {mode}: {disputed}% of its words are disputed; some segmenter finds {oracle}% of the treebank's");
        let header = row!["segmenter", "segmentation F1", "% differing", "only it right", format!("only {mode} right")];
        let rows = cuts.segmenters.iter().map(|one| {
            row![one.name, score(one.segmentation_f1), score(one.differs), one.only_it, one.only_mode]
        });
        section(&title, header, 1, rows)
    });
    tables.collect()
}

fn bag(report: &Report) -> String {
    let sizes = report.bag.iter().map(|size| row![size.m, score(size.accuracy), score(size.members_mean)]);
    let from_text = report.bag_raw_text.iter().flat_map(|bag| {
        [
            row!["members' mean", score(bag.members_segmentation_f1), score(bag.members_tag_f1)],
            row!["bag", score(Some(bag.segmentation_f1)), score(bag.tag_f1), p_value(bag.p)],
        ]
    });
    section("bag by the number of samples", row!["m", "accuracy", "members' mean"], 1, sizes)
        + &section(
            "bag against its members, from raw text",
            row!["", "segmentation F1", "tag F1", "p"],
            1,
            from_text,
        )
}

fn auto(report: &Report) -> String {
    let costs =
        |sent_on, gain_kept, speed: f64| row![figure(sent_on, 1), figure(gain_kept, 1), speed.round()];
    let (mut from_words, mut from_text) = (Vec::new(), Vec::new());
    for point in &report.auto {
        let threshold = format!("{}{}", point.threshold, if point.is_default { " (default)" } else { "" });
        let (raw, scores) = (&point.raw_text, row![threshold, score(point.accuracy)]);
        from_words.push([scores, costs(point.sent_on, point.gain_kept, point.words_per_second)].concat());
        let scores = row![threshold, score(Some(raw.segmentation_f1)), score(raw.tag_f1)];
        from_text.push([scores, costs(raw.sent_on, raw.gain_kept, raw.words_per_second)].concat());
    }
    let header = |scores| [row!["threshold"], scores, row!["% sent on", "% gain kept", "words/s"]].concat();
    section("auto by threshold", header(row!["accuracy"]), 1, from_words.into_iter())
        + &section(
            "auto by threshold, from raw text",
            header(row!["segmentation F1", "tag F1"]),
            1,
            from_text.into_iter(),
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
