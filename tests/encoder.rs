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
    for row in ["worker:encoder", "vote --with encoder", "stack --with encoder"] {
        assert!(table.contains(row), "{table}");
    }

    std::fs::write(&text, "他們喝茶。").unwrap();
    let tagged = common::stdout(tutti().args(["tag", "--with", "encoder", "--model"]).arg(&model).arg(&text));
    assert_eq!(tagged, "他們/PRP 喝/VV 茶/NN 。/.\n");

    let mut tagger = tutti::Tagger::open(&model).unwrap();
    tagger.add_worker("encoder").unwrap();
    for mode in ["stack", "vote", "auto", "worker:encoder"] {
        let mut command = tutti();
        command.args(["tag", "--with", "encoder", "--output", "json", "--mode", mode, "--model"]).arg(&model);
        let printed: serde_json::Value = serde_json::from_str(&common::stdout(command.arg(&text))).unwrap();
        tagger.set_mode(mode.parse().unwrap()).unwrap();
        let own = tagger.tag("他們喝茶。").remove(0).tokens;
        assert_eq!(own.len(), printed["tokens"].as_array().unwrap().len());
        for (own, printed) in own.iter().zip(printed["tokens"].as_array().unwrap()) {
            assert!(printed["form"] == own.form && printed["xpos"] == own.xpos, "{mode}");
            assert!(
                (printed["confidence"].as_f64().unwrap() - f64::from(own.confidence)).abs() < 6e-5,
                "{mode}"
            );
        }
    }
}
