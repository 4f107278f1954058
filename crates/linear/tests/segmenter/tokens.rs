use std::sync::Arc;

use tutti_linear::{Guides, SegmentSession};
use tutti_model::Example;
use unicode_segmentation::UnicodeSegmentation;

use crate::{cut, dictionary, released, spans, train};

/// Each stretch between braces is a word, by the model alone and whether another proposes all cuts or none.
fn assert_words(marked_texts: &[&str]) {
    let (mut session, everywhere) = (released(), Vec::from_iter(0..300));
    for marked in marked_texts {
        let text = marked.replace(['{', '}'], "");
        for proposed in [None, Some(&everywhere[..]), Some(&[])] {
            let guides = Guides { proposed, ..Guides::default() };
            let (words, mut end) = (spans(&mut session, &text, guides), 0);
            for (index, piece) in marked.split(['{', '}']).enumerate() {
                end += piece.len();
                let is_right = index % 2 == 0 || words.contains(&(end - piece.len()..end));
                assert!(is_right, "{piece} in {}", cut(&mut session, &text, guides));
            }
        }
    }
}

#[test]
fn phone_numbers_dates_and_times_are_whole() {
    assert_words(&[
        "请拨打{13800002201}咨询。",
        "电话{+86-138-0000-2201}或{+8613800002201}，{010-12345678}转{400-800-8888}。",
        "拨打{13800002201}多次，又打{86-13800002201}和{０２１－６６６６８８８８}",
        "合同自{2021/7/15}起生效。",
        "从{2021-07-15}至{2021.7.15}，{15/07/2021}或{7/15}和{2021-07}的",
        "于{2021-07-15T08:30:00Z}发出，{12：30}吃饭，{23:59:59}截止",
        "每天{9:00}{-}{17:00}开放，{2021/7/15}{-}{2021/7/20}休息",
    ]);
}

#[test]
fn a_sign_is_part_of_its_number_but_a_dash_between_two_is_no_sign() {
    assert_words(&[
        "同比{-8.35%}。",
        "增长{+3.2%}，误差{±0.05}，下降{－５％}，共{1,234,567.89}元，约{1.5e-3}的",
        "在2020年{-8.35%}，气温{-5}到{-3}℃",
        "需要3{-}5天，涨{5%}{-}{10%}，重{5kg}{-}{10kg}，算1{+}1",
        "从1665年{-}1678年，3万{-}5万，2公斤{-}3公斤，10℃{-}20℃，2003{-}04赛季",
        "第1{，}2{，}3名",
    ]);
}

#[test]
fn names_with_marks_are_whole() {
    assert_words(&[
        "精通{C++}语言。",
        "字段{order_id}不能为空。",
        "会{C#}、{.NET}和{ASP.NET}及C/{C++17}，用{g++}编译{std::vector}的",
        "重写{__init__}方法，打开{report_v2.final.pdf}和{2021-07-15.log}，忽略{.gitignore}文件",
        "升级到{v1.2.3-beta}版，地址{192.168.1.1:8080}和{10.0.0.0/8}及{2001:db8::1}都通",
        "用{GPT-4}和{Wi-Fi}查{COVID-19}及{AT&T}，他说{don't}了",
    ]);
}

#[test]
fn han_sticks_to_no_latin_word_by_accident() {
    assert_words(&[
        "新款{x300}相机",
        "他说{I} {love} {you}。",
        "这个{app}很好，他是{CEO}吗",
        "订单{20210715001}号",
    ]);
    assert_words(&["型号7 {2.5}升", "喝{cafe\u{301}}吧"]);
    let mut session = released();
    for (text, word) in [("他们去唱卡拉OK了。", "|卡拉OK|"), ("共有12000多人。", "|12000多|")]
    {
        assert!(cut(&mut session, text, Guides::default()).contains(word), "{word}");
    }
}

#[test]
fn a_capital_joins_han_where_the_treebank_does_but_a_code_never() {
    let example = |name: &str| Example {
        words: ["买", "了", name, "。"].map(Into::into).to_vec(),
        space_after: vec![false; 4],
        ..Example::default()
    };
    let examples = Vec::from_iter(["T恤", "x300恤"].repeat(8).into_iter().map(example));
    let mut session = SegmentSession::new(Arc::new(train(&examples)));
    assert_eq!(cut(&mut session, "买了T恤。", Guides::default()), "买|了|T恤|。");
    assert_eq!(cut(&mut session, "买了x300恤。", Guides::default()), "买|了|x300|恤|。");
}

