use tutti_corpus::{Dictionary, Label, Matches, TagSet};

use crate::file;

fn found<'a>(words: &[&str], text: &'a str) -> Vec<&'a str> {
    let dictionary = Dictionary::from_entries(words.iter().map(|&word| (word, None))).unwrap();
    Matches::default().find(&[&dictionary], text).iter().map(|range| &text[range.clone()]).collect()
}

#[test]
fn the_longest_entry_wins_in_either_script() {
    assert_eq!(
        found(&["珍珠", "珍珠奶茶", "茶馆", "台湾"], "臺灣珍珠奶茶館的珍珠"),
        ["臺灣", "珍珠奶茶", "珍珠"]
    );
    assert_eq!(found(&["研究", "究竟如何"], "研究竟如何"), ["究竟如何"]);
    let long = "长".repeat(100);
    assert_eq!(found(&["长", &long], &"长".repeat(101)), [&long, "长"]);
    assert_eq!(found(&["哈哈"], "哈哈哈"), ["哈哈"]);
    assert_eq!(found(&["Blue Fox咖啡", "x3"], "去Blue Fox咖啡买ｘ３"), ["Blue Fox咖啡", "ｘ３"]);
}

#[test]
fn no_match_breaks_a_word_a_number_or_a_grapheme() {
    let text = "car top scart carts 奶 茶 0.35 128集 cafe\u{301} 👨‍👩‍👧";
    assert_eq!(found(&["cart", "奶茶", "35", "0", "28集", "cafe", "👨"], text), [""; 0]);
}

#[test]
fn tags_are_read_and_resolved() {
    let tags = TagSet::new(vec![Label::new("NOUN", "NN"), Label::new("NOUN", "NNB"), Label::new("X", "NN")]);
    let mut dictionary = Dictionary::default();
    dictionary.add_file(file("奶茶 3 n\n\n奶茶 NOUN\n雲端\n").path(), None, &tags).unwrap();
    assert_eq!(["奶茶", "云端", "奶"].map(|word| dictionary.tag(word)), [Some("NOUN"), None, None]);
    assert_eq!(["NOUN", "NNB", "X+NN", "n"].map(|tag| tags.resolve(tag)), [Some(0), Some(1), Some(2), None]);
    let error =
        dictionary.add_file(file(format!("茶\n{}", "长".repeat(257))).path(), None, &tags).unwrap_err();
    assert!(error.to_string().contains("line 2"), "{error}");
}
