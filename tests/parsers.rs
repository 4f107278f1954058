//! The shipped `[[external]]` entries, and the commands of docs/parsers.md, through the real binary.
#![cfg(unix)]

mod common;

use std::io::{self, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

const GUIDE: &str = include_str!("../docs/parsers.md");

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A user's folder: a treebank, the shipped entries, and tutti on the PATH.
struct Desk {
    folder: TempDir,
    programs: PathBuf,
}

impl Desk {
    /// `programs` goes on the PATH too.
    fn new(programs: &Path) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let links = [
            ("tests/fixtures/tiny.conllu", "train.conllu"),
            ("tests/fixtures/tiny-dev.conllu", "dev.conllu"),
            ("parsers", "parsers"),
            ("tests/fixtures/berkeley_stand_in.sh", "stand-in/java"),
        ];
        fs::create_dir(folder.path().join("stand-in")).unwrap();
        for (target, name) in links {
            symlink(root().join(target), folder.path().join(name)).unwrap();
        }
        Self { programs: folder.path().join(programs), folder }
    }

    fn run(&self, script: &str) -> String {
        let tutti = PathBuf::from(common::tutti().get_program());
        let mut path = vec![tutti.parent().unwrap().to_owned(), self.programs.clone()];
        path.extend(env::split_paths(&env::var_os("PATH").unwrap()));
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(&self.folder).env("PATH", env::join_paths(path).unwrap());
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}

/// The guide's code blocks in one language, without their indentation.
fn blocks(language: &str) -> Vec<String> {
    let fenced = GUIDE.split("```").skip(1).step_by(2);
    let unindent = |block: &str| block.trim().lines().map(|line| line.trim().to_owned() + "\n").collect();
    fenced.filter_map(|block| block.strip_prefix(language)).map(unindent).collect()
}

#[test]
fn the_guide_shows_the_shipped_entry() {
    assert!(include_str!("../parsers/udpipe.toml").ends_with(&blocks("toml")[0]));
}

#[test]
fn the_guide_leads_from_udpipe_to_a_table() {
    let venv = root().join(env::var_os("TUTTI_VENV").unwrap_or("target/venv".into())).join("bin");
    let import = Command::new(venv.join("python3")).args(["-c", "import ufal.udpipe"]).output();
    if !import.is_ok_and(|output| output.status.success()) {
        let advice = "no virtualenv with ufal.udpipe: run python/check.sh first, or set TUTTI_VENV";
        assert!(env::var_os("CI").is_none(), "{advice}");
        // Written directly, because the test harness hides `eprintln!`.
        return writeln!(io::stderr(), "skipped: {advice}").unwrap();
    }
    let output = Desk::new(&venv).run(&blocks("sh").concat());
    let row = output.lines().find(|line| line.contains("worker:udpipe")).expect(&output);
    let accuracy = row.split_whitespace().find_map(|cell| cell.parse::<f32>().ok()).expect(row);
    assert!(accuracy > 70.0, "{row}");
    assert!(output.lines().last().unwrap().contains("學生/NN 喜歡/VV"), "{output}");
}

#[test]
fn the_berkeley_entry_trains_tags_and_parses_with_a_stand_in() {
    let desk = Desk::new(Path::new("stand-in"));
    symlink(common::bundle(), desk.folder.path().join("base")).unwrap();
    desk.run("tutti train train.conllu --from base --config parsers/berkeley.toml --out new");
    let same = |file: &str| {
        let [old, new] =
            ["base", "new"].map(|bundle| fs::read(desk.folder.path().join(bundle).join(file)).unwrap());
        old == new
    };
    assert!(same("segmenter.bin") && same("fast.bin") && !same("stacker.bin"));

    let ask = |words: &str, command: &str| {
        desk.run(&format!(
            "printf '{words}' | tutti {command} --input words --model new --config parsers/berkeley.toml"
        ))
    };
    assert_eq!(ask(r"學生 喜歡 (\n", "tag --mode worker:berkeley"), "學生/NN 喜歡/VV (/NN\n");
    let stacked = ask(r"學生 UNPARSABLE\n\n老師 喜歡 茶\n", "tag");
    assert!(stacked.starts_with("學生/NN UNPARSABLE/"), "{stacked}");
    assert!(stacked.ends_with("\n老師/NN 喜歡/VV 茶/NN\n"), "{stacked}");
}
