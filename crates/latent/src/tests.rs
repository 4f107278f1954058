//! Both families through their public interface, on a made-up language.

use std::sync::Arc;

use fastrand::Rng;
use tutti_corpus::{Dependency, Label, TagId, TagSet};
use tutti_model::{
    Analysis, Example, Query, Stored, Tagger, TrainError, TrainingData, WordClasses, decode, encode,
};

use crate::{Hmm, HmmRecipe, Pcfg, PcfgRecipe, derive_tree};

const TAGS: [&str; 7] = ["D", "N", "V", "P", "X", "Y", "UNUSED"];

pub fn tag_set() -> TagSet {
    TagSet::new(TAGS.iter().map(|tag| Label::new(tag, &tag.to_lowercase())).collect())
}

/// Nouns end in `o` and verbs in `ed`. The tag of `so` follows from which determiner came two words before,
/// which a plain bigram model cannot see.
pub fn sentences(count: usize, seed: u64) -> Vec<Example> {
    let mut rng = Rng::with_seed(seed);
    let sentence = |_| {
        let mut stem = |ending: &str| format!("{}{}{ending}", rng.lowercase(), rng.lowercase());
        let (noun, verb, object) = (stem("o"), stem("ed"), stem("o"));
        let (determiner, particle) = if rng.bool() { ("this", 4) } else { ("that", 5) };
        let words = [determiner, &noun, "so", &verb, "a", &object, "."];
        Example {
            words: words.map(str::to_owned).to_vec(),
            tags: vec![0, 1, particle, 2, 0, 1, 3],
            arcs: [2, 4, 2, 0, 6, 4, 4].map(|head| Dependency { head, relation: "dep".into() }).to_vec(),
            ..Example::default()
        }
    };
    (0..count).map(sentence).collect()
}

pub fn with_data<T>(gold: &[Example], silver: &[Example], train: impl FnOnce(&TrainingData) -> T) -> T {
    let (gold, silver): (Vec<_>, Vec<_>) = (gold.iter().collect(), silver.iter().collect());
    let (tag_set, classes) = (&tag_set(), &WordClasses::default());
    train(&TrainingData {
        tag_set,
        gold: &gold,
        silver: &silver,
        classes,
        word_lists: tutti_model::WordLists::none(),
        seed: 1,
        progress: &|_| {},
    })
}

trait Family: Stored {
    fn trained(gold: &[Example], silver: &[Example], recipe: &str) -> Result<Self, TrainError>;
    fn tagger(self) -> Box<dyn Tagger>;
}

macro_rules! family {
    ($module:ident, $model:ty, $recipe:ty, $($test:ident),*) => {
        impl Family for $model {
            fn trained(gold: &[Example], silver: &[Example], recipe: &str) -> Result<Self, TrainError> {
                let recipe: $recipe = toml::from_str(recipe).map_err(|error| TrainError(error.to_string()))?;
                with_data(gold, silver, |data| Self::train(data, &recipe))
            }

            fn tagger(self) -> Box<dyn Tagger> {
                self.into_tagger(&tag_set(), Arc::default())
            }
        }

        mod $module {
            $(#[test]
            fn $test() {
                super::$test::<$model>();
            })*
        }
    };
}

macro_rules! both_families {
    ($($test:ident),*) => {
        family!(hmm, crate::Hmm, HmmRecipe, $($test),*);
        family!(pcfg, crate::Pcfg, PcfgRecipe, $($test),*);
    };
}

both_families!(
    latent_states_learn_what_zero_splits_cannot,
    given_tags_are_kept,
    silver_text_teaches_new_words,
    training_is_repeatable,
    bad_recipes_and_data_are_refused,
    a_damaged_model_is_refused_or_harmless,
    odd_and_very_long_sentences_are_tagged
);

fn small<M: Family>() -> M {
    M::trained(&sentences(20, 1), &[], "splits = 1\nmembers = 2").unwrap()
}

