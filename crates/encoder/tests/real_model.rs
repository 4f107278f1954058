//! The default encoder from end to end. The first run downloads it.

mod common;

use tutti_corpus::{Label, Sentence, Token, score};
use tutti_encoder::{EncoderRecipe, Heads};
use tutti_model::{Query, decode, encode};

#[test]
fn heads_trained_on_a_few_sentences_segment_and_tag_new_ones() {
    let (treebank, gold) = (common::treebank(), common::fixture("tiny-dev.conllu"));
    let recipe = EncoderRecipe { hidden: 64, ..EncoderRecipe::default() };
    let heads = common::encoded(&recipe, &treebank, None).train(&treebank.tag_set, 1, &|_| {}).unwrap();
    let tagger = decode::<Heads>(&encode(&heads), treebank.tag_set.len()).unwrap().into_tagger().unwrap();

    let tag = |sentence: &Sentence| {
        let text = sentence.text();
        let ends = tagger.segment(&[&text]).unwrap().remove(0).unwrap().ends;
        let starts = [0].into_iter().chain(ends.iter().copied());
        let words: Vec<&str> =
            starts.zip(&ends).map(|(start, &end)| text[start as usize..end as usize].trim()).collect();
        let tags = tagger.analyse(&[Query::of(&words)]).remove(0).unwrap().tags;
        let labels = tags.iter().map(|&tag| treebank.tag_set.label(tag).clone());
        let token =
            |(word, label): (&&str, Label)| Token { form: word.to_string(), label, ..Token::default() };
        Sentence { tokens: words.iter().zip(labels).map(token).collect(), ..Sentence::default() }
    };
    let scores = score(&gold, &gold.iter().map(tag).collect::<Vec<_>>()).unwrap();
    let (words, xpos) = (scores.words.f1(), scores.xpos.unwrap().f1());
    println!("segmentation {words}, XPOS {xpos}");
    assert!(words > 85.0 && xpos > 75.0, "segmentation {words}, XPOS {xpos}");
}
