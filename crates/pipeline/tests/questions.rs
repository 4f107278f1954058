//! The pipeline's questions, answered by hand.

use std::path::Path;
use std::sync::Arc;

use tutti_model::{
    Abstention, Analysis, Bundle, BundleWriter, Calibration, Capabilities, Curve, Cutting, Role, WorkerEntry,
    encode, files,
};
use tutti_pipeline::{Batch, Mode, Options, Pipeline, Plan, Question, Sentence, UserWords};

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
    let capabilities = |family: &str| Capabilities { segment: family == "cutter", ..Capabilities::TAGGER };
    Arc::new(Pipeline::load(bundle.write(&folder.path().join("bundle")).unwrap(), capabilities).unwrap())
}

fn batch(options: Options, sentences: Vec<Sentence>) -> Batch {
    Batch::new(Plan::new(pipeline(), options, UserWords::default(), &|_| true).unwrap(), sentences)
}

fn all_of(tag: u16, batch: &Batch, worker: usize) -> Vec<Option<Result<Analysis, Abstention>>> {
    let answer = |(sentence, _): (&Sentence, _)| {
        Some(Ok(Analysis { tags: vec![tag; sentence.words.len()], ..Analysis::default() }))
    };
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
    assert_eq!(batch.next_question(), Some(Question::Cut { worker: wise, is_vital: false }));
    assert_eq!(batch.texts().collect::<Vec<_>>(), [TEXT]);
    batch.take_cuts(vec![Some(Cutting { ends: vec![6, 15, 18], ..Cutting::default() })]);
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
