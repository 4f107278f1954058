//! What `train --from` and `compile` keep of the bundle that they start from.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{bundle, failure, fixture, stdout, tutti};
use tutti_model::{Bundle, Calibration, Manifest, files};

fn manifest(folder: &Path) -> Manifest {
    Bundle::open(folder).unwrap().manifest().clone()
}

/// With `recipe` in a config file beside `out`.
fn command(verb: &str, flag: &str, old: &Path, recipe: &str, out: &Path) -> Command {
    let (mut command, config) = (tutti(), out.with_extension("toml"));
    fs::write(&config, recipe).unwrap();
    command
        .arg(verb)
        .arg(fixture("tiny.conllu"))
        .arg(flag)
        .arg(old)
        .arg("--config")
        .arg(config)
        .arg("--out")
        .arg(out);
    command
}

fn train_from(old: &Path, recipe: &str, out: &Path) -> Command {
    command("train", "--from", old, recipe, out)
}

fn compile(old: &Path, recipe: &str, out: &Path) {
    let recipe =
        format!("[recipe.compile]\nvote = false\nstudents = [{{ order = 1, window = 2 }}]\n{recipe}");
    stdout(command("compile", "--model", old, &recipe, out).arg("--raw").arg(fixture("tiny-raw.txt")));
}

#[test]
fn training_goes_on_from_the_bundles_recipe_and_records_only_what_it_used() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    stdout(&mut train_from(&bundle(), "[recipe]\nstacker.learning.epochs = 2\nhmm.splits = 1", &first));
    stdout(&mut train_from(&first, "", &second));

    let [old, first, second] = [bundle(), first, second].map(|folder| manifest(&folder));
    assert_ne!(first.files[files::STACKER], old.files[files::STACKER]);
    assert_eq!(first.recipe["stacker"]["learning"]["epochs"].as_integer(), Some(2));
    assert_eq!(first.recipe["hmm"], old.recipe["hmm"]);
    assert_eq!(second, first);
}

#[test]
fn with_no_dev_set_unchanged_modes_stay_calibrated_and_the_others_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let [same, changed] = ["same", "changed"].map(|name| folder.path().join(name));
    let log = |recipe: &str, out: &Path| {
        String::from_utf8(train_from(&bundle(), recipe, out).output().unwrap().stderr).unwrap()
    };
    assert!(!log("", &same).contains("warning"));
    assert_eq!(manifest(&same).files, manifest(&bundle()).files);

    assert!(log("recipe.stacker.learning.epochs = 2", &changed).contains("no longer calibrated: stack\n"));
    let [old, new] =
        [bundle(), changed].map(|folder| Calibration::load(&Bundle::open(&folder).unwrap()).unwrap());
    assert!(old.curve(files::STACKER).is_some() && new.curve(files::STACKER).is_none());
    for name in [files::FAST, "vote", "worker:hmm"] {
        assert_eq!(new.curve(name).unwrap(), old.curve(name).unwrap());
    }
}

#[test]
fn a_worker_stays_taught_whatever_a_later_recipe_says() {
    let folder = tempfile::tempdir().unwrap();
    let [taught, again, stacked] = ["taught", "again", "stacked"].map(|name| folder.path().join(name));
    compile(&bundle(), "teach = ['hmm']", &taught);
    compile(&taught, "teach = []", &again);
    stdout(&mut train_from(&again, "", &stacked));

    let [taught, stacked] = [taught, stacked].map(|folder| manifest(&folder));
    assert_eq!(["hmm", "pcfg"].map(|name| stacked.worker(name).unwrap().taught), [Some(true), Some(false)]);
    assert_eq!(stacked.files[files::STACKER], taught.files[files::STACKER]);
}

#[test]
fn a_mistake_in_a_recipe_names_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let recipe = "# Mine.\n[recipe]\nseed = 3\n\n[recipe.linear]\nlean = true\nwindw = 3\nlexicon = true\n";
    let message = failure(&mut train_from(&bundle(), recipe, &folder.path().join("model")));
    assert!(message.contains("model.toml:7: recipe.linear.windw"), "{message}");
}
