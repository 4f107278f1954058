//! The pipeline's questions, answered by hand.

use std::path::Path;
use std::sync::Arc;

use tutti_model::{
    Abstention, Analysis, Bundle, BundleWriter, Calibration, Capabilities, Cost, Curve, Cutting, Role,
    WorkerEntry, encode, files,
};
use tutti_pipeline::{Asked, Batch, Mode, Options, Pipeline, Plan, Question, Sentence, UserWords};

const TEXT: &str = "我喜歡喝茶。";

/// A curve that takes a unanimous vote to about `rate`.
fn curve(rate: f32) -> Curve {
    Curve::fit(&(0..1000).map(|index| (1.0, (index as f32) < 1000.0 * rate)).collect::<Vec<_>>())
}

/// A stored bundle, with an optional worker of a family that cuts.
fn pipeline() -> Arc<Pipeline> {
    let stored =
        Bundle::open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/format-2")).unwrap();
    let mut bundle = BundleWriter::copy_of(&stored).unwrap();
    let entry = stored.manifest().workers[0].clone();
    bundle.manifest.workers.push(WorkerEntry {
        name: "wise".into(),
        family: "cutter".into(),
        role: Role::Optional,
        ..entry
    });
    let mut calibration = Calibration::default();
    calibration.set("vote", curve(0.7));
    calibration.set("vote --with wise", curve(0.9));
    bundle.put(files::CALIBRATION, encode(&calibration));
    let folder = tempfile::tempdir().unwrap();
    let capabilities = |family: &str| Capabilities {
        segment: family == "cutter",
        cost: if family == "pcfg" { Cost::High } else { Cost::Low },
        ..Capabilities::TAGGER
    };
    let pipeline =
        Pipeline::load(bundle.write(&folder.path().join("bundle")).unwrap(), capabilities).unwrap();
    // The folder is about to go.
    pipeline.load_stackers().unwrap();
    Arc::new(pipeline)
}

fn batch(options: Options, sentences: Vec<Sentence>) -> Batch {
    Batch::new(Plan::new(pipeline(), options, UserWords::default(), &|_| true).unwrap(), sentences)
}

fn all_of(tag: u16, batch: &Batch, worker: usize) -> Vec<Option<Result<Analysis, Abstention>>> {
    let answer =
        |asked: Asked| Some(Ok(Analysis { tags: vec![tag; asked.words.len()], ..Analysis::default() }));
    batch.queries(worker).map(answer).collect()
}

#[test]
fn a_vote_is_calibrated_by_who_took_part_in_it() {
    let confidence = |hears_wise: bool| {
        let mut batch = batch(Mode::Vote.into(), vec![Sentence::of_words(["茶"])]);
        let Some(Question::Tag { mut workers, .. }) = batch.next_question() else {
            panic!("nobody is asked")
        };
        workers.truncate(workers.len() - usize::from(!hears_wise));
        for worker in workers {
            batch.take_tags(worker, all_of(1, &batch, worker));
        }
        batch.finish()[0].analysis.confidences[0]
    };
    assert_eq!([confidence(false), confidence(true)], [curve(0.7).apply(1.0), curve(0.9).apply(1.0)]);
}

