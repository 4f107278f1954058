//! Gathers what the stackers need to learn from an external worker: its tags and cuts for the treebank.

use std::collections::BTreeMap;
use std::path::Path;

use tutti_corpus::{Label, Sentence, TagSet, fold};
use tutti_model::{Abstention, Analysis, Cutting, Learned, Role, Treebank, WorkerEntry, checksum, encode};

use super::hear::{Exam, Heard, words_of};
use super::tags::{TagTable, own_labels, resolve_mapping};
use super::{ExternalConfig, ExternalError};

/// Trains the worker on each fold and on everything, or else asks it as it is.
///
/// `folds` lists the tagged sentences that each fold holds out. Finished models are kept in `work`, for a rerun.
pub fn learn(
    config: &ExternalConfig,
    treebank: &Treebank,
    folds: &[Vec<usize>],
    work: &Path,
) -> Result<Learned, ExternalError> {
    config.check().map_err(ExternalError)?;
    let (failed, tag_set) = (|cause: String| ExternalError::new(config, cause), &treebank.tag_set);
    let mut mapping = resolve_mapping(&config.mapping, tag_set).map_err(failed)?;
    let (sentences, tagged) = (&treebank.as_typed(), treebank.examples.len());
    let Heard { can, outcomes, cuts, model, described } =
        Exam { config, sentences, tagged, folds, work }.hear()?;

    let (fingerprint, declared) = described.unzip();
    let replies: Vec<&Sentence> = match can.segment {
        true => cuts.iter().flatten().map(|cut| &cut.words).collect(),
        false => outcomes.iter().flatten().collect(),
    };
    let tags = own_tags(config, declared, &replies, tag_set);
    if tags.len() > TagSet::LIMIT {
        return Err(failed(format!("it has {} tags, and the limit is {}", tags.len(), TagSet::LIMIT)));
    }
    if mapping.is_empty() && tags.iter().all(|label| tag_set.id(label).is_some()) {
        // A server that lists the treebank's tags in another order.
        mapping = tags.iter().map(|label| (label.to_string(), label.clone())).collect();
    }
    let table = TagTable::new(if tags.is_empty() { tag_set.clone() } else { TagSet::new(tags.clone()) });
    let analyses: Vec<_> = (outcomes.into_iter().zip(sentences))
        .map(|(outcome, sentence)| table.analysis(outcome?, &words_of(sentence), &[]))
        .collect();

    let mut warnings = Vec::from_iter(abstentions("words", &cuts).map_err(failed)?);
    warnings.extend(abstentions("tags", &analyses).map_err(failed)?);
    if model.is_none() {
        warnings.push(
            "it has no `train` command, so it is stacked as it is; if its own training data overlaps this \
             treebank, the stacker will trust it too much"
                .into(),
        );
    }
    if !tags.is_empty() && mapping.is_empty() {
        warnings.push(
            "it has tags of its own and no `mapping`, so it is stacked but does not vote on tags".into(),
        );
    }
    let mut held_out: Vec<Option<Analysis>> = analyses.into_iter().map(Result::ok).collect();
    held_out.resize(tagged, None);
    let cuts: Vec<Option<Cutting>> = (cuts.iter().zip(sentences))
        .map(|(cut, sentence)| Some(cut.as_ref().ok()?.cutting(&fold(&sentence.text()), &table)))
        .collect();
    let answers = || if can.segment { encode(&(&held_out, &cuts)) } else { encode(&held_out) };
    let entry = WorkerEntry {
        name: config.name.clone(),
        family: WorkerEntry::EXTERNAL.into(),
        taught: Some(false),
        can: Some(can),
        role: Role::Stack,
        file: model.is_some().then(|| format!("external-{}.model", config.name)),
        fingerprint: fingerprint
            .unwrap_or_else(|| model.as_deref().map_or_else(|| checksum(&answers()), checksum)),
        tags,
        mapping,
    };
    let warnings = warnings.into_iter().map(|warning| failed(warning).0).collect();
    Ok(Learned { entry, model, held_out, cuts, warnings })
}

/// The worker's own tag set, or nothing if it uses the treebank's. `declared` is what a server describes.
fn own_tags(
    config: &ExternalConfig,
    declared: Option<Vec<Label>>,
    replies: &[&Sentence],
    tag_set: &TagSet,
) -> Vec<Label> {
    let may_share = config.mapping.is_empty();
    match declared {
        Some(labels) if may_share && labels == tag_set.labels() => Vec::new(),
        Some(labels) => labels,
        None if may_share && TagTable::new(tag_set.clone()).covers(replies) => Vec::new(),
        None => own_labels(replies, &config.mapping),
    }
}

/// A warning if the worker abstained at all, and an error if it mostly did.
fn abstentions<T>(wanted: &str, answers: &[Result<T, Abstention>]) -> Result<Option<String>, String> {
    let mut reasons = BTreeMap::<&str, usize>::new();
    for Abstention(reason) in answers.iter().filter_map(|answer| answer.as_ref().err()) {
        *reasons.entry(reason).or_default() += 1;
    }
    let Some((commonest, _)) = reasons.iter().max_by_key(|(_, count)| **count) else { return Ok(None) };
    let (lost, all) = (reasons.values().sum::<usize>(), answers.len());
    let report = format!("it gave no {wanted} for {lost} of {all} sentences, most often because {commonest}");
    if 2 * lost > all { Err(report) } else { Ok(Some(report)) }
}
