//! The last stage: takes dev through every mode, calibrates the confidences there, and writes the bundle.

use std::sync::Arc;

use tutti_model::{
    Answer, Bundle, BundleWriter, Calibration, Curve, Manifest, Role, WorkerEntry, encode, files,
};
use tutti_pipeline::{Batch, Crew, Mode, Pipeline, Plan, Question, Roster, Sentence, UserWords};

use crate::job::{Training, side_by_side};
use crate::{Error, Score, Summary};

/// A way of answering that has a curve of its own.
struct Way {
    name: String,
    plan: Arc<Plan>,
    has_optional: bool,
}

/// For each worker, its answers on dev if it is at hand.
type Heard = Vec<Option<Vec<Option<Answer>>>>;

impl Training<'_> {
    /// `old` is the bundle that training started from.
    pub(crate) fn finish(
        &self,
        mut bundle: BundleWriter,
        students: Vec<Score>,
        old: Option<&Bundle>,
    ) -> Result<Summary, Error> {
        let mut summary = Summary::default();
        bundle.remove(files::CALIBRATION);
        if !bundle.manifest.credits.is_empty() {
            let lines: String =
                bundle.manifest.credits.iter().map(|credit| format!("- {credit}\n")).collect();
            bundle.put(files::CREDITS, format!("# Credits\n\n{lines}").into_bytes());
        }
        if !self.dev.is_empty() || old.is_some() {
            let (_folder, draft) = self.draft(&bundle)?;
            let pipeline = Arc::new(Pipeline::load(draft, tutti_families::capabilities)?);
            let (ways, mut calibration) = (ways(&pipeline)?, Calibration::default());
            if !self.dev.is_empty() {
                self.report.stage("scoring on dev", |_| {
                    self.measure(&pipeline, &ways, &mut calibration, &mut summary)
                })?;
            }
            old.map_or(Ok(()), |old| self.carry_over(old, &ways, &mut calibration))?;
            if !calibration.is_empty() {
                bundle.put(files::CALIBRATION, encode(&calibration));
            }
        }
        summary.scores.extend(students);
        bundle.write(&self.job.out)?;
        self.clean_up();
        Ok(summary)
    }

    fn measure(
        &self,
        pipeline: &Arc<Pipeline>,
        ways: &[Way],
        calibration: &mut Calibration,
        summary: &mut Summary,
    ) -> Result<(), Error> {
        let heard = self.hear(pipeline)?;
        let is_missing = |worker: usize| heard[worker].is_none();
        let is_off = |worker: usize| !self.job.is_on(&pipeline.bundle().manifest().workers[worker]);
        for Way { name, plan, .. } in ways {
            if plan.workers().any(is_off) || (plan.workers().count() > 0 && plan.workers().all(is_missing)) {
                continue;
            }
            let mut batch = Batch::new(plan.clone(), self.dev_words());
            while let Some(Question::Tag { workers, .. }) = batch.next_question() {
                workers
                    .into_iter()
                    .for_each(|worker| batch.take_tags(worker, heard[worker].clone().unwrap_or_default()));
            }
            let (sentences, mut answers) = (batch.finish(), Vec::new());
            answers.extend(sentences.iter().map(|sentence| Some(sentence.analysis.clone())));
            summary.scores.extend(self.score(name, &answers));

            // A sentence that `fast` answered for the mode says nothing of the mode's own confidences.
            answers
                .iter_mut()
                .zip(&sentences)
                .filter(|(_, sentence)| sentence.abstention.is_some())
                .for_each(|(answer, _)| *answer = None);
            // Half of dev is left for measuring how good the calibration is.
            let outcomes = self.outcomes(&answers, 2).filter_map(|(gold, found)| {
                found.and_then(|(label, confidence)| Some((confidence?, gold.label.admits(label))))
            });
            calibration.set(&plan.curve_name(), Curve::fit(&outcomes.collect::<Vec<_>>()));
        }
        summary.segmentation_f1 = self.segmentation_f1(pipeline)?;
        Ok(())
    }

    fn dev_words(&self) -> Vec<Sentence> {
        self.dev.iter().map(|gold| Sentence::of_words(gold.tokens.iter().map(|token| &token.form))).collect()
    }

    /// Asks each worker once, for all the modes that hear it.
    fn hear(&self, pipeline: &Arc<Pipeline>) -> Result<Heard, Error> {
        let workers: Vec<_> = pipeline.bundle().manifest().workers.iter().enumerate().collect();
        side_by_side(&workers, |&(worker, entry)| {
            if !self.job.is_on(entry) || (entry.is_external() && self.job.external(entry).is_none()) {
                return Ok(None);
            }
            let crew = Crew::new(pipeline.roster());
            self.job.hire(&crew, pipeline.bundle(), worker)?;
            let mut batch =
                Batch::new(plan(pipeline, Mode::Worker(entry.name.clone()), true)?, self.dev_words());
            Ok(batch.next_question().map(|_| crew.tag(&batch, worker, false)))
        })
    }

    fn segmentation_f1(&self, pipeline: &Arc<Pipeline>) -> Result<Option<f64>, Error> {
        let text = |(sentence, example): (&tutti_corpus::Sentence, tutti_model::Example)| {
            let spaced = sentence.tokens.iter().zip(example.space_after);
            let parts = spaced.flat_map(|(token, space)| [token.form.as_str(), if space { " " } else { "" }]);
            Sentence::of_text(parts.collect::<String>())
        };
        let texts = self.dev.iter().zip(self.treebank.encode(&self.dev)).map(text).collect();
        let cut = Batch::new(plan(pipeline, Mode::Fast, false)?, texts).finish();
        let found: Vec<_> = cut.iter().map(|sentence| sentence.for_treebank(pipeline.tag_set())).collect();
        Ok(tutti_corpus::score(&self.dev, &found).ok().map(|scores| scores.words.f1()))
    }

    /// Keeps the old curve of each way that was not measured and has not changed, and names the others.
    fn carry_over(&self, old: &Bundle, ways: &[Way], calibration: &mut Calibration) -> Result<(), Error> {
        let (old_curves, mut lost) = (Calibration::load(old)?, Vec::new());
        for way in ways {
            let name = way.plan.curve_name();
            let (None, Some(curve)) = (calibration.curve(&name), old_curves.curve(&name)) else { continue };
            if way.models(old.manifest()) == way.models(way.plan.pipeline().bundle().manifest()) {
                calibration.set(&name, curve);
            } else {
                lost.push(way.name.as_str());
            }
        }
        if !lost.is_empty() {
            let remedy = if self.dev.is_empty() { "--dev" } else { "their workers" };
            self.report.say(format_args!(
                "warning: these modes have changed, and without {remedy} their confidences are no longer calibrated: {}",
                lost.join(", ")
            ));
        }
        Ok(())
    }
}

