//! Behaviour that does not depend on what the encoder knows, tested on a tiny random one in a folder.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use safetensors::Dtype;
use safetensors::tensor::TensorView;
use serde_json::json;
use tempfile::TempDir;
use tutti_encoder::{Encoded, EncoderRecipe, Heads};
use tutti_model::{Example, Query, Stored, Treebank};

const HIDDEN: usize = 16;
const POSITIONS: usize = 24;

fn write_weights(folder: &Path, tokens: usize, seed: u64) {
    let mut shapes = Vec::new();
    for (table, rows) in [("word", tokens), ("position", POSITIONS), ("token_type", 2)] {
        shapes.push((format!("embeddings.{table}_embeddings.weight"), vec![rows, HIDDEN]));
    }
    let attention = ["self.query", "self.key", "self.value", "output.dense", "output.LayerNorm"];
    let rest = ["intermediate.dense", "output.dense", "output.LayerNorm"].map(String::from);
    let parts = attention.map(|part| format!("attention.{part}")).into_iter().chain(rest);
    for name in parts.map(|part| format!("encoder.layer.0.{part}")).chain(["embeddings.LayerNorm".into()]) {
        shapes.push((format!("{name}.weight"), vec![HIDDEN; if name.ends_with("Norm") { 1 } else { 2 }]));
        shapes.push((format!("{name}.bias"), vec![HIDDEN]));
    }
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut random = |count| (0..count).flat_map(|_| (rng.f32() - 0.5).to_le_bytes()).collect();
    let data: Vec<Vec<u8>> =
        shapes.iter().map(|(_, shape)| random(shape.iter().product::<usize>())).collect();
    let views = shapes.into_iter().zip(&data);
    let views = views.map(|((name, shape), data)| (name, TensorView::new(Dtype::F32, shape, data).unwrap()));
    fs::write(folder.join("model.safetensors"), safetensors::serialize(views, None).unwrap()).unwrap();
}

struct Toy {
    folder: TempDir,
    tokens: usize,
    recipe: EncoderRecipe,
    treebank: Treebank,
}

impl Toy {
    fn new() -> Self {
        let (folder, treebank) = (tempfile::tempdir().unwrap(), common::treebank());
        let words = treebank.examples.iter().flat_map(|example| &example.words);
        let mut pieces: BTreeSet<String> = words.flat_map(|word| word.chars().map(String::from)).collect();
        pieces.extend(["[CLS]", "[SEP]", "[UNK]"].map(String::from));
        let vocabulary: BTreeMap<String, usize> = pieces.into_iter().zip(0..).collect();
        let tokenizer = json!({"model": {"type": "WordPiece", "vocab": vocabulary, "unk_token": "[UNK]",
            "continuing_subword_prefix": "##", "max_input_chars_per_word": 100}});
        let config = json!({"model_type": "bert", "hidden_act": "gelu", "hidden_size": HIDDEN,
            "intermediate_size": HIDDEN, "num_attention_heads": 2, "num_hidden_layers": 1,
            "max_position_embeddings": POSITIONS});
        fs::write(folder.path().join("tokenizer.json"), tokenizer.to_string()).unwrap();
        fs::write(folder.path().join("config.json"), config.to_string()).unwrap();
        write_weights(folder.path(), vocabulary.len(), 1);
        let model = folder.path().to_str().unwrap().into();
        let recipe = EncoderRecipe { model, layers: vec![1], hidden: 32, ..EncoderRecipe::default() };
        Self { folder, tokens: vocabulary.len(), recipe, treebank }
    }

    fn heads(&self, cache: Option<&Path>) -> Heads {
        common::encoded(&self.recipe, &self.treebank, cache)
            .train(&self.treebank.tag_set, 1, &|_| {})
            .unwrap()
    }
}

#[test]
fn heads_are_the_same_with_any_cache_and_thread_count() {
    let (toy, cache) = (Toy::new(), tempfile::tempdir().unwrap());
    let expected = toy.heads(None);
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| toy.heads(Some(cache.path()))) == expected);
        assert!(fs::read_dir(cache.path()).unwrap().next().is_some());
    }
}

#[test]
fn answers_do_not_depend_on_the_batch_and_match_held_out_ones() {
    let toy = Toy::new();
    let heads = toy.heads(None);
    let words: Vec<_> = toy.treebank.examples.iter().map(|example| example.word_refs()).collect();
    let queries: Vec<_> = words.iter().map(|words| Query::of(words)).collect();
    let together: Result<Vec<_>, _> =
        heads.clone().into_tagger().unwrap().analyse(&queries).into_iter().collect();
    let tagger = heads.into_tagger().unwrap();
    let alone: Vec<_> = queries.iter().map(|&query| tagger.analyse(&[query]).remove(0).unwrap()).collect();
    assert_eq!(together.unwrap(), alone);

    let all: Vec<usize> = (0..queries.len()).collect();
    let encoded = common::encoded(&toy.recipe, &toy.treebank, None);
    assert_eq!(encoded.held_out(&toy.treebank.tag_set, &all, &all, 1).unwrap(), alone);
    assert!(encoded.held_out(&toy.treebank.tag_set, &[], &all, 1).is_err());
}

