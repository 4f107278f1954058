//! Structure compilation: small models learn from the treebank plus what the ensemble made of raw text.

use tutti_families::{FAMILIES, Family};
use tutti_linear::{Linear, Segmenter};
use tutti_model::{Bundle, BundleWriter, Example, Role, TrainingData, WorkerEntry, checksum, encode, files};

use crate::job::{Training, side_by_side};
use crate::models::{Trained, answers, put_worker, train_model};
use crate::settings::{Student, family_of_fast};
use crate::{Error, Score, Summary, Teacher, TrainingJob};

/// Compiles an existing bundle into a new one. Its recipe is kept, but for the `compile` section.
pub fn compile(job: &TrainingJob, taught_by: &Bundle, teacher: &mut dyn Teacher) -> Result<Summary, Error> {
    let mut base = taught_by.manifest().recipe.clone();
    base.remove("compile");
    let run = Training::start(job, Some((taught_by, &base)))?;
    let mut bundle = run.continue_from(taught_by)?;
    let students = run.compile(taught_by, &mut bundle, teacher)?;
    run.finish(bundle, students, Some(taught_by))
}

#[derive(Clone, Copy, PartialEq)]
enum Lesson {
    Worker(&'static Family),
    Segmenter,
    Student(usize),
}

impl Training<'_> {
    /// Replaces `fast` and whatever else the recipe teaches. Returns each student's dev score.
    pub fn compile(
        &self,
        taught_by: &Bundle,
        bundle: &mut BundleWriter,
        teacher: &mut dyn Teacher,
    ) -> Result<Vec<Score>, Error> {
        let (recipe, classes, gold) = (&self.recipe.compile, taught_by.classes()?, self.gold());
        let silver = self.silver(taught_by, teacher)?;
        let evidence = (checksum(&encode(&silver)), bundle.get(files::CLASSES).map(checksum));
        let silver: Vec<&Example> = silver.iter().collect();
        let data = TrainingData { silver: &silver, ..self.training_data(&gold, &classes, &|_| {}) };

        let is_taught = |family: &str| {
            recipe.teach.iter().any(|name| name == family) && taught_by.manifest().worker(family).is_some()
        };
        let votes = |family: &Family| family.self_trains && recipe.vote;
        let workers = FAMILIES
            .iter()
            .filter(|&family| family != family_of_fast() && (is_taught(family.name) || votes(family)));
        self.record(bundle, &["compile", "raw.max_words"]);
        workers
            .clone()
            .filter(|family| is_taught(family.name))
            .for_each(|family| self.record(bundle, &[family.name]));
        let mut lessons: Vec<Lesson> = workers.map(Lesson::Worker).collect();
        lessons.extend(recipe.teach_segmenter.then_some(Lesson::Segmenter));
        lessons.extend((0..recipe.students.len()).map(Lesson::Student));
        let title = |lesson| match lesson {
            Lesson::Worker(family) => format!("student {}", family.name),
            Lesson::Segmenter => "student segmenter".into(),
            Lesson::Student(index) => {
                let Student { order, window } = recipe.students[index];
                format!("student order {order} window {window}")
            }
        };
        let mut taught = side_by_side(&lessons, |&lesson| {
            let (family, model) = match lesson {
                Lesson::Worker(family) => {
                    let section = self.recipe.section(family);
                    let model = self.stage(&title(lesson), (&section, &evidence), |progress| {
                        train_model(family, &section, &TrainingData { progress, ..data }, None)
                    })?;
                    (family, model)
                }
                Lesson::Segmenter => {
                    let model = self.stage(&title(lesson), (&recipe.segmenter, &evidence), |progress| {
                        let lists = crate::raw_stages::lists_of(if recipe.segmenter.reads_lists() {
                            &silver
                        } else {
                            &[]
                        });
                        Ok(encode(&Segmenter::train(
                            &TrainingData { gold: &self.gold_words(), progress, ..data },
                            &recipe.segmenter,
                            &lists,
                        )?))
                    })?;
                    return Ok((lesson, model, None));
                }
                Lesson::Student(index) => {
                    let student = self.recipe.student(recipe.students[index]);
                    let model = self.stage(&title(lesson), (&student, &evidence), |progress| {
                        Ok(encode(&Linear::train(&TrainingData { progress, ..data }, &student)?))
                    })?;
                    (family_of_fast(), model)
                }
            };
            let dev = self.treebank.encode(&self.dev);
            let answers = answers(&*self.open(family, &model, &classes)?, &dev.iter().collect::<Vec<_>>());
            Ok((lesson, model, self.score(&title(lesson), &answers)))
        })?;
        let scores = taught.iter().filter_map(|(.., score)| score.clone()).collect();

        // With no dev set, the recipe's order decides.
        taught.sort_by(|a, b| {
            let accuracy = |score: &Option<Score>| score.as_ref().map_or(0.0, |score| score.both);
            accuracy(&b.2).total_cmp(&accuracy(&a.2))
        });
        let best = |wanted: &dyn Fn(Lesson) -> bool| {
            taught.iter().find(|(lesson, ..)| wanted(*lesson)).map(|(_, model, _)| model.clone())
        };
        let student = |is_chain: Option<bool>| {
            best(
                &|lesson| matches!(lesson, Lesson::Student(index) if is_chain.is_none_or(|chain| chain == (recipe.students[index].order > 0))),
            )
        };
        let worker = |family| {
            if family == family_of_fast() {
                student(None)
            } else {
                best(&|lesson| lesson == Lesson::Worker(family))
            }
        };

        // A worker may share a file that is about to change, so every affected worker is entered afresh.
        let mut entries = Vec::new();
        let stacked = taught_by.manifest().workers.iter().filter(|entry| entry.role == Role::Stack);
        for (entry, family) in
            stacked.filter_map(|entry| Some((entry, tutti_families::named(&entry.family)?)))
        {
            let was_taught = bundle
                .manifest
                .worker(&entry.name)
                .is_some_and(|entry: &WorkerEntry| entry.taught == Some(true));
            let (model, is_taught) = match &entry.file {
                Some(_) if is_taught(family.name) => (worker(family), true),
                Some(file) if file == files::FAST => (Some(taught_by.bytes(file)?.into_owned()), was_taught),
                _ => (None, false),
            };
            entries.extend(model.map(|model| Trained {
                name: entry.name.clone(),
                family,
                role: Role::Stack,
                is_taught,
                model,
            }));
        }
        let has_taught_workers = entries.iter().any(|entry| is_taught(entry.family.name));
        let linear = [("chain", true), ("local", false)]
            .map(|(name, is_chain)| (name, family_of_fast(), student(Some(is_chain))));
        let others = FAMILIES
            .iter()
            .filter(|family| family.self_trains)
            .map(|family| (family.name, family, worker(family)));
        for (name, family, model) in linear.into_iter().chain(others) {
            let name = format!("student-{name}");
            bundle.manifest.workers.retain(|entry| entry.name != name);
            bundle.remove(&format!("{name}.bin"));
            let voter = |model| Trained { name, family, role: Role::Student, is_taught: true, model };
            entries.extend(model.filter(|_| recipe.vote).map(voter));
        }
        for (file, model) in
            [(files::FAST, student(None)), (files::SEGMENTER, best(&|lesson| lesson == Lesson::Segmenter))]
        {
            model.map(|model| bundle.put(file, model));
        }
        entries.into_iter().for_each(|entry| put_worker(bundle, entry));
        if has_taught_workers {
            // The folds saw no model-labelled text, because its teacher had read every fold's tags.
            let held_out = self.decode(&taught_by.bytes(files::HELD_OUT)?)?;
            self.put_stackers(bundle, &held_out, &classes)?;
        }
        Ok(scores)
    }
}
