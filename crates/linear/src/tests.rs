//! The segmenter, tagger and stacker, trained on a few model-labelled sentences.

use std::sync::Arc;

use tutti_corpus::{Label, TagSet};
use tutti_model::{Analysis, Example, TrainingData, WordClasses, decode, encode};

use crate::*;

const SENTENCES: [&str; 4] = [
    "我/0 喜欢/1 奶茶/2 。/3",
    "他们/0 喝/1 咖啡/2 。/3",
    "我/0 喝/1 水/2 。/3",
    "他们/0 喜欢/1 图书馆/2 。/3",
];

fn with_data<T>(use_it: impl FnOnce(&TrainingData) -> T) -> T {
    let example = |text: &&str| {
        let pairs = text.split(' ').filter_map(|token| token.split_once('/'));
        let (words, tags): (Vec<String>, _) =
            pairs.map(|(word, tag)| (word.into(), tag.parse::<u16>().unwrap())).unzip();
        Example { space_after: vec![false; words.len()], words, tags, ..Example::default() }
    };
    let examples: Vec<Example> = SENTENCES.iter().cycle().take(60).map(example).collect();
    let tag_set = TagSet::new(["PRON", "VERB", "NOUN", "PUNCT"].map(|upos| Label::new(upos, "")).to_vec());
    let (gold, classes) = (examples.iter().collect::<Vec<_>>(), WordClasses::default());
    use_it(&TrainingData {
        tag_set: &tag_set,
        gold: &gold,
        silver: &[],
        classes: &classes,
        word_lists: tutti_model::WordLists::none(),
        seed: 1,
        progress: &|_| {},
    })
}

fn segmenter() -> impl FnMut(&str, Guides) -> String {
    let trained =
        with_data(|data| Segmenter::train(data, &SegmenterRecipe::default(), &GramLists::default()).unwrap());
    let mut session = SegmentSession::new(Arc::new(decode(&encode(&trained), 4).unwrap()));
    move |text, guides| {
        let mut words = Vec::new();
        session.cut(text, guides, &mut words);
        words.into_iter().map(|range| &text[range]).collect::<Vec<_>>().join("|")
    }
}

fn session(model: &Linear) -> TagSession {
    TagSession::new(LinearTagger::new(decode(&encode(model), 4).unwrap(), Arc::default()))
}

#[test]
fn the_segmenter_cuts_new_sentences_of_known_words_in_either_script() {
    let mut cut = segmenter();
    assert_eq!(cut("他们喝奶茶。", Guides::default()), "他们|喝|奶茶|。");
    assert_eq!(cut(" 我喜歡圖書館。\u{3000}", Guides::default()), "我|喜歡|圖書館|。");
    assert_eq!(cut("奶 茶", Guides::default()), "奶|茶");
    assert_eq!(cut("", Guides::default()), "");
}

#[test]
fn rules_outrank_another_segmenter_and_a_dictionary_outranks_both() {
    let mut cut = segmenter();
    let everywhere: Vec<u32> = (0..200).collect();
    let guides = Guides { proposed: Some(&everywhere), ..Guides::default() };
    assert_eq!(cut("款x300重0.35公斤", guides), "款|x300|重|0.35|公|斤");
    assert_eq!(cut("见https://example.org/a?b=1，好", guides), "见|https://example.org/a?b=1|，|好");
    assert_eq!(
        cut("(www.example.org).写a.b@example.org。", guides),
        "(|www.example.org|)|.|写|a.b@example.org|。"
    );
    assert_eq!(cut("e\u{301}👨\u{200d}👩\u{200d}👧啊", guides), "e\u{301}|👨\u{200d}👩\u{200d}👧|啊");
    assert_eq!(
        cut(
            "Blue Fox咖啡",
            Guides {
                forced: &[&tutti_corpus::Dictionary::from_entries([("Blue Fox咖", None)]).unwrap()],
                ..guides
            }
        ),
        "Blue Fox咖|啡"
    );
}

#[test]
fn words_cover_exactly_the_characters_that_are_not_space() {
    let (mut cut, mut rng) = (segmenter(), fastrand::Rng::with_seed(10));
    let pieces = [
        "我", "奶茶", " ", "\n", "\u{301}", "𠮷", "www.", "://", "@", "a", "7", ".", "(", ")", "\u{200d}",
        "🍜",
    ];
    for _ in 0..2000 {
        let text: String = (0..rng.usize(..12)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        assert_eq!(cut(&text, Guides::default()).replace('|', ""), text.replace(char::is_whitespace, ""));
    }
}

#[test]
fn the_tagger_answers_the_same_from_its_cache_and_keeps_given_tags() {
    let mut session = session(&with_data(|data| Linear::train(data, &LinearRecipe::default()).unwrap()));
    let words = ["他們", "喝", "绿茶", "。"];
    let first = session.analyse(&words, &[], &[]);
    assert_eq!(first.tags, [0, 1, 2, 3]);
    assert_eq!(session.analyse(&words, &[], &[]), first);
    assert_eq!(session.tag(&words, &[None, Some(3), None, None], &[])[1], 3);
    assert_eq!(session.analyse(&[], &[], &[]), Analysis::default());
}

fn random_words(rng: &mut fastrand::Rng) -> Vec<&'static str> {
    let words = ["我", "他們", "他们", "喝", "喜欢", "奶茶", "绿茶", "图书馆", "x300", "。"];
    (0..rng.usize(..7)).map(|_| words[rng.usize(..words.len())]).collect()
}

