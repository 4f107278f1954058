//! Files as people save them.

use crate::{failure, fixture, read, run, save};

/// 我的朋友喜歡喝茶。他在台北的學校工作。
const GBK: &[u8] = b"\xCE\xD2\xB5\xC4\xC5\xF3\xD3\xD1\xCF\xB2\x9A\x67\xBA\xC8\xB2\xE8\xA1\xA3\xCB\xFB\
    \xD4\xDA\xCC\xA8\xB1\xB1\xB5\xC4\x8C\x57\xD0\xA3\xB9\xA4\xD7\xF7\xA1\xA3";
const BIG5: &[u8] = b"\xA7\xDA\xAA\xBA\xAA\x42\xA4\xCD\xB3\xDF\xC5\x77\xB3\xDC\xAF\xF9\xA1\x43\xA5\x4C\
    \xA6\x62\xA5\x78\xA5\x5F\xAA\xBA\xBE\xC7\xAE\xD5\xA4\x75\xA7\x40\xA1\x43";

fn utf16(text: &str) -> Vec<u8> {
    "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn text_reads_the_same_however_it_is_saved() {
    let text = "我的朋友喜歡喝茶。他在台北的學校工作。";
    let tag = |bytes: &[u8]| run(&["tag", "--mode", "fast", "--output", "json"], bytes);
    let expected = tag(text.as_bytes());
    for bytes in [GBK, BIG5, &utf16(text), format!("\u{FEFF}{text} \r\n").as_bytes()] {
        assert_eq!(tag(bytes), expected);
    }
}

#[test]
fn a_short_file_needs_its_encoding_named() {
    let folder = tempfile::tempdir().unwrap();
    let short = save(&folder, "short", &GBK[..8]);
    let message = failure(&["tag", "--mode", "fast", &short], "");
    assert!(message.contains("short, line 1") && message.contains("--encoding"), "{message}");
    let output = run(&["tag", "--mode", "fast", "--encoding", "gbk", "--dict", &short, &short], "");
    assert!(output.starts_with("我的朋友/"), "{output}");
    // The dictionary need not share the input's encoding.
    let dictionary = save(&folder, "terms", utf16("我的 x\r\n"));
    let output = run(&["tag", "--mode", "fast", "--encoding", "gbk", "--dict", &dictionary, &short], "");
    assert!(output.starts_with("我的/x "), "{output}");
}

#[test]
fn treebanks_read_the_same_however_they_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["tiny-dev.conllu", "tiny.ptb"] {
        let gold = fixture(name);
        let saved = save(&folder, name, utf16(read(&gold).replace('\n', " \r\n").trim_end()));
        assert_eq!(run(&["eval", &gold, &saved], ""), run(&["eval", &gold, &gold], ""));
    }
}

#[test]
fn bad_input_gives_one_line_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let (tree, rows) =
        (save(&folder, "cut.ptb", "\n(IP (VP (VV 走"), save(&folder, "bad.conllu", "# a\n1\t走\n"));
    let cases: [(&[&str], &str); 6] = [
        (&["eval", &tree, &tree], "cut.ptb, line 2: the tree that starts here lacks 3"),
        (&["eval", &fixture("tiny.conllu"), &fixture("tiny.ptb")], "the texts differ"),
        (&["tag", "--mode", "fast", &rows], "bad.conllu, line 2: expected 10 columns"),
        (&["tag", "--mode", "worker:hmm", &rows], "bad.conllu, line 2: expected 10 columns"),
        (&["tag", "absent.txt"], "absent.txt"),
        (&["tag", "--mode", "fast", "--dict", "absent.dict"], "absent.dict"),
    ];
    for (args, expected) in cases {
        let message = failure(args, "");
        assert!(message.contains(expected) && message.lines().count() == 1, "{message}");
    }
}
