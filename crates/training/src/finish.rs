//! The last stage: scores every mode on dev, calibrates the confidences there, and writes the bundle.

use std::sync::Arc;

use tempfile::TempDir;
use tutti_model::{Bundle, BundleWriter, Calibration, Manifest, Role, WorkerEntry, encode, files};
use tutti_pipeline::{LEVEL_ONE, Mode, Pipeline, Plan, Roster, UserWords};

use crate::job::Training;
use crate::measuring::{Examinees, Measured};
use crate::{Error, Score, Summary};

/// A plain vote that is this many points below `fast` on dev is guarded.
const TOLERANCE: f64 = 0.05;

/// A way of answering.
pub(crate) struct Way {
    pub name: String,
    mode: Mode,
    has_optional: bool,
}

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
        if !self.dev.is_empty() {
            summary = self.report.stage("scoring on dev", |_| self.tune(&mut bundle, old))?;
        } else if old.is_some() {
            let (_folder, pipeline) = self.pipeline(&bundle)?;
            self.put_calibration(&mut bundle, &pipeline, Calibration::default(), old)?;
        }
        summary.scores.extend(students);
        bundle.write(&self.job.out)?;
        self.clean_up();
        Ok(summary)
    }

    fn pipeline(&self, bundle: &BundleWriter) -> Result<(TempDir, Arc<Pipeline>), Error> {
        let (folder, draft) = self.draft(bundle)?;
        Ok((folder, Arc::new(Pipeline::load(draft, tutti_families::capabilities)?)))
    }

    fn tune(&self, bundle: &mut BundleWriter, old: Option<&Bundle>) -> Result<Summary, Error> {
        let was_guarded = std::mem::take(&mut bundle.manifest.guarded);
        let (_folder, pipeline) = self.pipeline(bundle)?;
        let (ways, examinees) = (ways(&pipeline), self.examinees(&pipeline)?);
        let mut results = self.measure(&pipeline, &examinees, &Vec::from_iter(&ways))?;
        let fast = ways.iter().position(|way| way.mode == Mode::Fast).and_then(|fast| results[fast].as_ref());
        let (segmentation_f1, fast) =
            (fast.and_then(|fast| fast.word_f1), fast.and_then(|fast| fast.score.clone()));

        let mut weak = Vec::new();
        for (index, way) in ways.iter().enumerate().filter(|(_, way)| way.is_vote()) {
            let name = way.plan(&pipeline)?.curve_name();
            let compare =
                |result: &Measured| result.score.iter().zip(&fast).any(|(own, fast)| is_below(own, fast));
            if results[index].as_ref().map_or(was_guarded.contains(&name), compare) {
                self.report.say(format_args!(
                    "{} is below fast, so it overrules fast only where that is unsure",
                    way.name
                ));
                bundle.manifest.guarded.push(name);
                weak.push(index);
            }
        }
        let again =
            self.measure_afresh(bundle, &examinees, &Vec::from_iter(weak.iter().map(|&index| &ways[index])))?;
        weak.into_iter().zip(again).for_each(|(index, result)| results[index] = result);

        let mut calibration = Calibration::default();
        for (way, result) in
            ways.iter().zip(&results).filter_map(|(way, result)| Some((way, result.as_ref()?)))
        {
            calibration.set(&way.plan(&pipeline)?.curve_name(), result.curve);
        }
        self.put_calibration(bundle, &pipeline, calibration, old)?;
        // Last, since what it sends on depends on the calibration.
        results.extend(self.measure_afresh(bundle, &examinees, &[&Way::of(Mode::Auto, false)])?);
        let scores = results.into_iter().filter_map(|result| result?.score).collect();
        Ok(Summary { scores, segmentation_f1 })
    }

    /// With the bundle as it has now become.
    fn measure_afresh(
        &self,
        bundle: &BundleWriter,
        examinees: &Examinees,
        ways: &[&Way],
    ) -> Result<Vec<Option<Measured>>, Error> {
        if ways.is_empty() {
            return Ok(Vec::new());
        }
        let (_folder, pipeline) = self.pipeline(bundle)?;
        self.measure(&pipeline, examinees, ways)
    }

    /// Keeps the old curve of each way that was not measured and has not changed, and names the others.
    fn put_calibration(
        &self,
        bundle: &mut BundleWriter,
        pipeline: &Arc<Pipeline>,
        mut calibration: Calibration,
        old: Option<&Bundle>,
    ) -> Result<(), Error> {
        let (old_curves, mut lost) =
            (old.map(Calibration::load).transpose()?.unwrap_or_default(), Vec::new());
        for way in ways(pipeline) {
            let name = way.plan(pipeline)?.curve_name();
            let (None, Some(curve), Some(old)) = (calibration.curve(&name), old_curves.curve(&name), old)
            else {
                continue;
            };
            if way.models(&name, old.manifest()) == way.models(&name, &bundle.manifest) {
                calibration.set(&name, curve);
            } else {
                lost.push(way.name);
            }
        }
        if !lost.is_empty() {
            let remedy = if self.dev.is_empty() { "--dev" } else { "their workers" };
            self.report.say(format_args!(
                "warning: these modes have changed, and without {remedy} their confidences are no longer calibrated: {}",
                lost.join(", ")
            ));
        }
        if !calibration.is_empty() {
            bundle.put(files::CALIBRATION, encode(&calibration));
        }
        Ok(())
    }
}

