//! Files as people save them, and first mistakes.

use std::fs::File;

use crate::agreement::Server;
use crate::common::{stdout, tutti};
use crate::{BOTH_PATHS, failure, finish, fixture, read, run, save};

/// 谢谢, which is also `лл` in UTF-8.
const THANKS_IN_GBK: &[u8] = b"\xd0\xbb\xd0\xbb";
/// 喝茶.
const DRINK_TEA_IN_GBK: &[u8] = b"\xba\xc8\xb2\xe8";

fn words(mode: &str, flags: &[&str], text: &str) -> Vec<String> {
    let output = run(&[&["tag", "--mode", mode, "--output", "words"], flags].concat(), text);
    output.split_whitespace().map(String::from).collect()
}

#[test]
fn a_dictionary_is_read_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    for (content, text, entry) in [
        ("蓝狐咖啡,5,nz", "我喝蓝狐咖啡。", "蓝狐咖啡/nz"),
        ("蓝狐咖啡 nz 1024", "我喝蓝狐咖啡。", "蓝狐咖啡/nz"),
        ("蓝狐咖啡 NNP", "我喝蓝狐咖啡。", "蓝狐咖啡/NNP"),
        ("词语\t词频\t词性\n蓝狐咖啡\t5\tnz", "词语蓝狐咖啡。", "蓝狐咖啡/nz"),
        ("奥迪 A4L", "他买了奥迪 A4L。", "奥迪_A4L/"),
        ("你好！李先生", "他看你好！李先生了。", "你好！李先生/"),
    ] {
        for mode in BOTH_PATHS {
            let output = run(&["tag", "--mode", mode, "--dict", &save(&folder, "terms", content)], text);
            assert!(
                output.contains(entry) && output.lines().count() == 1 && !output.contains("词性"),
                "{output}"
            );
        }
    }
    let message =
        failure(&["tag", "--mode", "fast", "--lexicon", &save(&folder, "terms", "茶,1\n\"水,2\n")], "茶");
    assert!(message.contains("terms, line 2"), "{message}");
}

#[test]
fn a_frequency_of_0_means_not_a_word() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "terms", "朋友 0");
    for (mode, flag) in BOTH_PATHS.into_iter().flat_map(|mode| [(mode, "--dict"), (mode, "--lexicon")]) {
        assert!(words(mode, &[], "我的朋友喝茶。").contains(&"朋友".into()));
        assert!(!words(mode, &[flag, &file], "我的朋友喝茶。").contains(&"朋友".into()));
    }
}

#[test]
fn a_lexicon_works_on_a_server_and_in_a_request() {
    let folder = tempfile::tempdir().unwrap();
    let (own, text) = (save(&folder, "own", "喝茶"), "我的朋友喝茶，他们看书。");
    let server = Server::start(&["--mode=fast", "--lexicon", &own]);
    let (theirs, file) = (save(&folder, "theirs", "看书"), save(&folder, "text", text));
    let served = |flags: &[&str]| {
        stdout(
            tutti()
                .args(["tag", "--mode=fast", "--output=words", "--server", &server.url, &file])
                .args(flags),
        )
    };
    assert!(served(&[]).contains("喝茶 ， 他们 看 书"));
    assert!(served(&["--lexicon", &theirs]).contains("喝茶 ， 他们 看书"));
    assert_eq!(
        served(&["--lexicon", &theirs]).trim_end(),
        words("fast", &["--lexicon", &own, "--lexicon", &theirs], text).join(" ")
    );
}

#[test]
fn a_general_word_list_as_a_dictionary_gets_a_hint() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "all", (0..100_000).map(|number| format!("词{number}\n")).collect::<String>());
    let said = |flag| {
        String::from_utf8(finish(&["tag", "--mode", "fast", flag, &file], "茶".as_bytes()).stderr).unwrap()
    };
    assert!(said("--dict").contains("--lexicon"));
    assert_eq!(said("--lexicon"), "");
}

#[test]
fn a_dictionary_and_the_text_may_differ_in_their_encodings() {
    let folder = tempfile::tempdir().unwrap();
    let file = save(&folder, "terms", DRINK_TEA_IN_GBK);
    assert!(failure(&["tag", "--mode", "fast", "--dict", &file], "我喝茶。").contains("--dict-encoding"));
    assert_eq!(words("fast", &["--dict", &file, "--dict-encoding", "gbk"], "我喝茶。"), ["我", "喝茶", "。"]);
}

#[test]
fn late_gbk_never_becomes_cyrillic() {
    let text = ["plain line\n".repeat(9000).as_bytes(), THANKS_IN_GBK].concat();
    let output = finish(&["tag", "--mode", "fast"], &text);
    assert!(!String::from_utf8_lossy(&output.stdout).contains('л'));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--encoding"));
    assert!(run(&["tag", "--mode", "fast", "--encoding", "gbk"], &text).contains('谢'));
}

#[test]
fn conllu_is_known_by_its_content() {
    let (folder, gold) = (tempfile::tempdir().unwrap(), fixture("tiny-dev.conllu"));
    for mode in BOTH_PATHS {
        let expected = run(&["tag", "--mode", mode, &gold], "");
        assert_eq!(run(&["tag", "--mode", mode], read(&gold)), expected);
        assert_eq!(run(&["tag", "--mode", mode, &save(&folder, "dev.conll", read(&gold))], ""), expected);
        assert!(run(&["tag", "--mode", mode, "--input", "lines"], read(&gold)).contains("_/"));
    }
    assert_eq!(run(&["parse", "--keep-tags"], read(&gold)), run(&["parse", "--keep-tags", &gold], ""));
    assert!(failure(&["parse", "--keep-tags"], "我喝茶。").contains("needs CoNLL-U"));
}

#[test]
fn first_mistakes_get_a_hint() {
    assert!(failure(&["tag", "我喜欢喝茶。"], "").contains("echo TEXT | tutti tag"));
    assert!(!failure(&["tag", "我的 文件.txt"], "").contains("echo"));
    assert!(failure(&["tag", &fixture("format-1")], "").contains("this is a folder"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_as_input_gets_a_hint() {
    use std::io::{BufRead, BufReader};

    let terminal = File::options().read(true).write(true).open("/dev/ptmx").unwrap();
    let mut child = crate::command(&["tag", "--mode", "fast"]).stdin(terminal).spawn().unwrap();
    let said = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(said.contains("Ctrl-D"), "{said}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_or_closed_standard_error_is_no_panic() {
    let folder = tempfile::tempdir().unwrap();
    let sinks = || {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        [std::process::Stdio::from(File::create("/dev/full").unwrap()), writer.into()]
    };
    for sink in sinks() {
        assert_eq!(tutti().args(["tag", "absent"]).stderr(sink).status().unwrap().code(), Some(1));
    }
    let recipe = save(&folder, "recipe.toml", "[recipe]\nworkers = ['hmm']\nfolds = 2\nbag.samples = 0");
    for sink in sinks() {
        let mut train = tutti();
        train
            .args(["train", &fixture("tiny.conllu"), "--config", &recipe, "--out"])
            .arg(folder.path().join("model"));
        assert!(train.stderr(sink).status().unwrap().success());
    }
}
