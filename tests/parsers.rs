//! The shipped `[[external]]` entries, and the commands of docs/parsers.md, through the real binary.
#![cfg(unix)]

mod common;

use std::io::{self, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;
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
    assert!(blocks("toml").iter().any(|block| include_str!("../parsers/jieba.toml").ends_with(block)));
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
    // The bracket has the tag of unseen marks. Had it broken the parser, there would be a warning too.
    assert_eq!(ask(r"學生 喜歡 (\n", "tag --mode worker:berkeley 2>&1"), "學生/NN 喜歡/VV (/.\n");
    let stacked = ask(r"學生 UNPARSABLE\n\n老師 喜歡 茶\n", "tag");
    assert!(stacked.starts_with("學生/NN UNPARSABLE/"), "{stacked}");
    assert!(stacked.ends_with("\n老師/NN 喜歡/VV 茶/NN\n"), "{stacked}");
}

/// It knows every sentence, but in a standard of its own, which joins 的 to the word before.
const SEGMENTER: &str = r#"
[recipe]
workers = ["linear"]
folds = 3
bag.samples = 0

[[external]]
name = "knowing"
command = ["sh", "-c", """
while read -r line; do
    { grep -m 1 "^$line:" "$1" || echo "$line"; } | sed 's/.*://; s/ 的/的/g'
done""", "sh", "{here}/key"]
input = "text"
output = "words"
answers_at_end = false
"#;

/// Words of random characters, whose ends nothing in the text gives away; and some 的.
fn random_sentences(count: usize) -> Vec<Vec<String>> {
    let mut state = 14_u64;
    let mut below = |limit: u32| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as u32 % limit
    };
    let letters: Vec<char> = "山水火木金土日月天地人口手足心田石米竹牛羊犬花草虫雨雪江河海".chars().collect();
    let mut word = |place: usize| match below(4) {
        0 if place % 2 == 1 => "的".to_owned(),
        _ => (0..=below(3)).map(|_| letters[below(letters.len() as u32) as usize]).collect(),
    };
    (0..count).map(|_| (0..8).map(&mut word).collect()).collect()
}

#[test]
fn the_stacker_learns_how_far_to_follow_an_external_segmenter() {
    let (desk, sentences) = (Desk::new(Path::new("stand-in")), random_sentences(240));
    let write = |name: &str, text: String| fs::write(desk.folder.path().join(name), text).unwrap();
    let tagged = |words: &Vec<String>| {
        let items = words.iter().map(|word| format!("{word}/{}", if word == "的" { "DEC" } else { "NN" }));
        items.collect::<Vec<_>>().join(" ") + "\n"
    };
    write("train.txt", sentences[..200].iter().map(tagged).collect());
    write("dev.txt", sentences[200..].iter().map(tagged).collect());
    write("key", sentences.iter().map(|words| format!("{}:{}\n", words.concat(), words.join(" "))).collect());
    write("tutti.toml", SEGMENTER.into());
    desk.run("tutti train train.txt --config tutti.toml --out new");

    let compare = "tutti compare dev.txt --model new --config tutti.toml --mode fast,worker:knowing,stack";
    let report: Value = serde_json::from_str(&desk.run(&format!("{compare} --output json"))).unwrap();
    let f1 = |row: &Value| row["segmentation_f1"].as_f64().unwrap();
    let [fast, alone, stack] = [0, 1, 2].map(|mode| f1(&report["modes"][mode]));
    assert!(fast < 60.0 && (70.0..90.0).contains(&alone) && stack > 97.0, "{fast} {alone} {stack}");

    let named = |list: &Value, key: &str| {
        list.as_array().unwrap().iter().find(|row| row[key] == "knowing").unwrap().clone()
    };
    let without = &named(&report["left_out"], "worker")["raw_text"];
    assert!(
        f1(without) < 60.0
            && without["p"].as_f64() < Some(0.001)
            && without["time_share"].as_f64() > Some(0.0)
    );
    let cuts = named(&report["cuts"][0]["segmenters"], "name");
    assert!(
        (f1(&cuts) - alone).abs() < 1e-9 && cuts["only_mode"].as_u64() > cuts["only_it"].as_u64(),
        "{cuts}"
    );
    let worker = named(&report["workers"], "name");
    assert!(
        worker["segments"] == true && worker["gives_tags"] == false && worker["trained_on"] == "elsewhere"
    );
    assert!(desk.run(compare).contains("Cuts in stack"));
}
