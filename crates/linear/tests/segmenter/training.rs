use std::sync::Arc;

use tutti_linear::{Guides, SegmentSession};
use tutti_model::{Example, encode};

use crate::{cut, train};

fn examples(is_tagged: impl Fn(usize) -> bool) -> Vec<Example> {
    let sentences =
        ["我 喜欢 奶茶 。", "他们 喝 咖啡 。", "他们 喜欢 自然博物馆 。"].into_iter().cycle().take(60);
    let example = |(index, sentence): (usize, &str)| Example {
        words: sentence.split(' ').map(String::from).collect(),
        tags: vec![0; if is_tagged(index) { 4 } else { 0 }],
        space_after: vec![false; 4],
        ..Example::default()
    };
    sentences.enumerate().map(example).collect()
}

#[test]
fn words_with_no_tags_train_alone_or_beside_tagged_ones() {
    for examples in [examples(|_| false), examples(|index| index % 3 == 0)] {
        let mut session = SegmentSession::new(Arc::new(train(&examples)));
        assert_eq!(
            cut(&mut session, "我喜欢自然博物馆。他们喝奶茶。", Guides::default()),
            "我|喜欢|自然博物馆|。|他们|喝|奶茶|。"
        );
    }
}

#[test]
fn a_word_with_no_tag_counts_but_does_not_vote_on_the_usual_tag() {
    let tagged = encode(&train(&examples(|_| true)));
    assert!(encode(&train(&examples(|index| index < 3))) == tagged);
    assert!(encode(&train(&examples(|_| false))) != tagged);
}
