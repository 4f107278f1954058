//! Who is taught, and from how much.

use std::fs;

use tutti_model::{Role, files};
use tutti_training::TrainingJob;

use crate::{fixture, job, train};

const RECIPE: &str = "
    folds = 2
    workers = ['linear', 'hmm', 'neural']
    bag = { samples = 2, members = ['hmm', 'linear'] }
    raw = { exchange_classes = 4, brown_classes = 0, self_training = false }
    [compile]
    students = [{ order = 1, window = 2 }]
    vote = false
    teach = ['linear', 'hmm', 'neural']
    teach_segmenter = true
    label_raw = false
    words = { hmm = 100, neural = 100, bag = 80 }
";

#[test]
fn the_bag_is_taught_too_and_more_text_changes_only_those_who_read_it() {
    let folder = tempfile::tempdir().unwrap();
    let taught = |labelled: &[&str], out: &str| {
        let job = TrainingJob {
            raw: vec![fixture("tiny-raw.txt")],
            labelled: labelled.iter().map(|name| fixture(name)).collect(),
            work: Some(folder.path().join("checkpoints")),
            ..job(RECIPE, &folder.path().join(out))
        };
        train(&job, None)
    };
    let (less, more) =
        (taught(&["tiny-dev.conllu"], "less"), taught(&["tiny-dev.conllu", "tiny.conllu"], "more"));
    let workers = &more.manifest().workers;
    let members = workers.iter().filter(|entry| entry.role == Role::Bag).map(|entry| &entry.name);
    assert!(members.eq(["bag-01-hmm", "bag-01-linear", "bag-02-hmm", "bag-02-linear"].iter()));
    assert!(workers.iter().all(|entry| entry.taught == Some(true) && entry.file.is_some()));
    assert!([files::REFEREE, files::CUT_STACKER, files::CLASSES].iter().all(|file| more.has(file)));

    let changed = workers.iter().filter(|entry| less.manifest().worker(&entry.name) != Some(entry));
    assert_eq!(Vec::from_iter(changed.map(|entry| &entry.name)), ["linear"]);
    let stages = fs::read_dir(folder.path().join("checkpoints")).unwrap();
    assert!(
        !stages.into_iter().any(|stage| stage
            .unwrap()
            .file_name()
            .to_string_lossy()
            .starts_with("labelling"))
    );

    // The bundle keeps all that its level-1 models learnt from.
    let again = train(&job("", &folder.path().join("again")), Some(&more));
    assert_eq!(again.manifest().files, more.manifest().files);
}
