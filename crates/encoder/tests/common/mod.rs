use std::path::Path;

use tutti_corpus::{Sentence, read_treebank};
use tutti_encoder::{Encoded, EncoderRecipe};
use tutti_model::Treebank;

pub fn fixture(name: &str) -> Vec<Sentence> {
    read_treebank(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").join(name), None)
        .unwrap()
}

pub fn treebank() -> Treebank {
    Treebank::new(fixture("tiny.conllu")).unwrap()
}

pub fn encoded(recipe: &EncoderRecipe, treebank: &Treebank, cache: Option<&Path>) -> Encoded {
    Encoded::new(recipe, &treebank.examples.iter().collect::<Vec<_>>(), cache, &|_| {}).unwrap()
}
