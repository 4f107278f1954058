//! `tutti train` and `tutti compile`, as real processes.

mod common;

use std::fs;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use common::{bundle, failure, fixture, stdout, train_tiny, tutti};
use tutti_model::Bundle;

fn manifest(folder: &Path) -> String {
    fs::read_to_string(folder.join("manifest.toml")).unwrap()
}

fn tag(model: &Path, mode: &str, text: &str) -> String {
    let input = tempfile::NamedTempFile::new().unwrap();
    fs::write(input.path(), text).unwrap();
    stdout(tutti().args(["tag", "--mode", mode, "--model"]).arg(model).arg(input.path()))
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes_at_another_thread_count() {
    let folder = tempfile::tempdir().unwrap();
    let (out, checkpoints) = (folder.path().join("model"), folder.path().join("model.checkpoints"));
    let mut first = train_tiny(&out)
        .args(["--threads", "1"])
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while fs::read_dir(&checkpoints).map_or(0, Iterator::count) < 4 {
        assert!(first.try_wait().unwrap().is_none(), "it ended before it could be killed");
        std::thread::sleep(Duration::from_millis(2));
    }
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(!out.exists());

    let second = train_tiny(&out).args(["--threads", "3"]).output().unwrap();
    let (table, log) = (String::from_utf8_lossy(&second.stdout), String::from_utf8_lossy(&second.stderr));
    assert!(second.status.success() && log.contains("from a checkpoint"), "{log}");
    for row in [
        "worker:linear",
        "worker:hmm",
        "worker:pcfg",
        "worker:dep",
        "bag",
        "students",
        "stack",
        "segmentation F1",
    ] {
        assert!(table.lines().any(|line| line.starts_with(row)), "no {row} in {table}");
    }
    // The manifest holds every file's checksum.
    assert_eq!(manifest(&out), manifest(&bundle()));
    assert!(!checkpoints.exists());
}

#[test]
fn bad_input_is_named_and_leaves_no_bundle() {
    let folder = tempfile::tempdir().unwrap();
    let (out, broken) = (folder.path().join("model"), folder.path().join("broken.conllu"));
    let train = |treebank: &Path| failure(tutti().arg("train").arg(treebank).arg("--out").arg(&out));
    assert!(train(&broken).contains("broken.conllu"));
    fs::write(&broken, "1\t茶\t_\tNOUN\tNN\t_\t0\troot\t_\t_\n\n1\t水\t_\tNOUN\n").unwrap();
    assert!(train(&broken).contains("broken.conllu, line 3"));
    assert!(!out.exists());

    fs::create_dir(&out).unwrap();
    fs::write(out.join("notes.txt"), "mine").unwrap();
    assert!(train(&fixture("tiny.conllu")).contains("not a bundle's"));
    assert_eq!(fs::read_to_string(out.join("notes.txt")).unwrap(), "mine");
}

#[test]
fn a_damaged_or_newer_bundle_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("model");
    tutti_model::BundleWriter::copy_of(&Bundle::open(&bundle()).unwrap()).unwrap().write(&copy).unwrap();
    let refusal = |mode: &str| {
        failure(tutti().args(["tag", "--mode", mode, "--model"]).arg(&copy).arg(fixture("tiny-raw.txt")))
    };

    let mut model = fs::read(copy.join("hmm.bin")).unwrap();
    model[40] ^= 1;
    fs::write(copy.join("hmm.bin"), model).unwrap();
    let message = refusal("stack");
    assert!(message.contains("hmm.bin") && message.contains("checksum"), "{message}");

    fs::write(copy.join("manifest.toml"), "format = 99\nfuture = true\n").unwrap();
    assert!(refusal("fast").contains("upgrade tutti"));
}

#[test]
fn english_with_no_trees_trains_the_taggers_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (treebank, out) = (folder.path().join("english.txt"), folder.path().join("model"));
    let mut lines = String::new();
    for (noun, verb) in ["cat", "dog", "fox", "hen"]
        .iter()
        .flat_map(|noun| ["sleeps", "runs", "eats"].map(|verb| (noun, verb)))
    {
        lines += &format!("The/DT {noun}/NN {verb}/VBZ ./.\nA/DT {noun}/NN {verb}/VBZ ,/, often/RB ./.\n");
    }
    fs::write(&treebank, lines).unwrap();
    stdout(tutti().arg("train").arg(&treebank).arg("--out").arg(&out));
    assert!(Bundle::open(&out).unwrap().manifest().worker("dep").is_none());
    assert_eq!(tag(&out, "stack", "The fox runs, often."), "The/DT fox/NN runs/VBZ ,/, often/RB ./.\n");
}

#[test]
fn kept_labels_teach_the_same_students_as_the_teacher_did() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let recipe = "[recipe.compile]\nvote = false\nteach = ['linear', 'hmm']\nteach_segmenter = true\nstudents = [{ order = 1, window = 2 }]";
    fs::write(path("recipe.toml"), recipe).unwrap();
    let compile = |treebank: &str, out: &str| {
        let mut command = tutti();
        command.arg("compile").arg(fixture(treebank)).arg("--model").arg(bundle());
        command.arg("--config").arg(path("recipe.toml")).arg("--out").arg(path(out));
        command
    };
    stdout(
        compile("tiny.conllu", "a")
            .arg("--raw")
            .arg(fixture("tiny-raw.txt"))
            .arg("--keep-labelled")
            .arg(path("kept.conllu")),
    );
    stdout(compile("tiny.conllu", "b").arg("--labelled").arg(path("kept.conllu")));

    let [old, a, b] =
        [bundle(), path("a"), path("b")].map(|folder| Bundle::open(&folder).unwrap().manifest().clone());
    assert_eq!(a.files, b.files);
    assert_ne!(a.worker("hmm"), old.worker("hmm"));
    assert_eq!(a.worker("pcfg"), old.worker("pcfg"));
    assert_eq!(tag(&path("a"), "worker:linear", "他们喝茶。"), tag(&path("a"), "fast", "他们喝茶。"));
    assert!(tag(&path("a"), "stack", "他们喝茶。").ends_with("。/.\n"));

    let message = failure(compile("tiny-dev.conllu", "c").arg("--labelled").arg(path("kept.conllu")));
    assert!(message.contains("another treebank: tiny.conllu"), "{message}");
}
