//! Someone else's segmenter, in a standard of its own.

use std::path::Path;

use tutti_model::{
    Abstention, Answer, Bundle, Cutting, External, Learned, Query, Role, Skills, Tagger, TrainError,
    Treebank, WorkerEntry, files,
};
use tutti_pipeline::{Batch, Crew, Mode, Options, Plan, Sentence, UserWords};
use tutti_training::TrainingJob;

use crate::{fixture, job, pipeline, train};

/// Knows every made-up word, but leaves 的 on the word before it.
struct Stranger;

/// Made-up words are spelt with these, and only their code points tell where one ends.
fn letter(rng: &mut fastrand::Rng, is_last: bool) -> char {
    char::from_u32(0x3400 + 2 * rng.u32(..3000) + u32::from(is_last)).unwrap()
}

fn made_up(rng: &mut fastrand::Rng) -> Vec<String> {
    let mut word = || (0..rng.usize(1..4)).rev().map(|left| letter(rng, left == 0)).collect();
    vec![word(), word(), "的".to_owned(), word(), word()]
}

fn cut(text: &str) -> Cutting {
    let ends = text.char_indices().map(|(at, letter)| (at + letter.len_utf8(), letter));
    let ends = ends.filter(|&(end, letter)| {
        let is_open = ('\u{3400}'..'\u{4DC0}').contains(&letter) && u32::from(letter) % 2 == 0;
        !is_open && !text[end..].starts_with('的')
    });
    Cutting { ends: ends.map(|(end, _)| end as u32).collect(), ..Cutting::default() }
}

impl Tagger for Stranger {
    fn analyse(&self, _: &[Query<'_>]) -> Vec<Answer> {
        panic!("it only cuts")
    }

    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        Some(texts.iter().map(|text| Ok(cut(text))).collect())
    }
}

impl External for Stranger {
    fn name(&self) -> &'static str {
        "stranger"
    }

    fn learn(&self, treebank: &Treebank, _: &[Vec<usize>], _: &Path) -> Result<Learned, TrainError> {
        let (file, taught, tags, mapping) = Default::default();
        let (name, family, fingerprint) = (self.name().into(), WorkerEntry::EXTERNAL.into(), "1".into());
        let can = Some(Skills { segment: true, tag: false, parse: false });
        let all = treebank.examples.iter().chain(&treebank.untagged);
        Ok(Learned {
            entry: WorkerEntry {
                name,
                family,
                role: Role::Stack,
                file,
                fingerprint,
                taught,
                can,
                tags,
                mapping,
            },
            model: None,
            held_out: vec![None; treebank.examples.len()],
            cuts: all.map(|example| Some(cut(&example.words.concat()))).collect(),
            warnings: Vec::new(),
        })
    }

    fn open(&self, _: &Bundle) -> Result<Box<dyn Tagger>, TrainError> {
        Ok(Box::new(Self))
    }
}

#[test]
fn a_released_bundle_learns_from_untagged_text_to_use_a_segmenter_of_another_standard() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(7));
    let untagged = folder.path().join("untagged.words");
    std::fs::write(&untagged, String::from_iter((0..300).map(|_| made_up(&mut rng).join(" ") + "\n")))
        .unwrap();
    let job = TrainingJob {
        treebanks: vec![fixture("tiny.conllu"), untagged],
        externals: vec![Box::new(Stranger)],
        ..job("", &folder.path().join("model"))
    };
    let bundle = train(&job, Some(&Bundle::open(&fixture("format-2")).unwrap()));
    assert!(bundle.has(files::CUT_STACKER));

    let (pipeline, gold) = (pipeline(&bundle), Vec::from_iter((0..40).map(|_| made_up(&mut rng))));
    let crew = Crew::new(pipeline.roster());
    crew.hire(pipeline.roster().position("stranger").unwrap(), || Stranger.open(&bundle)).unwrap();
    let words = |options: Options| {
        let plan = Plan::new(pipeline.clone(), options, UserWords::default(), &|_| true).unwrap();
        let found =
            crew.run(Batch::new(plan, gold.iter().map(|words| Sentence::of_text(words.concat())).collect()));
        Vec::from_iter(found.iter().map(|sentence| Vec::from_iter(sentence.forms().map(String::from))))
    };
    let right =
        |mode: Mode| words(mode.into()).iter().zip(&gold).filter(|(found, gold)| found == gold).count();
    let [stack, fast, alone] = [Mode::Stack, Mode::Fast, Mode::Worker("stranger".into())].map(right);
    assert!(stack >= 36 && fast <= 10 && alone == 0, "{stack} {fast} {alone}");
    assert!(words(Mode::Worker("stranger".into()).into()).iter().all(|words| words.len() == 4));
    assert_eq!(
        words(Options { without: vec!["stranger".into()], ..Mode::Stack.into() }),
        words(Mode::Fast.into())
    );
}
