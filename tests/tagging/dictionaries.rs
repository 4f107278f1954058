use crate::{column, run, save, tokens};

#[test]
fn entries_win_in_every_mode() {
    let folder = tempfile::tempdir().unwrap();
    let dictionary = save(&folder, "terms", "Blue Fox咖啡 3 nz\n喜欢喝\n老师 NNP\n朋友 VERB\ncart\n");
    for mode in ["fast", "auto", "stack", "vote", "bag", "worker:hmm"] {
        let sentences = tokens(mode, &["--dict", &dictionary], "老師和朋友喜歡喝Blue Fox咖啡。car top");
        assert_eq!(
            column(&sentences[0], "form"),
            ["老師", "和", "朋友", "喜歡喝", "Blue Fox咖啡", "。"],
            "{mode}"
        );
        let [upos, xpos] = ["upos", "xpos"].map(|key| column(&sentences[0], key));
        assert_eq!(
            [upos[0], xpos[0], upos[2], xpos[2], xpos[4]],
            ["PROPN", "NNP", "VERB", "VV", "nz"],
            "{mode}"
        );
        assert_eq!(column(&sentences[1], "form"), ["car", "top"]);
    }
}

#[test]
fn given_words_take_their_tags_and_other_text_is_unaffected() {
    let folder = tempfile::tempdir().unwrap();
    let dictionary = save(&folder, "terms", "奶茶 drink");
    let text = "第28集\n我的朋友喜歡喝茶。";
    assert_eq!(tokens("fast", &["--dict", &dictionary], text), tokens("fast", &[], text));
    let output = run(&["tag", "--mode", "fast", "--input", "words", "--dict", &dictionary], "奶茶 奶 茶");
    assert!(output.starts_with("奶茶/drink 奶/") && output.matches("drink").count() == 1, "{output}");
}