fn analyse(tagger: &dyn Tagger, words: &[&str]) -> Analysis {
    tagger.analyse(&[Query { structure: true, ..Query::of(words) }]).remove(0).unwrap()
}

fn latent_states_learn_what_zero_splits_cannot<M: Family>() {
    let [plain, latent] = ["splits = 0", "splits = 2"].map(|recipe| {
        let tagger = M::trained(&sentences(300, 1), &[], recipe).unwrap().tagger();
        sentences(50, 2).iter().filter(|gold| analyse(&*tagger, &gold.word_refs()).tags == gold.tags).count()
    });
    assert!((15..=35).contains(&plain) && latent == 50, "{plain} and {latent} of 50 are right");
}

fn given_tags_are_kept<M: Family>() {
    let tagger = small::<M>().tagger();
    let words = ["this", "abo", "so", "cdo", "a", "efo", "."];
    let ask = |given: &[Option<TagId>]| tagger.analyse(&[Query { given, ..Query::of(&words) }]).remove(0);
    let analysis = ask(&[None, None, Some(5), Some(2), None, None, None]).unwrap();
    assert_eq!(analysis.tags, [0, 1, 5, 2, 0, 1, 3]);
    assert!(analysis.confidences[2] > 0.999);
    assert!(ask(&[Some(0)]).is_err() && ask(&[Some(99); 7]).is_err());
}

fn silver_text_teaches_new_words<M: Family>() {
    let mut silver = sentences(20, 3);
    silver.iter_mut().for_each(|example| example.words[3] = "zzo".into());
    let confidence = |recipe| {
        let tagger = M::trained(&sentences(20, 1), &silver, recipe).unwrap().tagger();
        let analysis = analyse(&*tagger, &["zzo"]);
        if analysis.tags == [2] { analysis.confidences[0] } else { 0.0 }
    };
    assert!(confidence("splits = 0") > 0.5 && confidence("splits = 0\nsilver_weight = 0.0") == 0.0);
}

fn training_is_repeatable<M: Family>() {
    assert_eq!(encode(&small::<M>()), encode(&small::<M>()));
}

fn bad_recipes_and_data_are_refused<M: Family>() {
    let mut gold = sentences(3, 1);
    for recipe in
        ["splits = 6", "members = 0", "merge = nan", "smoothing = 2.0", "word_prior = -1.0", "spilts = 1"]
    {
        let error = M::trained(&gold, &[], recipe).err().unwrap();
        assert!(error.0.contains(recipe.split(' ').next().unwrap()), "{error}");
    }
    gold[0].tags[0] = TagId::MAX;
    assert!(M::trained(&gold, &[], "").is_err() && M::trained(&[], &[], "").is_err());
}

fn a_damaged_model_is_refused_or_harmless<M: Family>() {
    let model = small::<M>();
    assert!(decode::<M>(&encode(&model), TAGS.len()).is_ok());
    assert!(decode::<M>(&encode(&model), TAGS.len() - 1).is_err());
    let plain = postcard::to_stdvec(&model).unwrap();
    let mut rng = Rng::with_seed(4);
    let mut refused = 0;
    for position in (0..800).map(|step| step * plain.len() / 800) {
        let mut damaged = plain.clone();
        damaged[position] = if rng.bool() { rng.u8(..12) } else { rng.u8(..) };
        match postcard::from_bytes::<M>(&damaged).ok().filter(|model| model.check(TAGS.len()).is_ok()) {
            None => refused += 1,
            Some(model) => {
                let query = Query { structure: true, ..Query::of(&["this", "abo", "so", "cded", "."]) };
                if let Ok(analysis) = model.tagger().analyse(&[query]).remove(0) {
                    assert!(
                        analysis.tags.len() == 5
                            && analysis.tags.iter().all(|&tag| usize::from(tag) < TAGS.len())
                    );
                    assert!(analysis.confidences.iter().all(|confidence| (0.0..=1.0).contains(confidence)));
                }
            }
        }
    }
    assert!(refused > 80);
}

