//! Whoever is down, no mode falls below `fast`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tutti_model::{Answer, Bundle, Cutting, Query, Tagger};
use tutti_pipeline::{Batch, Mode, Pipeline, Plan, Question, Sentence, UserWords};
use tutti_training::TrainingJob;

use crate::{fixture, job, pipeline, train};

/// A mode with more subsets than this is tried with a sample of them.
const MOST_SUBSETS: usize = 32;

/// A bundle on a treebank. Its workers' answers are kept, since every subset asks much the same.
struct Trial {
    pipeline: Arc<Pipeline>,
    gold: Vec<tutti_corpus::Sentence>,
    models: HashMap<usize, Box<dyn Tagger>>,
    cuts: HashMap<(usize, String), Option<Cutting>>,
    tags: HashMap<(usize, String), Option<Answer>>,
}

impl Trial {
    fn new(bundle: &Bundle, treebank: &Path) -> Self {
        let (models, cuts, tags) = Default::default();
        Self {
            pipeline: pipeline(bundle),
            gold: tutti_corpus::read_treebank(treebank, None).unwrap(),
            models,
            cuts,
            tags,
        }
    }

    fn plan(&self, mode: &Mode) -> Option<Arc<Plan>> {
        let is_running = |entry: &tutti_model::WorkerEntry| entry.role != tutti_model::Role::Optional;
        Plan::new(self.pipeline.clone(), mode.clone().into(), UserWords::default(), &is_running).ok()
    }

    fn answer(&mut self, batch: &mut Batch, question: &Question, worker: usize) {
        let bundle = self.pipeline.bundle();
        let load = || tutti_families::load(bundle, &bundle.manifest().workers[worker]).unwrap();
        let model = self.models.entry(worker).or_insert_with(load);
        match question {
            Question::Cut { workers, .. } if workers.contains(&worker) => {
                let cuts = batch.texts().map(|text| {
                    let ask = || model.segment(&[text])?.pop()?.ok();
                    self.cuts.entry((worker, text.to_owned())).or_insert_with(ask).clone()
                });
                batch.take_cuts(worker, cuts.collect());
            }
            Question::Tag { workers, .. } if workers.contains(&worker) => {
                let answers = batch.queries(worker).map(|asked| {
                    let words = Vec::from_iter(asked.words.iter().map(|word| &asked.text[word.clone()]));
                    let ask = || model.analyse(&[Query { given: asked.given, ..Query::of(&words) }]).pop();
                    self.tags.entry((worker, words.join(" "))).or_insert_with(ask).clone()
                });
                batch.take_tags(worker, answers.collect());
            }
            _ => {}
        }
    }

    /// XPOS from gold words, and its F1 from raw text.
    fn scores(&mut self, plan: &Arc<Plan>, live: &[usize]) -> [f64; 2] {
        [false, true].map(|is_raw| {
            let sentence = |gold: &tutti_corpus::Sentence| {
                let spaced = gold
                    .tokens
                    .iter()
                    .flat_map(|token| [token.form.as_str(), if token.space_after { " " } else { "" }]);
                let forms = gold.tokens.iter().map(|token| &token.form);
                if is_raw { Sentence::of_text(String::from_iter(spaced)) } else { Sentence::of_words(forms) }
            };
            let mut batch = Batch::new(plan.clone(), self.gold.iter().map(sentence).collect());
            while let Some(question) = batch.next_question() {
                live.iter().for_each(|&worker| self.answer(&mut batch, &question, worker));
            }
            let found =
                Vec::from_iter(batch.finish().iter().map(|one| one.for_treebank(self.pipeline.tag_set())));
            tutti_corpus::score(&self.gold, &found).unwrap().xpos.unwrap().f1()
        })
    }

    fn check_every_subset(&mut self) {
        let (fast, mut failures) = (self.scores(&self.plan(&Mode::Fast).unwrap(), &[]), Vec::new());
        for mode in [Mode::Stack, Mode::Auto, Mode::Vote, Mode::Bag, Mode::Students] {
            let Some(plan) = self.plan(&mode) else { continue };
            for live in subsets(&Vec::from_iter(plan.workers())) {
                let scores = self.scores(&plan, &live);
                println!("{mode} {live:?}: {scores:.2?}, against {fast:.2?}");
                if scores.iter().zip(fast).any(|(score, fast)| *score < fast - 0.1) {
                    failures.push(format!("{mode} {live:?}: {scores:.2?}"));
                }
            }
        }
        assert!(failures.is_empty(), "below {fast:.2?}: {failures:#?}");
    }
}

fn subsets(all: &[usize]) -> Vec<Vec<usize>> {
    let (count, mut rng) = (1_usize << all.len(), fastrand::Rng::with_seed(1));
    let of = |bits: usize| (0..all.len()).filter(|bit| bits >> bit & 1 == 1).map(|bit| all[bit]).collect();
    if count <= MOST_SUBSETS {
        return (0..count).map(of).collect();
    }
    let drawn = std::iter::repeat_with(|| rng.usize(..count) & rng.usize(..count));
    [0, 1, 2, 3, count - 2, count - 1].into_iter().chain(drawn).take(MOST_SUBSETS).map(of).collect()
}

#[test]
fn with_a_small_bundle() {
    let (folder, dev) = (tempfile::tempdir().unwrap(), fixture("tiny-dev.conllu"));
    let recipe = "folds = 2\nbag.samples = 2\ncompile.teach = ['linear', 'hmm']\nraw.brown_classes = 0";
    let job = job(recipe, &folder.path().join("model"));
    let job = TrainingJob { dev: Some(dev.clone()), raw: vec![fixture("tiny-raw.txt")], ..job };
    Trial::new(&train(&job, None), &dev).check_every_subset();
}

/// `TUTTI_MODEL` names another Chinese bundle to try.
#[test]
#[ignore = "it takes minutes without --release, and TUTTI_DATA must name the corpora's folder"]
fn with_the_embedded_bundle() {
    let data = PathBuf::from(std::env::var_os("TUTTI_DATA").unwrap());
    let model = std::env::var_os("TUTTI_MODEL").map_or_else(|| fixture("../../models/zh"), PathBuf::from);
    Trial::new(&Bundle::open(&model).unwrap(), &data.join("zh-gsd/dev.conllu")).check_every_subset();
}
