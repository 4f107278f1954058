//! Answers a batch's questions with models in this process.

use std::sync::OnceLock;

use tutti_corpus::TagId;
use tutti_model::{Answer, Query, Tagger};

use crate::{Asked, Batch, Question, Roster, Sentence, pieces};

/// The workers of one bundle that have been loaded. It is shared between threads.
pub struct Crew(Vec<OnceLock<Box<dyn Tagger>>>);

impl Crew {
    /// With nobody loaded yet.
    pub fn new(roster: &Roster) -> Self {
        Self(roster.workers().iter().map(|_| OnceLock::new()).collect())
    }

    /// Loads a worker, unless it is here already.
    pub fn hire<E>(&self, worker: usize, load: impl FnOnce() -> Result<Box<dyn Tagger>, E>) -> Result<(), E> {
        if self.0[worker].get().is_none() {
            let tagger = load()?;
            self.0[worker].get_or_init(|| tagger);
        }
        Ok(())
    }

    /// Takes a batch to its end. A worker that was not hired is missing.
    pub fn run(&self, mut batch: Batch) -> Vec<Sentence> {
        while let Some(question) = batch.next_question() {
            match question {
                Question::Cut { workers, .. } => {
                    for (worker, model) in
                        workers.into_iter().filter_map(|one| Some((one, self.0[one].get()?)))
                    {
                        let cuts = model.segment(&batch.texts().collect::<Vec<_>>());
                        batch.take_cuts(worker, cuts.into_iter().flatten().map(Result::ok).collect());
                    }
                }
                Question::Tag { workers, structure, .. } => {
                    for worker in workers {
                        let answers = self.tag(&batch, worker, structure);
                        batch.take_tags(worker, answers);
                    }
                }
            }
        }
        batch.finish()
    }

    /// A worker's answers to the batch's present question. Long sentences go in pieces, as they do to a server's.
    pub(crate) fn tag(&self, batch: &Batch, worker: usize, structure: bool) -> Vec<Option<Answer>> {
        let Some(model) = self.0[worker].get() else { return Vec::new() };
        let asked = batch.queries(worker).map(|Asked { text, words, given }| {
            (words.iter().map(|word| &text[word.clone()]).collect(), given)
        });
        let asked: Vec<(Vec<&str>, &[Option<TagId>])> = asked.collect();
        let cut = |words: &[&str]| pieces::cut(words.len(), pieces::LONGEST);
        let mut queries = Vec::with_capacity(asked.len());
        for (words, given) in &asked {
            for piece in cut(words) {
                let given = given.get(piece.clone()).unwrap_or_default();
                queries.push(Query { words: &words[piece], given, structure });
            }
        }
        let at_once = if batch.plan().worker(worker).can.whole_batches { usize::MAX } else { 1 };
        let mut answers =
            queries.chunks(at_once).flat_map(|part| model.analyse_or_abstain(part)).map(|mut answer| {
                // Sums of probabilities can round to just over 1.
                answer.iter_mut().flat_map(|own| &mut own.confidences).for_each(|p| *p = p.min(1.0));
                Some(answer)
            });
        asked.iter().map(|(words, _)| pieces::join(answers.by_ref().take(cut(words).count()))).collect()
    }
}
