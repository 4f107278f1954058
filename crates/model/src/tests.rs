//! Bundles written and read back.

use std::fs;

use tutti_corpus::{Label, TagSet};

use crate::*;

fn writer(seed: u64) -> BundleWriter {
    let tags = TagSet::new(vec![Label::new("NOUN", "NN")]);
    let mut writer = BundleWriter::new(Manifest { seed, tags, ..Manifest::default() });
    let mut classes = WordClasses::default();
    classes.entry("茶").exchange = 7;
    writer.put(files::CLASSES, encode(&classes));
    writer
}

#[test]
fn a_bundle_replaces_the_last_one_whole() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("model");
    let mut first = writer(1);
    first.put("old.bin", vec![1]);
    first.write(&folder).unwrap();
    let second = writer(2).write(&folder).unwrap();
    assert_eq!((second.manifest().seed, second.classes().unwrap().get("茶").exchange), (2, 7));
    assert!(!folder.join("old.bin").exists());
    assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
}

#[test]
fn damage_is_named_with_its_file_and_line() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("model");
    let bundle = writer(1).write(&folder).unwrap();
    fs::write(folder.join(files::CLASSES), "cut").unwrap();
    assert!(
        bundle
            .classes()
            .unwrap_err()
            .to_string()
            .contains("classes.bin: the bundle is damaged: it has 3 bytes")
    );

    let manifest = fs::read_to_string(folder.join(files::MANIFEST)).unwrap();
    let refusal = |text: String| {
        fs::write(folder.join(files::MANIFEST), text).unwrap();
        Bundle::open(&folder).unwrap_err().to_string()
    };
    assert!(refusal(manifest.replace("seed = 1", "seed = one")).contains("line 2"));
    assert!(refusal(manifest.replace("classes.bin", "../classes.bin")).contains("not a plain file name"));
}
