//! What the ensemble says of each treebank sentence when it has not seen it.

use tutti_linear::{LinearTagger, Stacked, TagSession};
use tutti_model::{Analysis, Treebank};

use crate::job::{Training, side_by_side};
use crate::raw_stages::RawKnowledge;
use crate::{Error, Recipe, TrainingJob};

/// What models said of the sentences of a treebank that they had not seen.
pub struct CrossValidation {
    /// The answers are in the order of its examples.
    pub treebank: Treebank,
    /// Each worker's name, and its answer to each sentence.
    pub workers: Vec<(String, Vec<Option<Analysis>>)>,
    /// The stacker's answer to each sentence.
    pub stack: Vec<Analysis>,
}

/// Trains the recipe's workers and a stacker fold by fold, and keeps only their held-out answers.
pub fn cross_validate(treebank: Treebank, recipe: &Recipe) -> Result<CrossValidation, Error> {
    let work = tempfile::tempdir().map_err(Error::at(&std::env::temp_dir()))?;
    let job =
        TrainingJob { work: Some(work.path().to_owned()), recipe: recipe.clone(), ..TrainingJob::default() };
    let run = Training::new(&job, treebank, &Default::default())?;
    let raw: RawKnowledge = run.raw_knowledge()?;
    let (families, folds) = (run.trainable(&run.recipe.workers), run.folds());

    let tasks: Vec<_> =
        families.iter().flat_map(|&family| (0..folds.len()).map(move |fold| (family, fold))).collect();
    let mut parts = side_by_side(&tasks, |&(family, fold)| run.held_out(family, fold, &raw))?.into_iter();
    let held_out =
        families.iter().map(|family| run.join_folds(family, parts.by_ref().take(folds.len())).tags.0);
    let held_out: Vec<_> = held_out.collect();
    let votes =
        |sentence: usize| held_out.iter().map(|answers| answers[sentence].as_ref()).collect::<Vec<_>>();

    let names = families.iter().map(|&family| family.name.to_owned());
    let stacked: Vec<_> =
        names.clone().map(|name| Stacked { name, fingerprint: String::new(), shares_tags: true }).collect();
    let stack = side_by_side(&folds, |held| {
        let stacker = run.report.stage("stacker fold", |progress| {
            let (rest, data) = (run.rest(held), run.training_data(&[], &raw.classes, progress));
            run.stacker(
                &run.recipe.stacker,
                &stacked,
                (&rest, rest.iter().copied().map(votes).collect()),
                data,
            )
        })?;
        let mut session = TagSession::new(LinearTagger::new(stacker, raw.classes.clone()));
        let words = |index: usize| run.treebank.examples[index].word_refs();
        Ok(held.iter().map(|&index| session.analyse(&words(index), &[], &votes(index))).collect::<Vec<_>>())
    })?;
    let workers = names.zip(held_out).collect();
    Ok(CrossValidation { treebank: run.treebank, workers, stack: stack.concat() })
}
