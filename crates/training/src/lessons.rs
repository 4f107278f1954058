//! Teaches one model from the treebank and its portion of the model-labelled text.

use std::sync::Arc;

use tutti_families::Family;
use tutti_linear::{Linear, Segmenter};
use tutti_model::{Example, TrainingData, WordClasses, checksum, encode};

use crate::bag::member_name;
use crate::evidence::{Answers, Testimony};
use crate::job::Training;
use crate::models::{answers, train_model};
use crate::portions::Portion;
use crate::raw_stages::lists_of;
use crate::settings::{BAG, SEGMENTER, Student, family_of_fast};
use crate::{Error, Score};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lesson {
    Worker(&'static Family),
    Student(usize),
    Segmenter,
    /// Of the bag, with the number of its sample.
    Member(&'static Family, usize),
}

/// What all the lessons of a run share.
pub(crate) struct School<'a> {
    pub silver: &'a [Example],
    pub classes: &'a Arc<WordClasses>,
    pub classes_sum: Option<String>,
    /// The treebank's sentences from this one on are kept from the models that are stacked.
    pub held_back_from: usize,
}

pub(crate) struct Taught {
    pub lesson: Lesson,
    pub model: Vec<u8>,
    /// What it says of the held-back sentences.
    pub testimony: Testimony,
    /// On dev.
    pub score: Option<Score>,
}

impl Training<'_> {
    fn title(&self, lesson: Lesson) -> String {
        match lesson {
            Lesson::Worker(family) => format!("student {}", family.name),
            Lesson::Segmenter => "student segmenter".into(),
            Lesson::Member(family, sample) => format!("student {}", member_name(sample, family)),
            Lesson::Student(index) => {
                let Student { order, window } = self.recipe.compile.students[index];
                format!("student order {order} window {window}")
            }
        }
    }

    pub(crate) fn teach(&self, lesson: Lesson, school: &School) -> Result<Taught, Error> {
        let (title, model) = (self.title(lesson), self.taught_model(lesson, school)?);
        let family = match lesson {
            Lesson::Member(..) => {
                return Ok(Taught { lesson, model, testimony: Testimony::default(), score: None });
            }
            Lesson::Segmenter => None,
            Lesson::Worker(family) => Some(family),
            Lesson::Student(_) => Some(family_of_fast()),
        };
        let tagger = family.map(|family| self.open(family, &model, school.classes)).transpose()?;
        let held = Vec::from_iter(school.held_back_from..self.treebank.examples.len());
        let hear = |_: tutti_model::Progress| {
            Ok(encode(&match &tagger {
                Some(tagger) => Testimony {
                    tags: Answers::for_stacking(answers(&**tagger, &self.examples(&held))),
                    cuts: self.worker_cuts(&**tagger, &held),
                },
                None => {
                    Testimony { cuts: self.own_cuts(self.decode(&model)?, &held), ..Testimony::default() }
                }
            }))
        };
        let testimony = match held.len() {
            0 => Testimony::default(),
            count => {
                self.decode(&self.stage(&format!("{title} tried"), (checksum(&model), count), hear)?)?
            }
        };
        let dev = self.treebank.encode(&self.dev);
        let score = tagger.and_then(|tagger| self.score(&title, &answers(&*tagger, &Vec::from_iter(&dev))));
        Ok(Taught { lesson, model, testimony, score })
    }

    fn taught_model(&self, lesson: Lesson, school: &School) -> Result<Vec<u8>, Error> {
        let (recipe, title) = (&self.recipe.compile, self.title(lesson));
        let most = |name: &str| recipe.words.get(name).copied().unwrap_or(usize::MAX);
        let even = |name: &str| Portion::even(school.silver, most(name), recipe.spread_over);
        let portion = match lesson {
            Lesson::Worker(family) => even(family.name),
            Lesson::Student(_) => even(family_of_fast().name),
            Lesson::Segmenter => even(SEGMENTER),
            Lesson::Member(family, sample) => {
                let words = most(BAG).min(most(family.name));
                Portion::sample(school.silver, words, recipe.spread_over, self.member_seed(sample))
            }
        };
        let read = (portion.digest(), &school.classes_sum);
        let (inputs, mut gold) = ((read, school.held_back_from), self.gold());
        gold.truncate(school.held_back_from);
        let data = TrainingData { silver: &portion.0, ..self.training_data(&gold, school.classes, &|_| {}) };
        match lesson {
            Lesson::Worker(family) => {
                let section = self.recipe.section(family);
                self.stage(&title, (&section, inputs), |progress| {
                    train_model(family, &section, &TrainingData { progress, ..data }, None)
                })
            }
            Lesson::Student(index) => {
                let student = self.recipe.student(recipe.students[index]);
                self.stage(&title, (&student, inputs), |progress| {
                    Ok(encode(&Linear::train(&TrainingData { progress, ..data }, &student)?))
                })
            }
            Lesson::Segmenter => self.stage(&title, (&recipe.segmenter, inputs), |progress| {
                let lists = lists_of(if recipe.segmenter.reads_lists() { data.silver } else { &[] });
                let gold: Vec<&Example> = gold.iter().copied().chain(&self.treebank.untagged).collect();
                let data = TrainingData { gold: &gold, progress, ..data };
                Ok(encode(&Segmenter::train(&data, &recipe.segmenter, &lists)?))
            }),
            Lesson::Member(family, sample) => {
                self.stage(&title, (self.recipe.bag.section(family), read), |progress| {
                    self.train_member(sample, family, TrainingData { progress, ..data })
                })
            }
        }
    }
}
