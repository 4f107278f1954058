//! The whole model, on a generated language whose one ambiguous word is settled from far away.

use std::sync::Arc;

use tutti_corpus::{Dependency, Label, TagSet};
use tutti_model::{Analysis, Example, Query, Tagger, TrainError, TrainingData, WordClasses, decode, encode};

use crate::{Dep, DepRecipe};

fn tag_set() -> TagSet {
    TagSet::new(["NOUN", "VERB", "ADV", "LINK-N", "LINK-V", "STOP"].map(|tag| Label::new(tag, tag)).to_vec())
}

/// A noun or verb, many adverbs that follow it, `of` tagged after that first word, a noun, and a stop.
fn sentences(seed: u64, count: usize) -> Vec<Example> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut sentence = |_| {
        let (kind, adverbs) = (random.u16(..2), random.u32(5..9));
        let mut word = |stem: &str| format!("{stem}{}", random.u8(..4));
        let mut rows = vec![(word(["cat", "run"][usize::from(kind)]), kind, adverbs + 3, "acl")];
        rows.extend((0..adverbs).map(|_| (word("so"), 2, 1, "advmod")));
        rows.extend([
            ("of".into(), 3 + kind, 1, "mark"),
            (word("cat"), 0, 0, "root"),
            (".".into(), 5, adverbs + 3, "punct"),
        ]);
        Example {
            words: rows.iter().map(|row| row.0.clone()).collect(),
            tags: rows.iter().map(|row| row.1).collect(),
            arcs: rows.iter().map(|row| Dependency { head: row.2, relation: row.3.into() }).collect(),
            ..Example::default()
        }
    };
    (0..count).map(&mut sentence).collect()
}

fn train(examples: &[Example], recipe: &DepRecipe) -> Result<Dep, TrainError> {
    let (gold, classes) = (&examples.iter().collect::<Vec<_>>(), &WordClasses::default());
    Dep::train(
        &TrainingData {
            tag_set: &tag_set(),
            gold,
            silver: &[],
            classes,
            word_lists: tutti_model::WordLists::none(),
            seed: 1,
            progress: &|_| {},
        },
        recipe,
    )
}

fn parser(examples: &[Example]) -> Box<dyn Tagger> {
    let stored = encode(&train(examples, &DepRecipe::default()).unwrap());
    decode::<Dep>(&stored, tag_set().len()).unwrap().into_tagger(Arc::default(), Arc::default())
}

fn parse(parser: &dyn Tagger, words: &[&str], given: &[Option<u16>]) -> Analysis {
    parser.analyse(&[Query { words, given, structure: true }]).remove(0).unwrap()
}

#[test]
fn the_tree_settles_a_tag_that_no_window_can() {
    let parser = parser(&sentences(1, 60));
    for example in sentences(2, 20) {
        let analysis = parse(&*parser, &example.word_refs(), &[]);
        assert_eq!((&analysis.tags, &analysis.arcs), (&example.tags, &example.arcs));
        assert!(analysis.confidences.iter().all(|confidence| (0.5..=1.0).contains(confidence)));
    }
}

#[test]
fn given_tags_are_kept() {
    let analysis = parse(&*parser(&sentences(1, 20)), &["cat1", "of", "cat2"], &[Some(5), None, Some(2)]);
    assert_eq!((analysis.tags[0], analysis.tags[2]), (5, 2));
}

#[test]
fn any_words_make_one_tree() {
    let parser = parser(&sentences(1, 1));
    let mut random = fastrand::Rng::with_seed(4);
    for length in [0, 1, 2, 400, 401, 3000] {
        let words: Vec<_> = (0..length).map(|_| ["cat1", "of", ".", "", "𠮷"][random.usize(..5)]).collect();
        let Analysis { tags, confidences, arcs, .. } = parse(&*parser, &words, &[]);
        assert_eq!([tags.len(), confidences.len(), arcs.len()], [length; 3]);
        assert_eq!(arcs.iter().filter(|arc| arc.head == 0).count(), length.min(1));
        assert!(arcs.iter().all(|arc| (arc.head == 0) == (arc.relation == "root")));
        for word in 1..=length {
            let ancestors =
                std::iter::successors(Some(word), |&at| Some(arcs[at.checked_sub(1)?].head as usize));
            assert_eq!(ancestors.take(length + 1).last(), Some(0));
        }
    }
}

#[test]
fn training_is_repeatable() {
    let [first, second] = [(); 2].map(|()| encode(&train(&sentences(1, 20), &DepRecipe::default()).unwrap()));
    assert_eq!(first, second);
    assert!(decode::<Dep>(&first, 2).is_err(), "it should not fit another tag set");
}

#[test]
fn a_treebank_without_trees_and_a_bad_recipe_are_refused() {
    let bare: Vec<_> =
        sentences(1, 3).into_iter().map(|example| Example { arcs: Vec::new(), ..example }).collect();
    assert!(train(&bare, &DepRecipe::default()).err().unwrap().0.contains("needs dependency trees"));
    let recipe = DepRecipe { beam: 0, ..DepRecipe::default() };
    assert!(train(&sentences(1, 3), &recipe).err().unwrap().0.contains("beam"));
}