fn odd_and_very_long_sentences_are_tagged<M: Family>() {
    // Some sentences are joined in pairs, so that the parser's grammar is recursive.
    let mut gold = sentences(20, 1);
    for example in &mut gold[..5] {
        example.words.extend_from_within(..);
        example.tags.extend_from_within(..);
        example
            .arcs
            .extend([9, 11, 9, 4, 13, 11, 11].map(|head| Dependency { head, relation: "dep".into() }));
    }
    let mut triple = gold[0].clone();
    triple.words.extend_from_within(7..);
    triple.tags.extend_from_within(7..);
    triple.arcs.extend([16, 18, 16, 11, 20, 18, 18].map(|head| Dependency { head, relation: "dep".into() }));
    gold.push(triple);
    let tagger = M::trained(&gold, &[], "splits = 1\nmembers = 2").unwrap().tagger();
    assert_eq!(analyse(&*tagger, &[]), Analysis::default());
    let huge = "İß字".repeat(10_000);
    for word in ["", " ", "🙂", &huge] {
        assert_eq!(analyse(&*tagger, &["this", word, "so", "cded", "a", "efo", "."]).tags.len(), 7);
    }
    let long = analyse(&*tagger, &["this", "abo", "so", "cded", "a", "efo", "."].repeat(4300));
    assert_eq!((long.tags.len(), long.confidences.len()), (30_100, 30_100));
    assert!(long.tags.chunks(7).all(|tags| tags[3..] == [2, 0, 1, 3]));
    assert!(long.confidences.iter().all(|confidence| (0.1..=1.0).contains(confidence)));
}

#[test]
fn the_parser_returns_the_derived_tree_with_the_words_as_typed() {
    let tagger = Pcfg::trained(&sentences(200, 1), &[], "splits = 2").unwrap().tagger();
    let (gold, tag_set) = (&sentences(1, 2)[0], tag_set());
    let mut words = gold.word_refs();
    words[6] = "．";
    let labels: Vec<&Label> = gold.tags.iter().map(|&tag| tag_set.label(tag)).collect();
    assert_eq!(analyse(&*tagger, &words).tree, derive_tree(&words, &labels, &gold.arcs));
    assert_eq!(tagger.analyse(&[Query::of(&words)])[0].as_ref().unwrap().tree, None);
}

#[test]
fn a_tag_that_training_never_saw_stops_the_parser_but_not_the_hmm() {
    let query = Query { given: &[Some(6), None], ..Query::of(&["this", "abo"]) };
    assert!(small::<Pcfg>().tagger().analyse(&[query])[0].is_err());
    assert_eq!(small::<Hmm>().tagger().analyse(&[query])[0].as_ref().unwrap().tags, [6, 1]);
}

#[test]
fn an_unknown_word_takes_the_tag_of_its_cluster() {
    // The sentences have one word and the tags are random, so neither context nor spelling tells.
    let (mut gold, mut classes, mut rng) = (Vec::new(), WordClasses::default(), Rng::with_seed(5));
    for number in 3000..3200 {
        let (word, tag) = (number.to_string(), rng.u16(..4));
        classes.entry(&word).exchange = tag + 1;
        gold.push(Example { words: vec![word], tags: vec![tag], ..Example::default() });
    }
    (classes.entry("1111").exchange, classes.entry("2222").exchange) = (2, 3);
    let hmm = with_data(&gold, &[], |data| {
        Hmm::train(&TrainingData { classes: &classes, ..*data }, &HmmRecipe::default())
    });
    let tagger = hmm.unwrap().into_tagger(&tag_set(), Arc::new(classes));
    assert_eq!(["1111", "2222"].map(|word| analyse(&*tagger, &[word]).tags), [[1], [2]]);
}

#[test]
fn the_parser_needs_trees() {
    let mut gold = sentences(3, 1);
    gold.iter_mut().for_each(|example| example.arcs.clear());
    assert!(Pcfg::trained(&gold, &[], "").unwrap_err().0.contains("tree"));
}
