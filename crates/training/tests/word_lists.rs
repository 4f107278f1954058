//! Word lists, from the recipe to the bundle and on to the bundles made from it.

use std::fs;
use std::path::Path;

use tutti_model::{Bundle, Query, files};
use tutti_training::{LocalTeacher, Recipe, TrainingJob, train};

/// Each word comes once, and its spelling says nothing of its tag.
fn word(number: u32) -> String {
    char::from_u32(0xAC00 + number).unwrap().to_string()
}

fn write_list(folder: &Path, tag_of: fn(u32) -> u32) {
    let entries = (0..400).map(|number| format!("{}\t9\tt{}\n", word(number), tag_of(number)));
    fs::write(folder.join("list.tsv"), entries.collect::<String>()).unwrap();
}

/// Every run shares one folder of checkpoints.
fn trained(folder: &Path, name: &str, from: Option<&Bundle>) -> Bundle {
    let sentences =
        (0..300).map(|number| format!("{}/{}\n", word(number), ["NN", "VV"][number as usize % 2]));
    fs::write(folder.join("train.txt"), sentences.collect::<String>()).unwrap();
    let mut changes: toml::Table = "workers = ['linear']\nfolds = 2\nbag.samples = 0".parse().unwrap();
    changes.insert("word_lists".into(), vec![folder.join("list.tsv").to_str().unwrap()].into());
    let job = TrainingJob {
        treebanks: vec![folder.join("train.txt")],
        out: folder.join(name),
        work: Some(folder.join("work")),
        recipe: Recipe::new(changes, Path::new("recipe.toml"), "").unwrap(),
        ..TrainingJob::default()
    };
    train(&job, from, &mut LocalTeacher::new(&job)).unwrap();
    Bundle::open(&job.out).unwrap()
}

fn tags_of_new_words(bundle: &Bundle) -> [String; 2] {
    let worker = tutti_families::load(bundle, bundle.manifest().worker("linear").unwrap()).unwrap();
    [350, 351].map(|number| {
        let analysis = worker.analyse(&[Query::of(&[&word(number)])]).remove(0).unwrap();
        bundle.tag_set().label(analysis.tags[0]).short().to_owned()
    })
}

#[test]
fn workers_follow_the_lists_and_a_bundle_keeps_its_own() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    write_list(folder, |number| number % 2);
    let first = trained(folder, "first", None);
    assert_eq!(tags_of_new_words(&first), ["NN", "VV"]);
    assert!(first.manifest().data.iter().any(|entry| entry.role == "words" && entry.name == "list.tsv"));

    // This list differs only in words that training never meets.
    write_list(folder, |number| (number + u32::from(number >= 300)) % 2);
    let second = trained(folder, "second", None);
    assert_eq!(tags_of_new_words(&second), ["VV", "NN"]);
    assert_ne!(first.manifest().workers[0].fingerprint, second.manifest().workers[0].fingerprint);
    assert_ne!(first.bytes(files::WORD_LISTS).unwrap(), second.bytes(files::WORD_LISTS).unwrap());

    fs::remove_file(folder.join("list.tsv")).unwrap();
    assert_eq!(tags_of_new_words(&trained(folder, "third", Some(&first))), ["NN", "VV"]);
}
