//! The family as its callers see it.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use tutti_corpus::{Entry, Label, Sentence, Token};
use tutti_model::{
    Cutting, Example, Query, Stored, Tagger, Trainer, TrainingData, Treebank, WordClasses, WordLists,
    WordListsBuilder, decode, encode,
};

use crate::{Neural, NeuralRecipe};

pub(crate) struct Toy {
    pub treebank: Treebank,
    pub lists: Arc<WordLists>,
}

fn lists<'a>(entries: impl Iterator<Item = (&'a str, Option<&'a str>)>) -> Arc<WordLists> {
    let mut builder = WordListsBuilder::default();
    builder.add(entries.map(|(word, tag)| Entry { word, frequency: None, tag }));
    Arc::new(builder.finish())
}

impl Toy {
    pub fn new() -> Self {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/tiny.conllu");
        let treebank = Treebank::read(&[path], None).unwrap();
        let words = treebank.examples.iter().flat_map(|example| &example.words);
        Self { lists: lists(words.step_by(5).map(|word| (word.as_str(), None))), treebank }
    }

    pub fn with_data<T>(&self, work: impl FnOnce(TrainingData) -> T) -> T {
        work(TrainingData {
            tag_set: &self.treebank.tag_set,
            gold: &Vec::from_iter(&self.treebank.examples),
            silver: &[],
            classes: &WordClasses::default(),
            word_lists: &self.lists,
            seed: 1,
            progress: &|_| {},
        })
    }

    fn model(&self) -> Neural {
        self.with_data(|data| NeuralRecipe::default().train(&data).unwrap())
    }

    fn open(&self, model: &Neural) -> Box<dyn Tagger> {
        let tags = &self.treebank.tag_set;
        let lists = if NeuralRecipe::reads_word_lists(model) { self.lists.clone() } else { Arc::default() };
        NeuralRecipe::open(decode(&encode(model), tags.len()).unwrap(), tags, Arc::default(), lists).unwrap()
    }
}

/// The sentence as it was written, and where its words end.
fn written(example: &Example) -> (String, Vec<u32>) {
    let (mut text, mut ends) = (String::new(), Vec::new());
    for (word, &is_spaced) in example.words.iter().zip(&example.space_after) {
        text += word;
        ends.push(text.len() as u32);
        text.extend(is_spaced.then_some(' '));
    }
    (text, ends)
}

fn cut(tagger: &dyn Tagger, text: &str) -> Cutting {
    tagger.segment(&[text]).unwrap().remove(0).unwrap()
}

/// The shares of the words that are tagged rightly when they are given, and when they must be cut too.
fn accuracy(tagger: &dyn Tagger, examples: &[Example]) -> [f32; 2] {
    let (mut right, mut words) = ([0; 2], 0);
    for example in examples {
        let analysis = tagger.analyse(&[Query::of(&example.word_refs())]).remove(0).unwrap();
        right[0] += analysis.tags.iter().zip(&example.tags).filter(|(a, b)| a == b).count();
        let (text, ends) = written(example);
        let Cutting { ends: found, tags, .. } = cut(tagger, &text);
        let spans = |ends: &[u32], tags: &[u16]| -> Vec<_> {
            let starts = [0].iter().chain(ends);
            starts.zip(ends).zip(tags).map(|((&start, &end), &tag)| (start, end, tag)).collect()
        };
        let expected = spans(&ends, &example.tags);
        right[1] += spans(&found, &tags).iter().filter(|span| expected.contains(span)).count();
        words += ends.len();
    }
    right.map(|right| right as f32 / words as f32)
}

#[test]
fn it_learns_a_tiny_treebank_with_no_lists() {
    let toy = Toy { lists: Arc::default(), ..Toy::new() };
    let found = accuracy(&*toy.open(&toy.model()), &toy.treebank.examples);
    assert!(found.iter().all(|&share| share > 0.9), "{found:?}");
}

#[test]
fn it_learns_from_model_labelled_text() {
    let toy = Toy::new();
    let recipe = NeuralRecipe { silver_epochs: 10, ..NeuralRecipe::default() };
    let [alone, taught] = [0, toy.treebank.examples.len()].map(|count| {
        let model = toy.with_data(|data| {
            recipe.train(&TrainingData { gold: &data.gold[..3], silver: &data.gold[..count], ..data })
        });
        accuracy(&*toy.open(&model.unwrap()), &toy.treebank.examples)[1]
    });
    assert!(alone < 0.7 && taught > 0.9, "{alone} {taught}");
}