#[test]
fn held_out_cuts_are_those_that_the_same_head_serves() {
    let toy = Toy::new();
    let text = |example: &Example| -> String {
        let words = example.words.iter().zip(&example.space_after);
        words.flat_map(|(word, &is_spaced)| [word.as_str(), if is_spaced { " " } else { "" }]).collect()
    };
    let texts: Vec<String> = toy.treebank.examples.iter().map(text).collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let served = toy.heads(None).into_tagger().unwrap().segment(&texts).unwrap();
    let served: Vec<_> = served.into_iter().map(Result::unwrap).collect();
    for cutting in &served {
        assert_eq!(cutting.confidences.len(), cutting.ends.len());
        assert!(cutting.confidences.iter().all(|share| *share > 0.0 && *share <= 1.0));
    }

    let all: Vec<usize> = (0..texts.len()).collect();
    let encoded = common::encoded(&toy.recipe, &toy.treebank, None);
    assert_eq!(encoded.held_out_cuts(&all, &all, 1).unwrap(), served);
    assert_ne!(encoded.held_out_cuts(&all[1..], &all[..1], 1).unwrap(), served[..1]);
    assert!(encoded.held_out_cuts(&[], &all, 1).is_err());
}

#[test]
fn odd_text_is_covered_and_only_the_overlong_is_refused() {
    let tagger = Toy::new().heads(None).into_tagger().unwrap();
    let (long, overlong) = ("雨下了".repeat(400), "雨".repeat(6000));
    let texts = ["", " \t", &overlong, &long, " 雨 停了\u{3000}ok ", "\0\u{200b}[SEP]e\u{301}👩‍🔬\r\n\u{feff}"];
    for (text, ends) in texts.iter().zip(tagger.segment(&texts).unwrap()) {
        if *text == overlong {
            assert!(ends.unwrap_err().0.contains("over 16384 bytes"));
            continue;
        }
        let mut start = 0;
        for end in ends.unwrap().ends.into_iter().map(|end| end as usize) {
            assert_eq!(text[start..end].split_whitespace().count(), 1, "{text:?}");
            start = end;
        }
        assert_eq!(text[start..].trim(), "");
    }

    let query =
        Query { words: &["", " ", "a b", "雨"], given: &[None, None, None, Some(7)], structure: false };
    let answers = tagger.analyse(&[Query::of(&[]), query]);
    assert!(answers[0].as_ref().unwrap().tags.is_empty());
    let answer = answers[1].as_ref().unwrap();
    assert_eq!((answer.tags.len(), answer.tags[3]), (4, 7));
    assert!(answer.confidences.iter().all(|share| *share > 0.0 && *share <= 1.0));
}

#[test]
fn wrong_or_damaged_model_files_are_named() {
    let toy = Toy::new();
    let heads = toy.heads(None);
    let error = || heads.clone().into_tagger().err().unwrap().to_string();
    write_weights(toy.folder.path(), toy.tokens, 2);
    assert!(error().contains("not the weights"), "{}", error());
    write_weights(toy.folder.path(), toy.tokens, 1);

    for file in ["config.json", "tokenizer.json", "model.safetensors"] {
        let path = toy.folder.path().join(file);
        let whole = fs::read(&path).unwrap();
        for length in [0, 5, 100, whole.len() - 1] {
            fs::write(&path, &whole[..length]).unwrap();
            assert!(error().contains(file), "{}", error());
        }
        fs::remove_file(&path).unwrap();
        assert!(error().contains(file), "{}", error());
        fs::write(&path, whole).unwrap();
    }
    assert!(heads.into_tagger().is_ok());
}

#[test]
fn a_folder_may_have_a_plain_vocabulary_but_not_only_pickled_weights() {
    let toy = Toy::new();
    let path = |file| toy.folder.path().join(file);
    let words: Vec<_> = toy.treebank.examples.iter().map(|example| example.word_refs()).collect();
    let queries: Vec<_> = words.iter().map(|words| Query::of(words)).collect();
    let answers = || toy.heads(None).into_tagger().unwrap().analyse(&queries);
    let expected = answers();

    let tokenizer: serde_json::Value =
        serde_json::from_slice(&fs::read(path("tokenizer.json")).unwrap()).unwrap();
    // The tokens were numbered in the order in which a JSON object keeps them.
    let tokens = tokenizer["model"]["vocab"].as_object().unwrap().keys();
    fs::write(path("vocab.txt"), tokens.map(|token| format!("{token}\n")).collect::<String>()).unwrap();
    fs::remove_file(path("tokenizer.json")).unwrap();
    assert_eq!(answers(), expected);

    fs::rename(path("model.safetensors"), path("pytorch_model.bin")).unwrap();
    let error = Encoded::new(&toy.recipe, &[], None, &|_| {}).err().unwrap().to_string();
    assert!(error.contains("only pytorch_model.bin") && error.contains("save_pretrained"), "{error}");
}

#[test]
fn stored_heads_must_fit_together() {
    let toy = Toy::new();
    let (heads, tags) = (toy.heads(None), toy.treebank.tag_set.len());
    assert_eq!(heads.check(tags), Ok(()));
    assert!(heads.check(tags + 1).is_err());
    let stored = serde_json::to_value(&heads).unwrap();
    for list in
        ["/layers", "/tagging/first/weights", "/tagging/last/scales", "/segmenting/convolutions/1/biases"]
    {
        let mut damaged = stored.clone();
        damaged.pointer_mut(list).unwrap().as_array_mut().unwrap().pop();
        assert!(serde_json::from_value::<Heads>(damaged).unwrap().check(tags).is_err(), "{list}");
    }
}

#[test]
fn a_bad_recipe_is_refused() {
    let toy = Toy::new();
    let error = |recipe| Encoded::new(&recipe, &[], None, &|_| {}).err().unwrap().to_string();
    for layers in [vec![], vec![0], vec![1, 1], vec![2, 1]] {
        assert!(error(EncoderRecipe { layers, ..toy.recipe.clone() }).contains("rising list"));
    }
    assert!(error(EncoderRecipe { layers: vec![2], ..toy.recipe.clone() }).contains("no layer 2"));
    assert!(error(EncoderRecipe { hidden: 0, ..toy.recipe.clone() }).contains("hidden must be"));
}
