//! What a server says of itself.

use tutti_corpus::Label;
use tutti_model::{Role, WorkerEntry};
use tutti_pipeline::Worker;
use tutti_protocol::{Limits, v1};

use super::generation::Generation;

fn trained_on(entry: &WorkerEntry) -> &'static str {
    match entry.role {
        _ if entry.is_external() && entry.file.is_none() => "elsewhere",
        Role::Bag => "sample",
        _ => "treebank",
    }
}

pub(super) fn describe(generation: &Generation, limits: &Limits) -> v1::DescribeReply {
    let (bundle, roster) = (generation.pipeline.bundle(), generation.pipeline.roster());
    let worker = |(position, Worker { entry, can, .. }): (usize, &Worker)| {
        Some(v1::WorkerInfo {
            replicas: generation.post(position)?.pool.replicas() as u32,
            segments: can.segment,
            gives_arcs: can.arcs,
            gives_tree: can.tree,
            gives_tags: Some(can.tag),
            keeps_given: can.keeps_given,
            trained_on: trained_on(entry).to_owned(),
            taught: bundle.manifest().is_taught(entry),
            name: entry.name.clone(),
            family: entry.family.clone(),
            role: entry.role.name().to_owned(),
            fingerprint: entry.fingerprint.clone(),
            tags: entry.tags.iter().map(Into::into).collect(),
        })
    };
    let meaning = |label: &Label| bundle.manifest().meaning(label).unwrap_or_default().to_owned();
    v1::DescribeReply {
        bundle: bundle.fingerprint().to_owned(),
        tags: bundle.tag_set().labels().iter().map(Into::into).collect(),
        meanings: bundle.tag_set().labels().iter().map(meaning).collect(),
        workers: roster.workers().iter().enumerate().filter_map(worker).collect(),
        modes: roster.modes(&|entry| generation.runs(entry)).iter().map(ToString::to_string).collect(),
        default_mode: generation.default_mode.to_string(),
        threshold: generation.threshold,
        max_message_bytes: limits.max_message_bytes.into(),
        max_text_bytes: limits.max_text_bytes.into(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        credits: bundle.manifest().credits.clone(),
    }
}