impl Way {
    /// The checksums of all that decides its answers in a bundle.
    fn models(&self, manifest: &Manifest) -> Vec<String> {
        let roster = Roster::new(manifest, tutti_families::capabilities);
        let voters =
            roster.voters(&self.plan.options().mode, &is_running(self.has_optional)).unwrap_or_default();
        let own = manifest.files.get(&self.plan.curve_name()).map(|file| file.xxh3.clone());
        voters.into_iter().map(|worker| manifest.workers[worker].fingerprint.clone()).chain(own).collect()
    }
}

fn is_running(has_optional: bool) -> impl Fn(&WorkerEntry) -> bool {
    move |entry| has_optional || entry.role != Role::Optional
}

fn plan(pipeline: &Arc<Pipeline>, mode: Mode, has_optional: bool) -> Result<Arc<Plan>, Error> {
    Ok(Plan::new(pipeline.clone(), mode.into(), UserWords::default(), &is_running(has_optional))?)
}

/// In the order of the closing table.
fn ways(pipeline: &Arc<Pipeline>) -> Result<Vec<Way>, Error> {
    let (workers, offered) = (&pipeline.bundle().manifest().workers, pipeline.roster().modes(&|_| true));
    let alone = workers.iter().filter(|entry| entry.tags.is_empty() && entry.process() == entry.name);
    let mut ways: Vec<_> =
        alone.map(|entry| (Mode::Worker(entry.name.clone()), true, String::new())).collect();
    let together = [Mode::Vote, Mode::Bag, Mode::Students, Mode::Fast, Mode::Stack].into_iter();
    ways.extend(together.filter(|mode| offered.contains(mode)).map(|mode| (mode, false, String::new())));
    let optional: Vec<_> =
        workers.iter().filter(|entry| entry.role == Role::Optional).map(|entry| &*entry.name).collect();
    if !optional.is_empty() {
        ways.extend(
            [Mode::Vote, Mode::Stack].map(|mode| (mode, true, format!(" --with {}", optional.join(",")))),
        );
    }
    let way = |(mode, has_optional, flag): (Mode, bool, String)| {
        Ok(Way { name: format!("{mode}{flag}"), plan: plan(pipeline, mode, has_optional)?, has_optional })
    };
    ways.into_iter().map(way).collect()
}
