use std::sync::Arc;

use tutti_corpus::{Blocks, CleanText, Dictionary, Encoding, InputFormat, Splitter, split_sentences};

use crate::reader;

/// The sentences are what stands between the bars, also with an invisible character after every other.
fn assert_split(splitter: Splitter, forced: &[&Dictionary], marked_texts: &[&str]) {
    for marked in marked_texts {
        let text = marked.replace('|', "");
        let expected: Vec<_> = marked.split('|').map(str::trim).collect();
        assert_eq!(Vec::from_iter(splitter.split_keeping(&text, forced).map(|range| &text[range])), expected);
        let littered: String = text.chars().flat_map(|character| [character, '\u{200B}']).collect();
        let sentences =
            splitter.split_keeping(&littered, forced).map(|range| littered[range].replace('\u{200B}', ""));
        assert_eq!(Vec::from_iter(sentences), expected);
    }
}

fn split(text: &str) -> Vec<&str> {
    split_sentences(text).map(|range| &text[range]).collect()
}

#[test]
fn sentences_end_where_the_bars_are() {
    for marked in [
        "她喊：「快跑。」|《晚报》到了。",
        "苹果重0.35公斤。|真的吗？！|好",
        "他看了《你好！朋友》。|见https://example.org/a?b=1了解",
        "他说\"走。\"|\"好。\"|完了!|再见.|明天见",
        "好！\u{FE0F}|走",
        "Dr. Lee met J. Smith at 5 p.m. in the U.S. on Jan. 3rd. |She said \"Go.\" |Why? |I can't. |No",
        "1. Open it... then wait. |Done",
        "甲\t乙\r\n|丙\r|丁\u{2028}|戊",
    ] {
        assert_eq!(split(&marked.replace('|', "")), marked.split('|').map(str::trim).collect::<Vec<_>>());
    }
    assert_eq!(split("到了。\u{3000}"), ["到了。"]);
    assert_eq!(split(" \n\u{3000}"), [""; 0]);
}

#[test]
fn endless_text_is_cut_between_graphemes() {
    for unit in ["山水", "山水，", "e\u{301}", "👨‍👩‍👧", "🇹🇼", "words "] {
        let text = unit.repeat(3000);
        let sentences = split(&text);
        assert!(
            sentences.len() > 1 && sentences.iter().all(|sentence| sentence.len() <= Splitter::Text.limit())
        );
        assert!(unit == "山水" || sentences.iter().all(|sentence| sentence.ends_with(unit.trim())), "{unit}");
    }
}

#[test]
fn a_quotation_inside_a_sentence_does_not_end_it() {
    assert_split(
        Splitter::Text,
        &[],
        &[
            "他大喊“救命！”的时候没人听见。|后来呢？",
            "她问了一句「為什麼？」就走了。|他大喊\"救命!\"的时候没人听见。",
            "他那句“我来了。你走吧。”的意思很清楚。|好",
            "“快跑！”他大声喊道。|“为什么？”，她问。|“加油！”的喊声响起。",
            "他说：“我来了。|你走吧！”|她走了。",
            "他表示“我们会努力。”|随后离开。",
            "“你好！”|“再见！”|他说：“好。”|的确如此。",
            "他说“没有结尾！|下一句。",
        ],
    );
}

#[test]
fn dots_end_a_sentence_unless_they_are_something_else() {
    assert_split(
        Splitter::Text,
        &[],
        &[
            "他想了想...还是算了。|他想了想... 还是算了。|等等．．．好吧。|嗯。。。不行。",
            "實驗已經完成．|結果如下．|共有25．|完",
            "实验完成.|结果如下.|2021年开始.|Python很好.|增长5%.|（见上）.|好.|(完)",
            "用.NET打开报告.docx和图.3d吧。|重３．５公斤，寬六一．五公尺。",
            "1．安装软件。|一.总则。|步骤：2．配置。",
            "約翰．史密斯和馬克.吐溫讀《史記．項羽本紀》。",
        ],
    );
}

