//! The segmenter as other crates use it, mostly with the released model.

mod dictionaries;
mod scores;
mod tokens;
mod training;

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use tutti_corpus::{Dictionary, Label, TagSet};
use tutti_linear::{GramLists, Guides, SegmentSession, Segmenter, SegmenterRecipe};
use tutti_model::{Bundle, Example, TrainingData, WordClasses};

fn released() -> SegmentSession {
    static SEGMENTER: LazyLock<Arc<Segmenter>> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../models/zh");
        Segmenter::load(&Bundle::open(&folder).unwrap()).unwrap()
    });
    SegmentSession::new(SEGMENTER.clone())
}

fn train(examples: &[Example]) -> Segmenter {
    let data = TrainingData {
        tag_set: &TagSet::new(vec![Label::new("X", "")]),
        gold: &Vec::from_iter(examples),
        silver: &[],
        classes: &WordClasses::default(),
        word_lists: tutti_model::WordLists::none(),
        seed: 1,
        progress: &|_| {},
    };
    Segmenter::train(&data, &SegmenterRecipe::default(), &GramLists::default()).unwrap()
}

fn spans(session: &mut SegmentSession, text: &str, guides: Guides) -> Vec<Range<usize>> {
    let mut words = Vec::new();
    session.cut(text, guides, &mut words);
    words
}

/// The words, with bars between them.
fn cut(session: &mut SegmentSession, text: &str, guides: Guides) -> String {
    spans(session, text, guides).into_iter().map(|word| &text[word]).collect::<Vec<_>>().join("|")
}

/// From entries such as `奶茶` and `奶茶=3`.
fn dictionary(entries: &[&str]) -> Dictionary {
    let mut dictionary = Dictionary::default();
    for entry in entries {
        let (word, frequency) =
            entry.split_once('=').map_or((*entry, None), |(word, count)| (word, count.parse().ok()));
        dictionary.insert_counted(word, frequency, None).unwrap();
    }
    dictionary
}
