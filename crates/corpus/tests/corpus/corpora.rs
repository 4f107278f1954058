//! Corpora in other layouts, told by their content.

use tutti_corpus::{Sentence, looks_like_conllu, read_treebank};

use crate::{conllu, data, file};

/// Each sentence as `word/TAG` items, or words alone.
fn read(text: &str) -> Result<Vec<String>, String> {
    let show = |sentence: &Sentence| {
        let items = sentence.tokens.iter().map(|token| match token.label.short() {
            "" => token.form.clone(),
            tag => format!("{}/{tag}", token.form),
        });
        items.collect::<Vec<_>>().join(" ")
    };
    let sentences = read_treebank(file(text).path(), None).map_err(|error| error.to_string())?;
    Ok(sentences.iter().map(show).collect())
}

#[track_caller]
fn assert_reads(text: &str, expected: &[&str]) {
    assert_eq!(read(text).expect(text), expected, "{text}");
}

#[test]
fn peoples_daily_keeps_only_words_and_their_tags() {
    for text in [
        "[东湖/ns 图书馆/n]nt 开/v 了/u",
        "[东湖/ns 图书馆/n]/nt 开/v 了/u",
        "[[东湖/ns]ns 图书馆/n]nt [[开/v 了/u]l]/l",
        "东湖/ns 图书馆/n 开/v 了{le5}/u",
        "20010203-04-005-006/m  东湖/ns  图书馆/n  开/v  了/u  \n\n20010203-04-005-007/m",
    ] {
        assert_reads(text, &["东湖/ns 图书馆/n 开/v 了/u"]);
    }
    assert_reads("[湖/n 边/f]s [/w 注/n ]/w [1]/m {/w 1/2]/m", &["湖/n 边/f [/w 注/n ]/w [1]/m {/w 1/2]/m"]);
    assert_reads("[a/X b/X", &["[a/X b/X"]);
}

#[test]
fn every_tagged_layout_gives_the_same_sentences() {
    for text in [
        "12\tCD\n杯\tM\n珍珠奶茶\tNN\n。\tPU\n\n#\tPU\n好\tVA\n",
        "12 CD\n杯 M\n珍珠奶茶  NN\n。 PU\n\n\n# PU\n好 VA",
        "词语\t词性\n12\tCD\t\n杯\tM\n珍珠奶茶\tNN\n。\tPU\n#\tPU\n好\tVA",
        "# sent_id = 1\n12\tCD\n杯\tM\n珍珠奶茶\tNN\n。\tPU\n\n# sent_id = 2\n#\tPU\n好\tVA",
        "POS\tword\nCD\t12\nM\t杯\nNN\t珍珠奶茶\nPU\t。\n\nPU\t#\nVA\t好",
        "12_CD 杯_M 珍珠奶茶_NN 。_PU\n#_PU 好_VA",
        "<S ID=1>\n12_CD 杯_M 珍珠奶茶_NN 。_PU\n</S>\n<S ID=2>\n#_PU 好_VA\n</S>",
        "# two drinks\n12/CD 杯/M 珍珠奶茶/NN 。/PU\n#/PU 好/VA",
        "1\tB-CD\n2\tE-CD\n杯\tS-M\n珍\tB-NN\n珠\tM-NN\n奶\tM-NN\n茶\tE-NN\n。\tS-PU\n\n#\tS-PU\n好\tS-VA",
        "1 B_CD\n2 I_CD\n杯 B_M\n珍 B_NN\n珠 I_NN\n奶 I_NN\n茶 I_NN\n。 B_PU\n\n# B_PU\n好 B_VA",
        "( IP ( CD 12 ) ( M 杯 )\n( NN 珍珠奶茶 ) ( PU 。 ) )\n(\n(IP (PU #) (VA 好)))",
    ] {
        assert_reads(text, &["12/CD 杯/M 珍珠奶茶/NN 。/PU", "#/PU 好/VA"]);
    }
}

#[test]
fn a_word_may_hold_the_separator() {
    assert_reads("order_id_NN __PU 1/2_CD /_PU", &["order_id/NN _/PU 1/2/CD //PU"]);
    assert_reads("New_York/NNP a_b/NN", &["New_York/NNP a_b/NN"]);
    assert_reads("(\tPU\nBlue Fox\tNR\n1/2\tCD\n's\tPOS", &["(/PU Blue Fox/NR 1/2/CD 's/POS"]);
    assert_reads("\"茶\"\t\"NN\"\n\"\"\"\"\tPU\n\"\tPU", &["茶/NN \"/PU \"/PU"]);
    assert_reads(&conllu("1 茶 _ _ ~NN~ _ _ _ _ _"), &["茶/NN"]);
    assert_reads("茶/名 好/形", &["茶/名 好/形"]);
    assert_reads("三\tm\n杯\tm\n茶\tn", &["三/m 杯/m 茶/n"]);
}

#[test]
fn every_untagged_layout_gives_the_same_words() {
    for text in [
        "喝 珍珠奶茶 。\n好",
        "喝\u{3000}珍珠奶茶  。\n\n好\n",
        "喝\t珍珠奶茶\t。\n好",
        "喝\n珍珠奶茶\n。\n\n好",
        "喝\tS\n珍\tB\n珠\tM\n奶\tM\n茶\tE\n。\tS\n\n好\tS",
        "喝 s\n珍 b\n珠 m\n奶 m\n茶 e\n。 s\n好 s",
        "喝\tS\n\u{3000}\tS\n珍\tB\n珠\tB2\n奶\tB3\n茶\tE\n。\tS\n\n好\tS",
        "喝\tB\n珍\tB\n珠\tI\n奶\tI\n茶\tI\n。\tB\n\n好\tB",
        &conllu(
            "1 喝 _ _ _ _ _ _ _ _\n2 珍珠奶茶 _ _ _ _ _ _ _ _\n3 。 _ _ _ _ _ _ _ _\n\n1 好 _ _ _ _ _ _ _ _",
        ),
    ] {
        assert_reads(text, &["喝 珍珠奶茶 。", "好"]);
    }
}

