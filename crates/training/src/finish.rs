//! The last stage: scores every mode on dev, calibrates its confidences there, and writes the bundle.

use std::collections::BTreeMap;

use tutti_corpus::{Label, Sentence, TagId, Token};
use tutti_linear::{Hints, LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{
    Analysis, Bundle, BundleWriter, Calibration, Curve, Family, Role, WorkerEntry, encode, files, majority,
};
use tutti_workers::external;

use crate::Error;
use crate::job::{Run, side_by_side};
use crate::models::answers;

type Answers = Vec<Option<Analysis>>;
/// A mode's name, the file that its calibration goes by if any, and its answers on dev.
type Mode = (String, Option<&'static str>, Answers);

/// Accuracies in percent, from gold words. A column that dev does not fill has none.
#[derive(Clone)]
pub struct Score {
    pub name: String,
    pub upos: Option<f64>,
    pub xpos: Option<f64>,
    pub both: f64,
}

/// Empty when there was no dev set.
#[derive(Default)]
pub struct Summary {
    pub scores: Vec<Score>,
    pub segmentation_f1: Option<f64>,
}

fn agrees(gold: &Label, found: &Label) -> bool {
    (gold.upos.is_empty() || gold.upos == found.upos) && (gold.xpos.is_empty() || gold.xpos == found.xpos)
}

impl Run<'_> {
    pub fn finish(&self, mut bundle: BundleWriter, students: Vec<Score>) -> Result<Summary, Error> {
        let mut summary = Summary::default();
        bundle.remove(files::CALIBRATION);
        if !bundle.manifest.credits.is_empty() {
            let lines: String =
                bundle.manifest.credits.iter().map(|credit| format!("- {credit}\n")).collect();
            bundle.put(files::CREDITS, format!("# Credits\n\n{lines}").into_bytes());
        }
        if !self.dev.is_empty() {
            let (_folder, draft) = self.draft(&bundle)?;
            let mut calibration = Calibration::default();
            for (mode, curve, answers) in self.report.stage("scoring on dev", |_| self.modes(&draft))? {
                // Half of dev is left for measuring how good the calibration is.
                let outcomes = self.outcomes(&answers, 2).filter_map(|(gold, found)| {
                    found.and_then(|(label, confidence)| Some((confidence?, agrees(&gold.label, label))))
                });
                calibration.set(curve.unwrap_or(&mode), Curve::fit(&outcomes.collect::<Vec<_>>()));
                summary.scores.extend(self.score(&mode, &answers));
            }
            bundle.put(files::CALIBRATION, encode(&calibration));
            summary.segmentation_f1 = self.segmentation_f1(&draft)?;
        }
        summary.scores.extend(students);
        bundle.write(&self.job.out)?;
        self.clean_up();
        Ok(summary)
    }

    /// Each labelled dev word of every `step`th sentence, with the answer's label and confidence.
    fn outcomes<'s>(
        &'s self,
        answers: &'s Answers,
        step: usize,
    ) -> impl Iterator<Item = (&'s Token, Option<(&'s Label, Option<f32>)>)> {
        let words = move |(sentence, answer): (&'s Sentence, &'s Option<Analysis>)| {
            let found = move |at: usize| {
                let answer = answer.as_ref()?;
                let label = self.treebank.tag_set.labels().get(usize::from(*answer.tags.get(at)?))?;
                Some((label, answer.confidences.get(at).copied()))
            };
            sentence
                .tokens
                .iter()
                .enumerate()
                .filter(|(_, gold)| !gold.label.is_empty())
                .map(move |(at, gold)| (gold, found(at)))
        };
        self.dev.iter().zip(answers).step_by(step).flat_map(words)
    }

    pub fn score(&self, name: &str, answers: &Answers) -> Option<Score> {
        let accuracy = |column: &dyn Fn(&Label) -> Label| {
            let (mut right, mut all) = (0, 0);
            for (gold, found) in self.outcomes(answers, 1) {
                let wanted = column(&gold.label);
                all += u32::from(!wanted.is_empty());
                right +=
                    u32::from(!wanted.is_empty() && found.is_some_and(|(label, _)| agrees(&wanted, label)));
            }
            (all > 0).then(|| 100.0 * f64::from(right) / f64::from(all))
        };
        let (upos, xpos) =
            (accuracy(&|label| Label::new(&label.upos, "")), accuracy(&|label| Label::new("", &label.xpos)));
        Some(Score { name: name.into(), upos, xpos, both: accuracy(&Label::clone)? })
    }

    fn modes(&self, bundle: &Bundle) -> Result<Vec<Mode>, Error> {
        let examples = self.treebank.encode(&self.dev);
        let (dev, workers) = (examples.iter().collect::<Vec<_>>(), &bundle.manifest().workers);
        let heard = side_by_side(workers, |entry| {
            let tagger = match self.job.externals.iter().find(|config| config.name == entry.name) {
                Some(config) => external::start(config, bundle).map_err(Error::message)?,
                None if entry.family == Family::External
                    || (entry.role == Role::Optional && !self.job.with_encoder) =>
                {
                    return Ok(None);
                }
                None => tutti_workers::load(bundle, entry).map_err(Error::message)?,
            };
            Ok(Some((entry.name.as_str(), answers(&*tagger, &dev))))
        })?;
        let heard: BTreeMap<&str, Answers> = heard.into_iter().flatten().collect();
        let is_heard = |worker: &&WorkerEntry| heard.contains_key(worker.name.as_str());

        let mut modes = Vec::new();
        for worker in workers.iter().filter(is_heard).filter(|w| w.tags.is_empty() && w.process() == w.name) {
            modes.push((format!("worker:{}", worker.name), None, heard[worker.name.as_str()].clone()));
        }
        for (mode, role) in [("vote", Role::Stack), ("bag", Role::Bag), ("students", Role::Student)] {
            let voters: Vec<_> =
                workers.iter().filter(is_heard).filter(|worker| worker.role == role).collect();
            let vote = |(index, example): (usize, &&tutti_model::Example)| {
                let cast = |at: usize| {
                    let ballot = |worker: &&WorkerEntry| {
                        self.ballot(worker, *heard[worker.name.as_str()][index].as_ref()?.tags.get(at)?)
                    };
                    majority(voters.iter().filter_map(ballot).collect::<Vec<_>>().into_iter())
                };
                let (tags, confidences) = (0..example.words.len()).map(cast).collect::<Option<_>>()?;
                Some(Analysis { tags, confidences, ..Analysis::default() })
            };
            modes.extend(
                (!voters.is_empty())
                    .then(|| (mode.to_owned(), None, dev.iter().enumerate().map(vote).collect())),
            );
        }
        for (mode, file) in [
            ("fast", files::FAST),
            ("stack", files::STACKER),
            ("stack --with encoder", files::ENCODER_STACKER),
        ] {
            if !bundle.has(file) || (file == files::ENCODER_STACKER && !self.job.with_encoder) {
                continue;
            }
            let tagger = LinearTagger::load(bundle, file)?;
            let mut session = TagSession::new(tagger.clone());
            let answers = dev.iter().enumerate().map(|(index, example)| {
                let votes: Vec<_> =
                    tagger.stacked().iter().map(|w| heard.get(w.name.as_str())?[index].as_ref()).collect();
                Some(session.analyse(&example.word_refs(), &[], &votes))
            });
            modes.push((mode.into(), Some(file), answers.collect()));
        }
        Ok(modes)
    }

    /// A worker with its own tags votes only through its mapping.
    fn ballot(&self, worker: &WorkerEntry, tag: TagId) -> Option<TagId> {
        if worker.tags.is_empty() {
            return Some(tag);
        }
        self.treebank.tag_set.id(worker.mapping.get(&worker.tags.get(usize::from(tag))?.to_string())?)
    }

    fn segmentation_f1(&self, bundle: &Bundle) -> Result<Option<f64>, Error> {
        let (mut session, mut ranges) = (SegmentSession::new(Segmenter::load(bundle)?), Vec::new());
        let cut = |(sentence, example): (&Sentence, tutti_model::Example)| {
            let spaced = sentence.tokens.iter().zip(example.space_after);
            let text: String = spaced
                .flat_map(|(token, space)| [token.form.as_str(), if space { " " } else { "" }])
                .collect();
            session.cut(&text, Hints::default(), &mut ranges);
            let tokens =
                ranges.iter().map(|range| Token { form: text[range.clone()].into(), ..Token::default() });
            Sentence { tokens: tokens.collect(), ..Sentence::default() }
        };
        let found: Vec<Sentence> = self.dev.iter().zip(self.treebank.encode(&self.dev)).map(cut).collect();
        Ok(tutti_corpus::score(&self.dev, &found).ok().map(|scores| scores.words.f1()))
    }
}
