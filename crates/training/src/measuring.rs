//! Takes dev through the ways of answering, from its own words and from raw text.

use std::sync::Arc;

use tutti_model::{Curve, encode};
use tutti_pipeline::{Batch, Crew, Pipeline, Sentence};

use crate::checkpoints::inputs;
use crate::finish::Way;
use crate::job::{Training, side_by_side};
use crate::memory::{Memory, Remembering};
use crate::texts::typed;
use crate::{Error, Score};

/// The workers that are at hand.
pub(crate) struct Examinees {
    crew: Crew,
    /// For each of the bundle's workers.
    memories: Vec<Option<Arc<Memory>>>,
}

/// How one way of answering did.
pub(crate) struct Measured {
    pub score: Option<Score>,
    pub curve: Curve,
    pub word_f1: Option<f64>,
}

impl Training<'_> {
    /// The name and the key of each worker's memory among the checkpoints. An external program may have changed.
    fn memory_places(&self, pipeline: &Pipeline) -> Vec<Option<(String, String)>> {
        let workers = pipeline.bundle().manifest().workers.iter();
        let place = |entry: &tutti_model::WorkerEntry| {
            (format!("{} on dev", entry.name), inputs((&entry.fingerprint, self.hashes("dev"))))
        };
        workers.map(|entry| (!entry.is_external()).then(|| place(entry))).collect()
    }

    pub(crate) fn examinees(&self, pipeline: &Pipeline) -> Result<Examinees, Error> {
        let (bundle, crew) = (pipeline.bundle(), Crew::new(pipeline.roster()));
        let workers: Vec<_> =
            bundle.manifest().workers.iter().zip(self.memory_places(pipeline)).enumerate().collect();
        let memories = side_by_side(&workers, |(worker, (entry, place))| {
            if !self.job.is_on(entry) || (entry.is_external() && self.job.external(entry).is_none()) {
                return Ok(None);
            }
            let stored = place.as_ref().and_then(|(name, key)| self.checkpoints.read(name, key));
            let memory =
                Arc::<Memory>::new(stored.and_then(|bytes| self.decode(&bytes).ok()).unwrap_or_default());
            let remembering = Remembering { model: self.job.load(bundle, entry)?, memory: memory.clone() };
            crew.hire(*worker, || Ok::<_, Error>(Box::new(remembering)))?;
            Ok(Some(memory))
        })?;
        Ok(Examinees { crew, memories })
    }

    /// `None` for a way whose workers are not at hand.
    pub(crate) fn measure(
        &self,
        pipeline: &Arc<Pipeline>,
        examinees: &Examinees,
        ways: &[&Way],
    ) -> Result<Vec<Option<Measured>>, Error> {
        let is_missing = |worker: usize| examinees.memories[worker].is_none();
        let is_off = |worker: usize| !self.job.is_on(&pipeline.bundle().manifest().workers[worker]);
        let tasks: Vec<_> = ways.iter().flat_map(|way| [(way, false), (way, true)]).collect();
        let runs = side_by_side(&tasks, |&(way, is_raw)| {
            let plan = way.plan(pipeline)?;
            let is_absent =
                plan.workers().any(is_off) || (plan.workers().count() > 0 && plan.workers().all(is_missing));
            Ok((!is_absent).then(|| examinees.crew.run(Batch::new(plan, self.dev_sentences(is_raw)))))
        })?;
        for (place, memory) in self.memory_places(pipeline).iter().zip(&examinees.memories) {
            if let Some(((name, key), memory)) = place.as_ref().zip(memory.as_ref()) {
                self.checkpoints.write(name, key, &encode(&**memory))?;
            }
        }
        let measured = ways.iter().zip(runs.chunks(2));
        Ok(measured
            .map(|(way, runs)| Some(self.mark(pipeline, way, runs[0].as_ref()?, runs[1].as_ref()?)))
            .collect())
    }

    fn dev_sentences(&self, is_raw: bool) -> Vec<Sentence> {
        let sentence = |(gold, example): (&tutti_corpus::Sentence, tutti_model::Example)| match is_raw {
            true => Sentence::of_text(typed(gold, example.space_after)),
            false => Sentence::of_words(gold.tokens.iter().map(|token| &token.form)),
        };
        self.dev.iter().zip(self.treebank.encode(&self.dev)).map(sentence).collect()
    }

    fn mark(
        &self,
        pipeline: &Pipeline,
        way: &Way,
        from_words: &[Sentence],
        from_text: &[Sentence],
    ) -> Measured {
        let found: Vec<_> =
            from_text.iter().map(|sentence| sentence.for_treebank(pipeline.tag_set())).collect();
        let raw = tutti_corpus::score(&self.dev, &found).ok();
        let word_f1 = raw.map(|scores| scores.words.f1());
        let raw_xpos = raw.and_then(|scores| scores.xpos).map(|counts| counts.f1());
        let answers: Vec<_> = from_words.iter().map(|sentence| Some(sentence.analysis.clone())).collect();
        let score = self.score(&way.name, &answers).map(|score| Score { word_f1, raw_xpos, ..score });

        // A sentence that `fast` answered for the mode says nothing of the mode's own confidences.
        let own = answers.into_iter().zip(from_words);
        let own: Vec<_> =
            own.map(|(answer, sentence)| answer.filter(|_| sentence.abstention.is_none())).collect();
        // Half of dev is left for measuring how good the calibration is.
        let outcomes = self.outcomes(&own, 2).filter_map(|(gold, found)| {
            found.and_then(|(label, confidence)| Some((confidence?, gold.label.admits(label))))
        });
        Measured { score, curve: Curve::fit(&outcomes.collect::<Vec<_>>()), word_f1 }
    }
}