#[test]
fn wrapped_text_ends_at_marks_and_blank_lines() {
    assert_split(
        Splitter::Wrapped,
        &[],
        &[
            "今天召开新闻发\n布会。|明天\r\n  休息。\n|标题\n \n|正文\r\n\r\n|他喊“救\n命！”\n的时候。",
            "It was\nlate. |Dr.\nLee left.\n|Then\r\r|no",
        ],
    );
}

#[test]
fn a_forced_entry_keeps_its_sentence_going() {
    let mut entries = Dictionary::from_entries([("你好！李先生", None), ("Yahoo! Japan", None)]).unwrap();
    entries.insert_counted("再见！王先生", Some(0.0), None).unwrap();
    let texts =
        ["他看了你好！李先生这部戏。|你好！|李四。|再见！|王先生", "Ask Yahoo! Japan now. |Yahoo! |Japanese"];
    assert_split(Splitter::Text, &[&entries], &texts);
    assert_split(Splitter::Wrapped, &[&entries], &["看你好！\n李先\n生吧。|好"]);

    let (text, forced) = ("他看了你好！李先生。".repeat(2000), [Arc::new(entries)]);
    for (format, size) in [(InputFormat::Text, 1), (InputFormat::Text, 7001), (InputFormat::Wrapped, 9000)] {
        let blocks = Blocks::new(reader(text.as_bytes(), 1000, None), format, size).keeping(&forced);
        let blocks: Vec<_> = blocks.map(Result::unwrap).collect();
        let sentences: Vec<_> =
            blocks.iter().flat_map(|block| block.passages()).map(|passage| passage.text).collect();
        assert!(blocks.len() > 3 && sentences == ["他看了你好！李先生。"; 2000]);
    }
}

#[test]
fn an_endless_paragraph_streams() {
    for unit in ["山水\n", "word\r\n", "\u{200B}", " "] {
        let text = format!("a\n{}", unit.repeat((3 << 20) / unit.len()));
        let mut blocks = Blocks::new(
            reader(text.as_bytes(), 1 << 16, Some(Encoding::UTF_8)),
            InputFormat::Wrapped,
            1 << 16,
        );
        assert!(blocks.nth(1).is_some(), "{unit:?}");
    }
}

#[test]
fn invisible_characters_are_no_sentence() {
    for splitter in [Splitter::Text, Splitter::Wrapped, Splitter::Lines] {
        assert_eq!(splitter.split("\u{200B}\u{FEFF} \u{2060}\n\u{AD}\u{200D}\u{202A}").count(), 0);
    }
    assert_eq!(split("\u{FEFF}今天\u{200B}天气很好。\u{200E}"), ["今天\u{200B}天气很好。"]);
}

#[test]
fn clean_text_drops_what_is_not_seen() {
    for (typed, clean) in [
        ("今天\u{200B}天气\u{FEFF}很\u{200D}好\u{2060}。", "今天天气很好。"),
        ("in\u{AD}put \u{202B}a\u{200C}b\u{202C}", "input ab"),
        ("新闻发\n布会，第\r\n\u{3000}28集 … \n…", "新闻发布会，第28集 ……"),
        ("New \r\n  York\nwell-\nknown in\u{AD}\nput", "New York well-known input"),
        ("👍\u{200D}好", "👍好"),
    ] {
        assert_eq!(CleanText::new(typed, true).as_str(), clean);
    }
    for kept in
        ["👨\u{200D}👩\u{200D}👧", "❤\u{FE0F}\u{200D}🔥", "می\u{200C}روم", "क्\u{200D}ष", "甲\n\n乙  丙"]
    {
        assert_eq!(CleanText::new(kept, true).as_str(), kept);
    }
    assert!(CleanText::new("“今天”\n下雨——", false).is_unchanged());
}

#[test]
fn clean_ranges_lead_back_to_the_text_as_typed() {
    let typed = "\u{FEFF}新闻\u{200B}发\r\n  布会\u{200B}New\n\tYork\u{200B}";
    let clean = CleanText::new(typed, true);
    let back = |word: &str| {
        let start = clean.as_str().find(word).unwrap();
        &typed[clean.original(start..start + word.len())]
    };
    assert_eq!(
        ["新闻", "发布会", "New", "York", "New York", ""].map(back),
        ["新闻", "发\r\n  布会", "New", "York", "New\n\tYork", ""]
    );
}
