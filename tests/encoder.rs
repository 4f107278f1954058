//! `--with encoder`, through the real binary.

mod common;

use common::{bundle, fixture, tutti};

#[cfg(not(feature = "encoder"))]
#[test]
fn a_build_without_the_encoder_says_how_to_get_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut train = tutti();
    train.arg("train").arg(fixture("tiny.conllu")).args(["--with", "encoder", "--from"]).arg(bundle());
    assert!(
        common::failure(train.arg("--out").arg(folder.path().join("model"))).contains("--features encoder")
    );
}

/// Downloads the real model on first use.
#[cfg(feature = "encoder")]
#[test]
fn the_encoder_joins_a_bundle_then_segments_and_votes() {
    let folder = tempfile::tempdir().unwrap();
    let (model, text) = (folder.path().join("model"), folder.path().join("text.txt"));
    let mut train = tutti();
    train.arg("train").arg(fixture("tiny.conllu")).args(["--with", "encoder", "--from"]).arg(bundle());
    let table = common::stdout(train.arg("--dev").arg(fixture("tiny-dev.conllu")).arg("--out").arg(&model));
    assert!(table.contains("worker:encoder") && table.contains("stack --with encoder"), "{table}");

    std::fs::write(&text, "他們喝茶。").unwrap();
    let tagged = common::stdout(tutti().args(["tag", "--with", "encoder", "--model"]).arg(&model).arg(&text));
    assert_eq!(tagged, "他們/PRP 喝/VV 茶/NN 。/.\n");
}
