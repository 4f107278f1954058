//! A language in which only a word list tells where a new word ends, and what its tag is.

use std::sync::Arc;

use tutti_corpus::{Entry, Label, TagSet};
use tutti_linear::{
    GramLists, Guides, Linear, LinearRecipe, LinearTagger, SegmentSession, Segmenter, SegmenterRecipe,
    TagSession,
};
use tutti_model::{Example, TrainingData, WordClasses, WordLists, WordListsBuilder, decode, encode};

const TAGS: [&str; 3] = ["n", "v", "a"];

struct Language {
    training: Vec<Example>,
    unseen: Vec<Example>,
    lists: Arc<WordLists>,
}

impl Language {
    /// Words and tags are drawn at random, so hardly a word comes twice.
    fn new() -> Self {
        let mut rng = fastrand::Rng::with_seed(14);
        let mut sentence = || {
            let mut word =
                || (0..rng.usize(2..5)).map(|_| rng.char('\u{5200}'..'\u{5400}')).collect::<String>();
            let words = (0..6).map(|_| tutti_corpus::fold(&word())).collect();
            let tags = (0..6).map(|_| rng.u16(..3)).collect();
            Example { words, tags, space_after: vec![false; 6], ..Example::default() }
        };
        let [training, unseen] = [300, 50].map(|size| Vec::from_iter((0..size).map(|_| sentence())));
        let words =
            training.iter().chain(&unseen).flat_map(|example| example.words.iter().zip(&example.tags));
        let mut builder = WordListsBuilder::default();
        builder.add(words.map(|(word, &tag)| Entry {
            word,
            frequency: None,
            tag: Some(TAGS[usize::from(tag)]),
        }));
        Self { training, unseen, lists: Arc::new(builder.finish()) }
    }

    /// The file of a model.
    fn train(&self, train: impl FnOnce(&TrainingData) -> Vec<u8>) -> Vec<u8> {
        train(&TrainingData {
            tag_set: &TagSet::new(TAGS.map(|tag| Label::new("X", tag)).to_vec()),
            gold: &Vec::from_iter(&self.training),
            silver: &[],
            classes: &WordClasses::default(),
            word_lists: &self.lists,
            seed: 1,
            progress: &|_| {},
        })
    }

    /// Most of the unseen sentences are right with the lists, and next to none without.
    fn check(&self, has_lists: bool, is_right: impl FnMut(&&Example) -> bool) {
        let right = self.unseen.iter().filter(is_right).count();
        assert!(if has_lists { right >= 45 } else { right <= 5 }, "{right} right; lists: {has_lists}");
    }
}

#[test]
fn the_segmenter_keeps_listed_words_that_it_never_met() {
    let language = Language::new();
    for (word_lists, lean) in [(true, false), (true, true), (false, false)] {
        let recipe = SegmenterRecipe { word_lists, lean, ..SegmenterRecipe::default() };
        let file =
            language.train(|data| encode(&Segmenter::train(data, &recipe, &GramLists::default()).unwrap()));
        let (mut session, mut words) = (SegmentSession::new(Arc::new(decode(&file, 3).unwrap())), Vec::new());
        language.check(word_lists, |example| {
            let text = example.words.concat();
            session.cut(&text, Guides::default(), &mut words);
            words.iter().map(|word| &text[word.clone()]).eq(&example.words)
        });
    }
}

#[test]
fn the_tagger_learns_what_a_lists_tags_mean_and_a_lean_one_needs_no_list_afterwards() {
    let language = Language::new();
    for (word_lists, lean) in [(true, false), (true, true), (false, false), (false, true)] {
        let recipe = LinearRecipe { word_lists, lean, ..LinearRecipe::default() };
        let file = language.train(|data| encode(&Linear::train(data, &recipe).unwrap()));
        let model: Linear = decode(&file, 3).unwrap();
        assert_eq!(model.reads_word_lists(), word_lists && !lean);
        let lists = if lean { Arc::default() } else { language.lists.clone() };
        let mut session = TagSession::new(LinearTagger::with_word_lists(model, Arc::default(), lists));
        language.check(word_lists, |example| session.tag(&example.word_refs(), &[], &[]) == example.tags);
    }
}