#[test]
fn a_run_of_one_mark_is_one_word_and_an_emoji_is_its_own() {
    assert_words(&[
        "他想了想{……}还是算了。",
        "他想了想{...}还是算了{——}真的{！！！}好{～～}",
        "{【}通知{】}明天放假。",
        "真香{🍜}啊{😂}{😂}ok{👍🏽}{❤\u{FE0F}}{🇨🇳}{🇯🇵}第{1\u{FE0F}\u{20E3}}名{👨\u{200D}👩\u{200D}👧}",
        "评分{★★★}很高",
    ]);
    let everywhere = Vec::from_iter(0..30);
    assert_eq!(
        cut(&mut released(), "好））", Guides { proposed: Some(&everywhere), ..Guides::default() }),
        "好|）|）"
    );
}

#[test]
fn radicals_are_cut_as_the_characters_that_they_look_like() {
    let mut session = released();
    let [typed, clean] = ["我们在\u{2F24}学\u{2FA5}学习\u{2F42}学。", "我们在大学里学习文学。"];
    assert_eq!(spans(&mut session, typed, Guides::default()), spans(&mut session, clean, Guides::default()));
}

#[test]
fn a_spaced_treebank_keeps_its_own_way_with_hyphens_and_clitics() {
    let example = Example { words: vec!["a".into(); 4], space_after: vec![true; 4], ..Example::default() };
    let (mut session, everywhere) = (SegmentSession::new(Arc::new(train(&[example]))), Vec::from_iter(0..99));
    let guides = Guides { proposed: Some(&everywhere), ..Guides::default() };
    assert_eq!(cut(&mut session, "a-b I'm 5% 3-5 -2", guides), "a|-|b|I|'|m|5|%|3|-|5|-|2");
    assert_eq!(cut(&mut session, "1/2/2021 9:30 C++ a_b x.c ...", guides), "1/2/2021|9:30|C++|a_b|x.c|...");
}

#[test]
fn any_text_is_covered_and_no_grapheme_is_cut() {
    let (mut session, mut rng) = (released(), fastrand::Rng::with_seed(13));
    let pieces: Vec<_> =
        "年|万|好| |1|20|2021|e|C|ab|.|,|:|：|/|-|+|_|#|%|'|@|…|(|\u{301}|\u{FE0F}|🍜|\u{600}|\r\n"
            .split('|')
            .collect();
    let entries = dictionary(&["好好", "年万=0", "C++=0", "1.1=0", "好 好", "ab-", "万", "🍜好"]);
    for _ in 0..30_000 {
        let text: String = (0..rng.usize(..14)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        let ends: Vec<u32> = (0..60).filter(|_| rng.bool()).collect();
        let guides = Guides { forced: &[], lexicons: &[&entries], proposed: rng.bool().then_some(&ends) };
        let words = spans(&mut session, &text, guides);
        let covered: String = words.iter().map(|word| &text[word.clone()]).collect();
        assert_eq!(covered.replace(' ', ""), text.replace(char::is_whitespace, ""));
        for (at, grapheme) in text.grapheme_indices(true).filter(|(_, grapheme)| !grapheme.contains(' ')) {
            assert!(words.iter().all(|word| word.end <= at || at + grapheme.len() <= word.end), "{text:?}");
        }
    }
}

/// Quadratic time would take minutes.
#[test]
fn endless_tokens_take_linear_time() {
    let (mut session, entries) = (released(), dictionary(&["山水", "水山=0"]));
    for unit in ["1-", "a.", "1:", "_", "a@", "1/", "1,", "-1年", "a::", ".", "a好", "山水", "a__ "] {
        let (text, started) = (unit.repeat(100_000), std::time::Instant::now());
        let words = spans(&mut session, &text, Guides { lexicons: &[&entries], ..Guides::default() });
        assert_eq!(words.last().unwrap().end, text.trim_end().len());
        assert!(started.elapsed().as_secs() < 30, "{unit}");
    }
}