#[test]
fn whoever_can_cut_is_asked_to_but_not_of_given_words() {
    let mut batch = batch(Mode::Vote.into(), vec![Sentence::of_words(["喝", "茶"]), Sentence::of_text(TEXT)]);
    let wise = batch.plan().pipeline().roster().position("wise").unwrap();
    assert_eq!(batch.next_question(), Some(Question::Cut { workers: vec![wise], is_vital: false }));
    assert_eq!(batch.texts().collect::<Vec<_>>(), [TEXT]);
    batch.take_cuts(wise, vec![Some(Cutting { ends: vec![6, 15, 18], ..Cutting::default() })]);
    let forms: Vec<String> =
        batch.finish().iter().map(|sentence| sentence.forms().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(forms, ["喝 茶", "我喜 歡喝茶 。"]);
}

#[test]
fn with_no_answer_at_all_fast_answers_and_the_sentence_says_so() {
    let finish = |mode: Mode| batch(mode.into(), vec![Sentence::of_text(TEXT)]).finish().remove(0);
    let (fast, vote) = (finish(Mode::Fast), finish(Mode::Vote));
    assert_eq!((&vote.words, &vote.analysis), (&fast.words, &fast.analysis));
    assert_eq!((fast.abstention, vote.abstention), (None, Some("no worker answered".into())));
}

#[test]
fn leaving_out_confidences_changes_no_tag() {
    let sentences = || {
        let mut given = Sentence::of_words(["他", "喝", "茶"]);
        given.given_labels = ["", "NN", ""].map(|xpos| tutti_corpus::Label::new("", xpos)).to_vec();
        let some =
            [Sentence::of_text(TEXT), Sentence::of_text(""), given, Sentence::of_text("老師看了三本書")];
        some.iter().cycle().take(19).cloned().collect()
    };
    let tags = |skips_confidences| {
        let finished = batch(Options { skips_confidences, ..Mode::Fast.into() }, sentences()).finish();
        finished.into_iter().map(|sentence| (sentence.words, sentence.analysis.tags)).collect::<Vec<_>>()
    };
    assert_eq!(tags(true), tags(false));
}

/// Long, and plain but for one made-up word.
const DOUBTFUL: &str = "他們 喜歡 喝 茶 ， 她 的 學生 喜歡 嗡嘛 的 書 ， 我們 喜歡 喝 茶 。";

#[test]
fn auto_asks_about_the_doubtful_stretch_alone_and_the_dear_workers_last() {
    let sentence = || vec![Sentence::of_words(DOUBTFUL.split(' '))];
    let fast = batch(Mode::Fast.into(), sentence()).finish().remove(0).analysis;
    let least = fast.confidences.iter().copied().fold(1.0, f32::min);
    let doubtful = fast.confidences.iter().position(|&confidence| confidence == least).unwrap();
    let mut batch = batch(Options { threshold: Some(least.next_up()), ..Mode::Auto.into() }, sentence());
    let workers = batch.plan().pipeline().bundle().manifest().workers.clone();
    let mut rounds = Vec::new();
    while let Some(Question::Tag { workers: asked, .. }) = batch.next_question() {
        assert!(matches!(Vec::from_iter(batch.queries(asked[0]))[..], [stretch] if stretch.words.len() <= 7));
        // The cheap ones are down, so the doubt remains.
        if !rounds.is_empty() {
            asked.iter().for_each(|&worker| batch.take_tags(worker, all_of(1, &batch, worker)));
        }
        rounds.push(Vec::from_iter(asked.iter().map(|&worker| workers[worker].name.as_str())));
    }
    assert_eq!(rounds.last().unwrap(), &["pcfg"]);
    let auto = batch.finish().remove(0);
    let [sent] = &auto.sent_on[..] else { panic!("{:?}", auto.sent_on) };
    assert!(sent.contains(&doubtful) && auto.abstention.is_none());
    for word in 0..auto.words.len() {
        assert_eq!(auto.votes[0].ballots[word].is_some(), sent.contains(&word));
        assert!(sent.contains(&word) || auto.analysis.tags[word] == fast.tags[word]);
    }
}

#[test]
fn auto_at_nought_asks_nobody() {
    let options = Options { threshold: Some(0.0), ..Mode::Auto.into() };
    assert_eq!(batch(options, vec![Sentence::of_text(TEXT)]).next_question(), None);
}

#[test]
fn one_wild_worker_cannot_carry_a_vote_that_the_others_have_left() {
    let sentence = || vec![Sentence::of_words(["他們", "喜歡", "喝", "茶"])];
    let mut vote = batch(Mode::Vote.into(), sentence());
    let Some(Question::Tag { workers, .. }) = vote.next_question() else { panic!("nobody is asked") };
    vote.take_tags(workers[1], all_of(1, &vote, workers[1]));
    assert_eq!(
        vote.finish()[0].analysis.tags,
        batch(Mode::Fast.into(), sentence()).finish()[0].analysis.tags
    );
}

#[test]
fn proposals_are_kept_when_asked_for_with_their_ends_in_the_typed_text() {
    let mut batch =
        batch(Options { votes: true, ..Mode::Stack.into() }, vec![Sentence::of_text("喝\u{200B}茶。")]);
    let Some(Question::Cut { workers, .. }) = batch.next_question() else { panic!("nobody is asked") };
    batch.take_cuts(workers[0], vec![Some(Cutting { ends: vec![6, 9], ..Cutting::default() })]);
    let cuts = batch.finish().remove(0).cuts;
    assert_eq!(Vec::from_iter(cuts.iter().map(|proposal| proposal.worker)), [None, Some(workers[0])]);
    assert_eq!(cuts[1].cutting.ends, [9, 12]);
}
