//! Gathers what the stacker needs to learn from an external parser: its tags for the treebank.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use tutti_corpus::{Label, Sentence, TagSet};
use tutti_model::{Abstention, Analysis, Learned, Role, WorkerEntry, checksum, encode};

use super::runner::{Outcome, Runner};
use super::tags::{TagTable, own_labels, resolve_mapping};
use super::{ExternalConfig, ExternalError, remote, trainer};

/// How many sentences a command that answers at the end of its input gets at once.
const BATCH: usize = 256;

/// Trains the parser on each fold and on everything, or else asks it as it is.
///
/// `folds` lists the sentences that each fold holds out. Finished models are kept in `work`, for a rerun.
pub fn learn(
    config: &ExternalConfig,
    sentences: &[Sentence],
    folds: &[Vec<usize>],
    tag_set: &TagSet,
    work: &Path,
) -> Result<Learned, ExternalError> {
    config.check().map_err(ExternalError)?;
    let failed = |cause: String| ExternalError::new(config, cause);
    let mut mapping = resolve_mapping(&config.mapping, tag_set).map_err(failed)?;
    let words: Vec<Vec<&str>> = (sentences.iter())
        .map(|sentence| sentence.tokens.iter().map(|token| token.form.as_str()).collect())
        .collect();

    let (mut model, mut described) = (None, None);
    let outcomes = if let Some(address) = &config.address {
        let served = remote::ask(config, address, &words).map_err(failed)?;
        described = Some((served.fingerprint, served.labels));
        served.outcomes
    } else if config.train.is_empty() {
        ask(config, &[], &words.iter().map(Vec::as_slice).collect::<Vec<_>>())?
    } else {
        let (outcomes, file) = rayon::join(
            || cross_validate(config, sentences, &words, folds, work),
            || trainer::train(config, &sentences.iter().collect::<Vec<_>>(), work),
        );
        let file = file.map_err(failed)?;
        model = Some(fs::read(&file).map_err(|cause| failed(format!("{}: {cause}", file.display())))?);
        outcomes?
    };

    let (fingerprint, declared) = described.unzip();
    let tags = own_tags(config, declared, &outcomes, tag_set);
    if tags.len() > TagSet::LIMIT {
        return Err(failed(format!("it has {} tags, and the limit is {}", tags.len(), TagSet::LIMIT)));
    }
    if mapping.is_empty() && tags.iter().all(|label| tag_set.id(label).is_some()) {
        // A server that lists the treebank's tags in another order.
        mapping = tags.iter().map(|label| (label.to_string(), label.clone())).collect();
    }
    let table = TagTable::new(if tags.is_empty() { tag_set.clone() } else { TagSet::new(tags.clone()) });
    let analyses: Vec<_> = (outcomes.into_iter().zip(&words))
        .map(|(outcome, words)| table.analysis(outcome?, words, &[]))
        .collect();

    let mut warnings: Vec<String> = abstentions(&analyses).map_err(failed)?.into_iter().collect();
    if model.is_none() {
        warnings.push(
            "it has no `train` command, so it is stacked as it is; if its own training data overlaps this \
             treebank, the stacker will trust it too much"
                .into(),
        );
    }
    if !tags.is_empty() && mapping.is_empty() {
        warnings.push("it has tags of its own and no `mapping`, so it is stacked but does not vote".into());
    }
    let held_out: Vec<Option<Analysis>> = analyses.into_iter().map(Result::ok).collect();
    let entry = WorkerEntry {
        name: config.name.clone(),
        family: WorkerEntry::EXTERNAL.into(),
        taught: Some(false),
        role: Role::Stack,
        file: model.is_some().then(|| format!("external-{}.model", config.name)),
        fingerprint: fingerprint
            .unwrap_or_else(|| model.as_deref().map_or_else(|| checksum(&encode(&held_out)), checksum)),
        tags,
        mapping,
    };
    let warnings = warnings.into_iter().map(|warning| failed(warning).0).collect();
    Ok(Learned { entry, model, held_out, warnings })
}

fn ask(
    config: &ExternalConfig,
    paths: &[(&str, &Path)],
    sentences: &[&[&str]],
) -> Result<Vec<Outcome>, ExternalError> {
    let mut runner = Runner::start(config, config.expand(&config.command, paths))?;
    Ok(sentences.chunks(BATCH).flat_map(|batch| runner.ask(batch)).collect())
}

/// Each sentence's tags from a model that never saw it.
fn cross_validate(
    config: &ExternalConfig,
    sentences: &[Sentence],
    words: &[Vec<&str>],
    folds: &[Vec<usize>],
    work: &Path,
) -> Result<Vec<Outcome>, ExternalError> {
    let answer_fold = |fold: &Vec<usize>| {
        let mut kept: Vec<Option<&Sentence>> = sentences.iter().map(Some).collect();
        fold.iter().for_each(|&index| kept[index] = None);
        let model = trainer::train(config, &kept.into_iter().flatten().collect::<Vec<_>>(), work);
        let model = model.map_err(|cause| ExternalError::new(config, cause))?;
        ask(config, &[("{model}", &model)], &fold.iter().map(|&index| &words[index][..]).collect::<Vec<_>>())
    };
    let answers = folds.par_iter().map(answer_fold).collect::<Result<Vec<_>, _>>()?;
    let mut outcomes = vec![Err(Abstention("no fold holds it out".into())); sentences.len()];
    for (&index, outcome) in folds.iter().flatten().zip(answers.into_iter().flatten()) {
        outcomes[index] = outcome;
    }
    Ok(outcomes)
}

/// The parser's own tag set, or nothing if it uses the treebank's. `declared` is what a server describes.
fn own_tags(
    config: &ExternalConfig,
    declared: Option<Vec<Label>>,
    outcomes: &[Outcome],
    tag_set: &TagSet,
) -> Vec<Label> {
    let replies: Vec<&Sentence> = outcomes.iter().flatten().collect();
    let may_share = config.mapping.is_empty();
    match declared {
        Some(labels) if may_share && labels == tag_set.labels() => Vec::new(),
        Some(labels) => labels,
        None if may_share && TagTable::new(tag_set.clone()).covers(&replies) => Vec::new(),
        None => own_labels(&replies, &config.mapping),
    }
}

/// A warning if the parser abstained at all, and an error if it mostly did.
fn abstentions(analyses: &[Result<Analysis, Abstention>]) -> Result<Option<String>, String> {
    let mut reasons = BTreeMap::<&str, usize>::new();
    for Abstention(reason) in analyses.iter().filter_map(|analysis| analysis.as_ref().err()) {
        *reasons.entry(reason).or_default() += 1;
    }
    let Some((commonest, _)) = reasons.iter().max_by_key(|(_, count)| **count) else { return Ok(None) };
    let (lost, all) = (reasons.values().sum::<usize>(), analyses.len());
    let report = format!("it gave no tags for {lost} of {all} sentences, most often because {commonest}");
    if 2 * lost > all { Err(report) } else { Ok(Some(report)) }
}