/// Words are drawn from the same letters whatever their tag, so only the list can tell of a new one.
#[test]
fn a_list_cuts_and_tags_words_that_training_never_saw() {
    let mut rng = Rng::with_seed(1);
    let mut token = |_| Token {
        form: (0..rng.usize(2..4)).map(|_| rng.char('\u{5000}'..'\u{5200}')).collect(),
        label: Label::new(["A", "B"][rng.usize(..2)], "_"),
        ..Token::default()
    };
    let sentences: Vec<_> = (0..200)
        .map(|_| Sentence { tokens: (0..5).map(&mut token).collect(), ..Sentence::default() })
        .collect();
    let tokens = sentences.iter().flat_map(|sentence| &sentence.tokens);
    let lists = lists(tokens.map(|token| (token.form.as_str(), Some(token.label.short()))));
    let toy = Toy { treebank: Treebank::new(sentences[..160].to_vec()).unwrap(), lists };
    let found = accuracy(&*toy.open(&toy.model()), &toy.treebank.encode(&sentences[160..]));
    assert!(found.iter().all(|&share| share > 0.9), "{found:?}");
}

#[test]
fn the_model_is_the_same_at_any_thread_count() {
    let toy = Toy::new();
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| encode(&toy.model()))
    });
    assert!(one == three);
}

#[test]
fn no_answer_depends_on_the_batch() {
    let toy = Toy::new();
    let (tagger, examples) = (toy.open(&toy.model()), &toy.treebank.examples);
    let words: Vec<_> = examples.iter().map(Example::word_refs).collect();
    let queries: Vec<_> = words.iter().map(|words| Query::of(words)).collect();
    assert!(queries.iter().flat_map(|&query| tagger.analyse(&[query])).eq(tagger.analyse(&queries)));
    let texts: Vec<_> = examples.iter().map(|example| written(example).0).collect();
    let texts: Vec<_> = texts.iter().map(String::as_str).collect();
    assert!(texts.iter().map(|text| Ok(cut(&*tagger, text))).eq(tagger.segment(&texts).unwrap()));
}

#[test]
fn odd_text_is_covered_and_only_the_overlong_is_refused() {
    let toy = Toy::new();
    let tagger = toy.open(&toy.model());
    let (long, overlong) = ("他們買書".repeat(400), "雨".repeat(11_000));
    let texts =
        ["", " \t", &overlong, &long, " 雨 停了\u{3000}ＯＫ ", "\0\u{200b}𠮷e\u{301}\r\n\u{feff}", ""];
    let answers = tagger.segment(&texts).unwrap();
    assert_eq!(answers.len(), texts.len());
    for (text, answer) in texts.iter().zip(answers) {
        assert_eq!(answer.is_err(), *text == overlong);
        let Ok(Cutting { ends, confidences, tags }) = answer else { continue };
        assert_eq!([confidences.len(), tags.len()], [ends.len(); 2]);
        assert!(confidences.iter().all(|share| (0.0..=1.0).contains(share)));
        let rest = ends.into_iter().fold(0, |start, end| {
            assert_eq!(text[start..end as usize].split_whitespace().count(), 1, "{text:?}");
            end as usize
        });
        assert_eq!(text[rest..].trim(), "");
    }

    let given = [None, None, None, Some(7)];
    let query = Query { words: &["", " ", "a b", "雨"], given: &given, structure: false };
    let answers: Vec<_> = tagger.analyse(&[Query::of(&[]), query]).into_iter().flatten().collect();
    assert!(answers[0].tags.is_empty());
    assert_eq!((answers[1].tags.len(), answers[1].tags[3], answers[1].confidences[3]), (4, 7, 1.0));
}

#[test]
fn a_damaged_model_is_refused() {
    let toy = Toy::new();
    let (model, tags) = (toy.model(), toy.treebank.tag_set.len());
    assert!(model.check(tags).is_ok() && model.check(tags + 1).is_err());
    let damages: [fn(&mut Neural); 5] = [
        |model| model.characters.tables[1].keys.push(0),
        |model| model.words.tables[0].scale = f32::NAN,
        |model| model.words.convolutions[1].weights.truncate(9),
        |model| model.characters.last.scales.clear(),
        |model| model.bridge.biases.clear(),
    ];
    for damage in damages {
        let mut model = model.clone();
        damage(&mut model);
        assert!(model.check(tags).is_err());
    }
}

#[test]
fn bad_settings_and_data_are_refused_but_one_word_is_enough() {
    Toy::new().with_data(|data| {
        let usual = NeuralRecipe::default();
        let error = |recipe: NeuralRecipe, gold| recipe.train(&TrainingData { gold, ..data }).unwrap_err().0;
        assert!(error(NeuralRecipe { width: 0, ..usual }, data.gold).contains("width must be"));
        assert!(error(NeuralRecipe { dropout: f64::NAN, ..usual }, data.gold).contains("dropout must be"));
        assert!(error(usual.clone(), &[]).contains("no sentences"));
        let word = |tag| Example { words: vec!["雨".into()], tags: vec![tag], ..Example::default() };
        let (stray, only) = ([&word(999)], [&word(0)]);
        assert!(error(usual.clone(), &stray).contains("tag set"));
        assert_eq!(
            usual.train(&TrainingData { gold: &only, ..data }).unwrap().check(data.tag_set.len()),
            Ok(())
        );
    });
}
