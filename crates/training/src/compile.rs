//! Structure compilation: small models learn from the treebank plus what the ensemble made of raw text.

use tutti_families::{FAMILIES, Family};
use tutti_model::{Bundle, BundleWriter, Manifest, Role, checksum, files};

use crate::bag::{MOST_SAMPLES, member_name};
use crate::evidence::{Evidence, HeldBack, OWN};
use crate::job::{Training, side_by_side};
use crate::lessons::{Lesson, School, Taught};
use crate::models::{Trained, put_worker};
use crate::settings::family_of_fast;
use crate::{Error, Score, Summary, Teacher, TrainingJob};

/// Compiles an existing bundle into a new one. Its recipe is kept, but for the `compile` section.
pub fn compile(job: &TrainingJob, taught_by: &Bundle, teacher: &mut dyn Teacher) -> Result<Summary, Error> {
    let mut base = taught_by.manifest().recipe.clone();
    base.remove("compile");
    let run = Training::start(job, Some((taught_by, &base)))?;
    let (mut bundle, mut evidence) = run.continue_from(taught_by)?;
    let students = run.compile(taught_by, &mut bundle, &mut evidence, teacher)?;
    if run.teaches_workers(taught_by.manifest())
        || evidence.held_back.count > 0
        || taught_by.has(files::HELD_BACK)
    {
        run.put_stackers(&mut bundle, &mut evidence, &taught_by.classes()?)?;
    }
    run.finish(bundle, students, Some(taught_by))
}