#[test]
fn sentences_cut_together_are_cut_as_they_are_alone() {
    let mut rng = fastrand::Rng::with_seed(17);
    for lean in [false, true] {
        let recipe = SegmenterRecipe { lean, ..SegmenterRecipe::default() };
        let trained = with_data(|data| Segmenter::train(data, &recipe, &GramLists::default()).unwrap());
        let mut session = SegmentSession::new(Arc::new(trained));
        let texts: Vec<String> = (0..200).map(|_| random_words(&mut rng).concat()).collect();
        let (mut alone, mut words) = ((Vec::new(), Vec::new()), Vec::new());
        for text in &texts {
            session.cut(text, Guides::default(), &mut words);
            alone.0.append(&mut words);
            alone.1.push(alone.0.len());
        }
        let mut together = (Vec::new(), Vec::new());
        texts.iter().for_each(|text| session.queue(text, Guides::default()));
        session.cut_queued(&mut together.0, |end| together.1.push(end));
        assert_eq!(together, alone);
    }
}

#[test]
fn sentences_tagged_together_are_tagged_as_they_are_alone_in_a_new_session() {
    let mut rng = fastrand::Rng::with_seed(18);
    for (window, order, lean) in [(1, 1, false), (2, 1, true), (3, 0, false), (4, 2, false), (1, 2, true)] {
        let learning = Learning { order, ..Learning::default() };
        let recipe = LinearRecipe { window, lean, learning, ..LinearRecipe::default() };
        let tagger =
            LinearTagger::new(with_data(|data| Linear::train(data, &recipe).unwrap()), Arc::default());
        let (mut words, mut ends, mut alone) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..200 {
            let sentence = random_words(&mut rng);
            alone.extend_from_slice(TagSession::new(tagger.clone()).tag(&sentence, &[], &[]));
            words.extend(sentence);
            ends.push(words.len());
        }
        assert_eq!(TagSession::new(tagger).tag_together(&words, &ends), alone, "{recipe:?}");
    }
}

#[test]
fn answers_outlast_a_full_cache_and_hold_for_many_tags() {
    // Tags past 64 need a second group of lanes. With no lexicon, every word is kept.
    let tag_set = TagSet::new((0..70).map(|tag| Label::new(&tag.to_string(), "")).collect());
    let spell = |number: u32| -> String {
        [number % 1000, number / 1000].map(|part| char::from_u32(0x3400 + part).unwrap()).iter().collect()
    };
    let example =
        |tag: u16| Example { words: vec![spell(tag.into())], tags: vec![tag], ..Example::default() };
    let examples: Vec<Example> = (0..70).cycle().take(700).map(example).collect();
    let (gold, recipe) =
        (Vec::from_iter(&examples), LinearRecipe { lexicon: false, ..LinearRecipe::default() });
    let train = |data: &TrainingData| {
        Linear::train(&TrainingData { tag_set: &tag_set, gold: &gold, ..*data }, &recipe)
    };
    let mut session = TagSession::new(LinearTagger::new(with_data(train).unwrap(), Arc::default()));
    for round in 0..25 {
        let others: Vec<String> = (round * 2000..(round + 1) * 2000).map(spell).collect();
        session.tag(&others.iter().map(String::as_str).collect::<Vec<_>>(), &[], &[]);
        for example in &examples[..70] {
            assert_eq!(session.tag(&example.word_refs(), &[], &[]), example.tags);
        }
    }
}

#[test]
fn the_stacker_learns_whom_to_trust_and_falls_back_on_the_other() {
    let mut rng = fastrand::Rng::with_seed(11);
    // The words say nothing of these tags, so only the votes can.
    let mut example = || Example {
        words: vec!["x".into(); 6],
        tags: (0..6).map(|_| rng.u16(..4)).collect(),
        ..Example::default()
    };
    let examples: Vec<Example> = (0..300).map(|_| example()).collect();
    let vote = |tags: Vec<u16>| Analysis { tags, ..Analysis::default() };
    let mut answers = |example: &Example| {
        let careless = example.tags.iter().map(|&tag| if rng.f32() < 0.3 { rng.u16(..4) } else { tag });
        [vote(careless.collect()), vote(example.tags.clone())]
    };
    let answers: Vec<_> = examples.iter().map(&mut answers).collect();
    let workers = ["careless", "right"].map(|name| Stacked {
        name: name.into(),
        fingerprint: String::new(),
        shares_tags: true,
    });
    let votes = Votes {
        workers: workers.to_vec(),
        answers: answers.iter().map(|both| both.iter().map(Some).collect()).collect(),
        drop: 0.2,
    };
    let gold: Vec<&Example> = examples.iter().collect();
    let train = |data: &TrainingData| {
        Linear::train_with(
            &TrainingData { gold: &gold, ..*data },
            &LinearRecipe::default(),
            &AutoTags::default(),
            &votes,
        )
    };
    let mut stacker = session(&with_data(train).unwrap());

    let (careless, right) = (vote(vec![0, 1, 2, 3]), vote(vec![3, 1, 0, 2]));
    assert_eq!(stacker.tag(&["x"; 4], &[], &[Some(&careless), Some(&right)]), right.tags);
    assert_eq!(stacker.tag(&["x"; 4], &[], &[Some(&careless), None]), careless.tags);
}
