//! The ensemble that labels raw text.

use std::sync::Arc;

use rayon::prelude::*;
use tutti_model::{Bundle, Role, Tagger, WorkerEntry};
use tutti_pipeline::{Batch, Crew, Mode, Pipeline, Plan, Sentence, UserWords};

use crate::{Error, Labelled, TrainingJob};

const LINES_PER_BATCH: usize = 32;

/// The ensemble, wherever it runs.
pub trait Teacher {
    /// Whatever besides the bundle decides its answers, so that another teacher's are not reused.
    fn identity(&self) -> String;
    /// Segments and tags each line as one sentence.
    fn label(&mut self, bundle: &Bundle, lines: Vec<String>) -> Result<Vec<Vec<Labelled>>, Error>;
}

/// The ensemble in this process. It loads its workers only when a line is not in the cache.
pub struct LocalTeacher<'a> {
    job: &'a TrainingJob,
    ready: Option<(Arc<Plan>, Crew)>,
}

impl<'a> LocalTeacher<'a> {
    /// With the job's optional and external workers.
    pub fn new(job: &'a TrainingJob) -> Self {
        Self { job, ready: None }
    }

    fn start(&self, bundle: &Bundle) -> Result<(Arc<Plan>, Crew), Error> {
        let pipeline = Arc::new(Pipeline::load(bundle.clone(), tutti_families::capabilities)?);
        let crew = Crew::new(pipeline.roster());
        let options = tutti_pipeline::Options { with: self.job.with.clone(), ..Mode::Stack.into() };
        let plan = Plan::new(pipeline, options, UserWords::default(), &|entry| self.job.is_on(entry))?;
        plan.workers().try_for_each(|worker| {
            crew.hire(worker, || self.job.load(bundle, &bundle.manifest().workers[worker]))
        })?;
        Ok((plan, crew))
    }
}

impl Teacher for LocalTeacher<'_> {
    fn identity(&self) -> String {
        format!("{:?}", self.job.with)
    }

    fn label(&mut self, bundle: &Bundle, lines: Vec<String>) -> Result<Vec<Vec<Labelled>>, Error> {
        let (plan, crew) = match self.ready.take() {
            Some(ready) => self.ready.insert(ready),
            None => self.ready.insert(self.start(bundle)?),
        };
        let label = |lines: &[String]| {
            crew.run(Batch::new(plan.clone(), lines.iter().map(Sentence::of_text).collect()))
        };
        let sentences = lines.par_chunks(LINES_PER_BATCH).flat_map_iter(label);
        Ok(sentences.map(|sentence| Labelled::words_of(&sentence, bundle.tag_set())).collect())
    }
}

impl TrainingJob {
    /// An optional worker takes part only if the job names it.
    pub(crate) fn is_on(&self, entry: &WorkerEntry) -> bool {
        entry.role != Role::Optional || self.with.contains(&entry.name)
    }

    /// Makes one of the bundle's workers ready to answer.
    pub(crate) fn load(&self, bundle: &Bundle, entry: &WorkerEntry) -> Result<Box<dyn Tagger>, Error> {
        match self.external(entry) {
            Some(external) => Ok(external.open(bundle)?),
            None => Ok(tutti_families::load(bundle, entry)?),
        }
    }
}