impl Training<'_> {
    pub fn is_to_be_taught(&self, family: &Family) -> bool {
        self.recipe.compile.teach.iter().any(|name| name == family.name)
    }

    fn teaches_workers(&self, manifest: &Manifest) -> bool {
        self.recipe.compile.teach.iter().any(|name| manifest.worker(name).is_some())
    }

    /// The longest first, as far as that can be told.
    fn lessons(&self, manifest: &Manifest) -> Vec<Lesson> {
        let recipe = &self.recipe.compile;
        let is_wanted = |family: &&Family| {
            let replaces_worker = self.is_to_be_taught(family) && manifest.worker(family.name).is_some();
            *family != family_of_fast() && (replaces_worker || (family.self_trains && recipe.vote))
        };
        let (cutting, others): (Vec<_>, _) =
            FAMILIES.iter().filter(is_wanted).partition(|family| family.can.segment);
        let mut lessons: Vec<Lesson> = cutting.into_iter().map(Lesson::Worker).collect();
        lessons.extend((0..recipe.students.len()).map(Lesson::Student));
        lessons.extend(recipe.teach_segmenter.then_some(Lesson::Segmenter));
        lessons.extend(others.into_iter().map(Lesson::Worker));
        for family in FAMILIES.iter().filter(|family| self.is_to_be_taught(family)) {
            let samples =
                (0..MOST_SAMPLES).filter(|&sample| manifest.worker(&member_name(sample, family)).is_some());
            lessons.extend(samples.map(|sample| Lesson::Member(family, sample)));
        }
        lessons
    }

    /// Replaces `fast` and whatever else the recipe teaches, but not the stackers. Returns each student's dev score.
    pub fn compile(
        &self,
        taught_by: &Bundle,
        bundle: &mut BundleWriter,
        evidence: &mut Evidence,
        teacher: &mut dyn Teacher,
    ) -> Result<Vec<Score>, Error> {
        let (recipe, manifest, size) =
            (&self.recipe.compile, taught_by.manifest(), self.treebank.examples.len());
        let needs_referee = self.teaches_workers(manifest)
            || (recipe.teach_segmenter && !evidence.cuts.workers.is_empty())
            || evidence.held_back.count > 0;
        let count = if needs_referee { (size as f64 * recipe.held_back) as usize } else { 0 };
        if count != evidence.held_back.count {
            evidence.held_back = HeldBack { count, ..HeldBack::default() };
        }
        let school = School {
            silver: &self.silver(taught_by, teacher)?,
            classes: &taught_by.classes()?,
            classes_sum: bundle.get(files::CLASSES).map(checksum),
            held_back_from: size - count,
        };
        self.record(bundle, &["compile", "raw.max_words"]);
        let mut taught = side_by_side(&self.lessons(manifest), |&lesson| self.teach(lesson, &school))?;
        let scores = taught.iter().filter_map(|taught| taught.score.clone()).collect();

        // With no dev set, the recipe's order decides.
        let accuracy = |taught: &Taught| taught.score.as_ref().map_or(0.0, |score| score.both);
        taught.sort_by(|a, b| accuracy(b).total_cmp(&accuracy(a)));
        self.put_taught(taught_by, bundle, &mut evidence.held_back, &taught)?;
        Ok(scores)
    }

    /// `taught` has the best first.
    fn put_taught(
        &self,
        taught_by: &Bundle,
        bundle: &mut BundleWriter,
        held_back: &mut HeldBack,
        taught: &[Taught],
    ) -> Result<(), Error> {
        let recipe = &self.recipe.compile;
        let best = |wanted: Lesson| taught.iter().find(|taught| taught.lesson == wanted);
        let student = |is_chain: Option<bool>| {
            let fits =
                |index: usize| is_chain.is_none_or(|chain| chain == (recipe.students[index].order > 0));
            taught.iter().find(|taught| matches!(taught.lesson, Lesson::Student(index) if fits(index)))
        };
        let worker =
            |family| if family == family_of_fast() { student(None) } else { best(Lesson::Worker(family)) };
        let trained = |name: String, family, role, taught: &Taught| Trained {
            name,
            family,
            role,
            is_taught: true,
            model: taught.model.clone(),
        };

        // A worker may share a file that is about to change, so every affected worker is entered afresh.
        let mut entries = Vec::new();
        let stacked = taught_by.manifest().workers.iter().filter(|entry| entry.role == Role::Stack);
        for (entry, family) in
            stacked.filter_map(|entry| Some((entry, tutti_families::named(&entry.family)?)))
        {
            if let Some(taught) = worker(family).filter(|_| self.is_to_be_taught(family)) {
                held_back.workers.insert(entry.name.clone(), taught.testimony.clone());
                entries.push(trained(entry.name.clone(), family, Role::Stack, taught));
                if family != family_of_fast() {
                    self.record(bundle, &[family.name]);
                }
            } else if entry.file.as_deref() == Some(files::FAST) {
                let kept = Trained::of(family, Role::Stack, taught_by.bytes(files::FAST)?.into_owned());
                entries.push(Trained { is_taught: taught_by.manifest().is_taught(entry), ..kept });
            }
        }
        for taught in taught {
            if let Lesson::Member(family, sample) = taught.lesson {
                entries.push(trained(member_name(sample, family), family, Role::Bag, taught));
                self.record(bundle, &[&format!("bag.{}", family.name)]);
            }
        }
        let linear = [("chain", true), ("local", false)]
            .map(|(name, is_chain)| (name, family_of_fast(), student(Some(is_chain))));
        let others = FAMILIES.iter().filter(|family| family.self_trains);
        for (name, family, taught) in linear.into_iter().chain(others.map(|one| (one.name, one, worker(one))))
        {
            let name = format!("student-{name}");
            bundle.manifest.workers.retain(|entry| entry.name != name);
            bundle.remove(&format!("{name}.bin"));
            entries.extend(
                taught.filter(|_| recipe.vote).map(|taught| trained(name, family, Role::Student, taught)),
            );
        }
        let own = held_back.workers.entry(OWN.into()).or_default();
        if let Some(fast) = student(None) {
            bundle.put(files::FAST, fast.model.clone());
            own.tags = fast.testimony.tags.clone();
        }
        if let Some(segmenter) = best(Lesson::Segmenter) {
            bundle.put(files::SEGMENTER, segmenter.model.clone());
            own.cuts = segmenter.testimony.cuts.clone();
        }
        entries.into_iter().for_each(|entry| put_worker(bundle, entry));
        Ok(())
    }
}
