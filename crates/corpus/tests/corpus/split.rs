use tutti_corpus::{Splitter, split_sentences};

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