fn is_below(own: &Score, fast: &Score) -> bool {
    let pairs = [Some((own.both, fast.both)), own.xpos.zip(fast.xpos), own.raw_xpos.zip(fast.raw_xpos)];
    pairs.into_iter().flatten().any(|(own, fast)| own < fast - TOLERANCE)
}

impl Way {
    fn of(mode: Mode, has_optional: bool) -> Self {
        Self { name: mode.to_string(), mode, has_optional }
    }

    fn is_vote(&self) -> bool {
        matches!(self.mode, Mode::Vote | Mode::Bag | Mode::Students)
    }

    fn is_running(&self) -> impl Fn(&WorkerEntry) -> bool {
        |entry| self.has_optional || entry.role != Role::Optional
    }

    pub(crate) fn plan(&self, pipeline: &Arc<Pipeline>) -> Result<Arc<Plan>, Error> {
        Ok(Plan::new(pipeline.clone(), self.mode.clone().into(), UserWords::default(), &self.is_running())?)
    }

    /// The checksums of all that decides its tags in a bundle. The name of its curve may be that of a model's file.
    fn models(&self, curve: &str, manifest: &Manifest) -> Vec<String> {
        let roster = Roster::new(manifest, tutti_families::capabilities);
        let voters = roster.voters(&self.mode, &self.is_running()).unwrap_or_default();
        let referee = LEVEL_ONE.iter().find(|names| names.stacker == curve).map(|names| names.referee);
        let fast = manifest.guarded.iter().any(|name| name == curve).then_some(files::FAST);
        let own = [Some(curve), referee, fast]
            .into_iter()
            .filter_map(|file| Some(&manifest.files.get(file?)?.xxh3));
        voters.into_iter().map(|worker| &manifest.workers[worker].fingerprint).chain(own).cloned().collect()
    }
}

/// Those that have a curve of their own, in the order of the closing table.
fn ways(pipeline: &Pipeline) -> Vec<Way> {
    let (workers, offered) = (&pipeline.bundle().manifest().workers, pipeline.roster().modes(&|_| true));
    let alone = workers.iter().filter(|entry| entry.tags.is_empty() && entry.process() == entry.name);
    let mut ways: Vec<_> = alone.map(|entry| Way::of(Mode::Worker(entry.name.clone()), true)).collect();
    let together = [Mode::Vote, Mode::Bag, Mode::Students, Mode::Fast, Mode::Stack].into_iter();
    ways.extend(together.filter(|mode| offered.contains(mode)).map(|mode| Way::of(mode, false)));
    let optional: Vec<_> =
        workers.iter().filter(|entry| entry.role == Role::Optional).map(|entry| &*entry.name).collect();
    if !optional.is_empty() {
        let way =
            |mode: Mode| Way { name: format!("{mode} --with {}", optional.join(",")), ..Way::of(mode, true) };
        ways.extend([Mode::Vote, Mode::Stack].map(way));
    }
    ways
}