#[test]
fn words_that_look_like_other_formats_are_still_words() {
    for first in [
        "( 一 ) 概述",
        "(一) 概述",
        "# 话题 # 很 热",
        "TCP/IP 协议",
        "order_id 字段",
        "新款 iPad",
        "1 引言",
        "<unk>",
        "1/2 3/4",
        "1/2",
    ] {
        assert_reads(&format!("{first}\n他们 喝 茶"), &[first, "他们 喝 茶"]);
    }
}

#[test]
fn a_damaged_file_is_an_error_at_its_line() {
    let row = "1 茶 _ NOUN NN _ 0 root _ _";
    for (text, expected) in [
        ("他 喝 茶\n他/r 喝/v\n好/a 茶/n", "line 1: expected word/TAG, found \"他\""),
        ("他/r 喝 茶/n", "line 1: expected word/TAG, found \"喝\""),
        ("他_PN 喝_VV\n好_VA 茶", "line 2: expected word_TAG, found \"茶\""),
        ("茶/n\n[东湖/ns 图书馆/n 开/v", "line 2: the group that starts at \"[东湖/ns\" is never closed"),
        ("东湖/ns 图书馆/n]nt", "line 1: the ] in \"图书馆/n]nt\" closes no group"),
        ("他\n喝\tVV\n茶\tNN", "line 1: expected a word, a tab or a space, and a tag"),
        ("他\tPN\n\tVV", "line 2: expected a word, a tab"),
        ("他\tPN\tB-NP\n喝\tVV\tB-VP", "line 1: expected a word, a tab"),
        ("他,PN\n喝,VV", "line 1: expected a word, a tab"),
        ("奶\tB\n茶\tS\n好\tB\n喝\tE", "line 2: the word \"奶\" is not ended by E"),
        ("奶\tB\n茶\tE\n好\tB", "line 3: the word \"好\" is not ended by E"),
        ("喝\tS\n茶\tE", "line 2: the mark \"E\" goes on with a word that no B began"),
        ("喝\tS\n茶\tS\n吧\tX", "line 3: the mark \"X\" is no place in a word"),
        ("去\tO\n东\tB-LOC\n湖\tI-LOC", "line 1: the mark \"O\" is no place in a word"),
        ("奶\tB-NN\n茶\tE-VV", "line 2: the mark \"E-VV\" has another tag"),
        ("奶\tB-NN\n茶\tE-NN\n好\tS", "line 3: the mark \"S\" has no tag"),
        ("my corpus\n他\tPN\n喝\tVV", "line 1: this line has no tab"),
        (&conllu(&row.replacen('1', "1.0", 1)), "line 1: \"1.0\" is not an ID"),
        (row, "line 1: expected 10 columns"),
        (&row.replace(' ', ","), "line 1: expected 10 columns"),
        (&format!("my corpus\n{}", conllu(row)), "line 1: expected 10 columns"),
        ("IP (NN 茶))\n(IP (NN 水))", "line 1: expected a bracket"),
        (&format!("{}他/r 喝/v", "他 喝 茶\n".repeat(9)), "line 10: \"他/r 喝/v\" has tags, but most lines"),
        ("\n他们喝茶。\n我用 iPad 看书。", "line 2: expected words between spaces"),
        (&"茶\tNN\n".repeat(100_001), "line 100001: the sentence has over"),
    ] {
        let message = read(text).expect_err(expected);
        assert!(message.contains(&format!(", {expected}")), "{message}");
    }
}

#[test]
fn conllu_is_told_from_text_by_its_first_row() {
    let row = conllu("1 茶 _ NOUN NN _ 0 root _ _");
    for text in [
        row.clone(),
        format!("\u{FEFF}\n# 注释\n# text = 茶\n{row}").replace('\n', "\r\n"),
        conllu("1-2 du _ _ _ _ _ _ _ _"),
        "# sent_id = 1\n1\t茶\n".into(),
    ] {
        assert_eq!(looks_like_conllu(&text), Some(true), "{text}");
        assert!(text.char_indices().all(|(end, _)| looks_like_conllu(&text[..end]) != Some(false)), "{text}");
    }
    let table = "1\t甲\t乙\t丙\t丁\t戊\t7\t庚\t辛\t壬\n";
    for text in ["茶", "1 茶\n", "12\n", "1\t茶\n", "2021-7-15", "#话题#好\n", "# 标题\n正文", table]
    {
        assert_eq!(looks_like_conllu(text), Some(false), "{text}");
    }
    for text in ["", "\n \n", "#\u{A0}note\n", "# text = 茶\n", "1", "1\t茶\t_"] {
        assert_eq!(looks_like_conllu(text), None, "{text}");
    }
}

#[test]
fn real_segmented_text_is_read_word_for_word() {
    for name in ["zh-ctb/gcdt-train.words", "zh-ctb/gcdt-dev.words", "en-raw/wikitext.tok"] {
        let Some(path) = data(name) else { return };
        let text = std::fs::read_to_string(path).unwrap();
        assert!(read(&text).unwrap().join(" ").split(' ').eq(text.split_whitespace()), "{name}");
    }
}
