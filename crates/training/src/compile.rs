//! Structure compilation: small models learn from the treebank plus what the ensemble made of raw text.

use tutti_linear::{Linear, Segmenter};
use tutti_model::{Bundle, BundleWriter, Example, Family, Role, TrainingData, checksum, encode, files};

use crate::job::{Run, side_by_side};
use crate::models::{answers, put_worker};
use crate::recipe::Student;
use crate::{Error, Job, Score, Summary, Teacher};

/// Compiles an existing bundle into a new one.
pub fn compile(job: &Job, taught_by: &Bundle, teacher: &mut dyn Teacher) -> Result<Summary, Error> {
    let run = Run::start(job)?;
    let mut bundle = run.continue_from(taught_by)?;
    bundle.manifest.recipe.extend(run.recipe.table().remove_entry("compile"));
    let students = run.compile(taught_by, &mut bundle, teacher)?;
    run.finish(bundle, students)
}

#[derive(Clone, Copy, PartialEq)]
enum Lesson {
    Worker(Family),
    Segmenter,
    Student(usize),
}

impl Run<'_> {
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

        let is_taught = |family: Family| {
            recipe.teach.contains(&family) && taught_by.manifest().worker(family.name()).is_some()
        };
        let workers = [Family::Dep, Family::Hmm, Family::Pcfg].into_iter();
        let mut lessons: Vec<Lesson> = workers
            .filter(|&f| is_taught(f) || (f == Family::Hmm && recipe.vote))
            .map(Lesson::Worker)
            .collect();
        lessons.extend(recipe.teach_segmenter.then_some(Lesson::Segmenter));
        lessons.extend((0..recipe.students.len()).map(Lesson::Student));
        let title = |lesson| match lesson {
            Lesson::Worker(family) => format!("student {}", family.name()),
            Lesson::Segmenter => "student segmenter".into(),
            Lesson::Student(index) => {
                let Student { order, window } = recipe.students[index];
                format!("student order {order} window {window}")
            }
        };
        let mut taught = side_by_side(&lessons, |&lesson| {
            let (family, model) = match lesson {
                Lesson::Worker(family) => {
                    let recipes = self.recipe.families();
                    let train = |progress: tutti_model::Progress| {
                        recipes.train(family, &TrainingData { progress, ..data })
                    };
                    (family, self.stage(&title(lesson), (recipes.describe(family), &evidence), train)?)
                }
                Lesson::Segmenter => {
                    let model = self.stage(&title(lesson), (&recipe.segmenter, &evidence), |progress| {
                        let lists = crate::raw_stages::lists_of(if recipe.segmenter.reads_lists() {
                            &silver
                        } else {
                            &[]
                        });
                        Ok(encode(&Segmenter::train(
                            &TrainingData { progress, ..data },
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
                    (Family::Linear, model)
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
            if family == Family::Linear {
                student(None)
            } else {
                best(&|lesson| lesson == Lesson::Worker(family))
            }
        };

        // A worker may share a file that is about to change, so every affected worker is entered afresh.
        let mut entries = Vec::new();
        for entry in taught_by.manifest().workers.iter().filter(|entry| entry.role == Role::Stack) {
            let model = match &entry.file {
                Some(_) if is_taught(entry.family) => worker(entry.family),
                Some(file) if file == files::FAST => Some(taught_by.bytes(file)?.into_owned()),
                _ => None,
            };
            entries.extend(model.map(|model| (entry.name.as_str(), entry.family, Role::Stack, model)));
        }
        let voters = [
            ("student-chain", Family::Linear, student(Some(true))),
            ("student-local", Family::Linear, student(Some(false))),
            ("student-hmm", Family::Hmm, worker(Family::Hmm)),
        ];
        for (name, family, model) in voters {
            bundle.manifest.workers.retain(|entry| entry.name != name);
            bundle.remove(&format!("{name}.bin"));
            entries.extend(model.filter(|_| recipe.vote).map(|model| (name, family, Role::Student, model)));
        }
        for (file, model) in
            [(files::FAST, student(None)), (files::SEGMENTER, best(&|lesson| lesson == Lesson::Segmenter))]
        {
            model.map(|model| bundle.put(file, model));
        }
        entries
            .into_iter()
            .for_each(|(name, family, role, model)| put_worker(bundle, name, family, role, model));
        if recipe.teach.iter().any(|&family| is_taught(family)) {
            // The folds saw no model-labelled text, because its teacher had read every fold's tags.
            let held_out = self.decode(&taught_by.bytes(files::HELD_OUT)?)?;
            self.put_stackers(&recipe.stacker, bundle, &held_out, &classes)?;
        }
        Ok(scores)
    }
}
