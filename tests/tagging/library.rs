use crate::{column, common, tokens};

#[test]
fn the_library_tags_as_the_command_does() {
    let text = " 𠮷家开门。\n我的朋友喜歡喝茶。";
    let mut tagger = tutti::Tagger::open(common::bundle()).unwrap();
    let tagged: Vec<_> = tagger.tag(text).into_iter().flat_map(|sentence| sentence.tokens).collect();
    assert!(tagged.iter().all(|token| text[token.span.clone()] == token.form && token.confidence > 0.0));
    let xpos: Vec<_> = tagged.iter().map(|token| token.xpos.as_str()).collect();
    assert_eq!(xpos, column(&tokens("fast", &[], text).concat(), "xpos"));
}

#[test]
fn a_clone_has_a_dictionary_of_its_own() {
    let mut tagger = tutti::Tagger::open(common::bundle()).unwrap();
    let mut clone = tagger.clone();
    clone.add_word("茶", Some("drink")).unwrap();
    assert!(clone.add_word(" ", None).is_err());
    assert_eq!(clone.tag_words("我 喝 茶 。")[2].xpos, "drink");
    let mut elsewhere = std::thread::spawn(move || tagger.tag_words("我 喝 茶 。")).join().unwrap();
    assert_eq!(elsewhere.remove(2).xpos, "NN");
}
