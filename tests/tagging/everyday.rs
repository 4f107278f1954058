//! Text as people write it, with the embedded bundle, in every mode.

use std::sync::LazyLock;

use tutti::{Mode, Tagger, Token};

static TAGGERS: LazyLock<Vec<(Mode, Tagger)>> = LazyLock::new(|| {
    let tagger = Tagger::chinese().unwrap();
    let workers = ["hmm", "pcfg", "dep", "neural"].map(|name| Mode::Worker(name.into()));
    let in_mode = |mode: Mode| {
        let mut tagger = tagger.clone();
        tagger.set_mode(mode.clone()).unwrap();
        (mode, tagger)
    };
    [Mode::Fast, Mode::Auto, Mode::Stack, Mode::Vote, Mode::Bag]
        .into_iter()
        .chain(workers)
        .map(in_mode)
        .collect()
});

fn in_every_mode(check: impl Fn(&Mode, &mut Tagger)) {
    TAGGERS.iter().for_each(|(mode, tagger)| check(mode, &mut tagger.clone()));
}

/// Once they are seen to slice back.
fn tokens(tagger: &mut Tagger, text: &str) -> Vec<Token> {
    let tokens: Vec<_> = tagger.tag(text).into_iter().flat_map(|sentence| sentence.tokens).collect();
    assert!(tokens.iter().all(|token| text[token.span.clone()] == token.form), "{text}");
    tokens
}

fn forms(tagger: &mut Tagger, text: &str) -> Vec<String> {
    tokens(tagger, text).into_iter().map(|token| token.form).collect()
}

#[test]
fn unseen_marks_are_punctuation_and_emoji_are_symbols() {
    in_every_mode(|mode, tagger| {
        for (text, marks, upos) in [
            ("他想了想……还是算了。", &["……"][..], "PUNCT"),
            ("【通知】明天放假。", &["【", "】"], "PUNCT"),
            ("※请看〖附件〗！！！", &["※", "〖", "〗", "！！！"], "PUNCT"),
            ("真香🍜啊", &["🍜"], "SYM"),
            ("给👍🏽和👨‍👩‍👧打★★★，共€5", &["👍🏽", "👨‍👩‍👧", "★★★", "€"], "SYM"),
        ] {
            let found = tokens(tagger, text);
            for mark in marks {
                assert!(
                    found.iter().any(|token| token.form == *mark && token.upos == upos),
                    "{mode}: {mark} in {found:?}"
                );
            }
        }
    });
}

#[test]
fn numbers_and_names_stay_whole_and_free_of_han() {
    in_every_mode(|mode, tagger| {
        for (text, token) in [
            ("新款x300相机", "x300"),
            ("他说I love you。", "I"),
            ("请拨打13800002201咨询。", "13800002201"),
            ("合同自2021/7/15起生效。", "2021/7/15"),
            ("同比-8.35%。", "-8.35%"),
            ("气温在10-15度之间。", "15"),
            ("精通C++语言。", "C++"),
            ("字段order_id不能为空。", "order_id"),
        ] {
            let found = forms(tagger, text);
            assert!(found.iter().any(|form| form == token), "{mode}: {token} in {found:?}");
        }
    });
}

#[test]
fn sentences_end_where_a_reader_ends_them() {
    in_every_mode(|mode, tagger| {
        for (text, count) in [
            ("他大喊“救命！”的时候没人听见。", 1),
            ("他想了想...还是算了。", 1),
            ("實驗已經完成．結果如下．", 2),
        ] {
            assert_eq!(tagger.tag(text).len(), count, "{mode}: {text}");
        }
    });
}

#[test]
fn invisible_characters_and_radicals_change_no_cut_and_no_tag() {
    in_every_mode(|mode, tagger| {
        for (typed, plain) in [
            ("今天\u{200b}天气很好。", "今天天气很好。"),
            ("\u{feff}今\u{200b}天天气\u{feff}很好\u{2060}。\u{200b}", "今天天气很好。"),
            ("我们在\u{2f24}学\u{2fa5}学习\u{2f42}学。", "我们在大学里学习文学。"),
        ] {
            let [typed, plain] = [typed, plain].map(|text| {
                let seen = |form: &str| {
                    form.chars().filter(|c| !matches!(c, '\u{200b}' | '\u{feff}' | '\u{2060}')).count()
                };
                tokens(tagger, text)
                    .into_iter()
                    .map(|token| (seen(&token.form), token.xpos, token.confidence))
                    .collect::<Vec<_>>()
            });
            assert_eq!(typed, plain, "{mode}");
        }
        let words = |tagger: &mut Tagger, text| {
            tagger.tag_words(text).into_iter().map(|token| token.xpos).collect::<Vec<_>>()
        };
        assert_eq!(words(tagger, "今\u{200b}天 \u{200b} 下雨"), words(tagger, "今天 下雨"), "{mode}");
    });
}

#[test]
fn a_suggested_word_is_found_but_breaks_no_others() {
    in_every_mode(|mode, tagger| {
        tagger.suggest_word("和服", None, None).unwrap();
        tagger.suggest_word("蓝狐咖啡", Some(5.0), Some("NNP")).unwrap();
        tagger.suggest_word("产品", Some(5.0), Some("n")).unwrap();
        assert_eq!(forms(tagger, "产品和服务"), ["产品", "和", "服务"], "{mode}");
        let found = tokens(tagger, "她穿着和服去蓝狐咖啡买产品。");
        let tag_of =
            |form: &str| found.iter().find(|token| token.form == form).map(|token| token.xpos.as_str());
        assert_eq!([tag_of("蓝狐咖啡"), tag_of("产品")], [Some("NNP"), Some("NN")], "{mode}");
        assert!(tag_of("和服").is_some(), "{mode}");

        tagger.suggest_word("服务", Some(0.0), None).unwrap();
        assert!(!forms(tagger, "产品和服务").contains(&"服务".to_owned()), "{mode}");
    });
}

#[test]
fn an_entry_may_lie_across_a_sentence_end() {
    in_every_mode(|mode, tagger| {
        tagger.add_word("你好！李先生", None).unwrap();
        let sentences = tagger.tag("我看了你好！李先生这部电影。真好！");
        assert!(
            sentences.len() == 2 && sentences[0].tokens.iter().any(|token| token.form == "你好！李先生"),
            "{mode}"
        );
    });
}
