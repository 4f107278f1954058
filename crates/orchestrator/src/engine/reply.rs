//! Writes results as messages.

use tutti_corpus::{Label, TagId};
use tutti_model::Role;
use tutti_protocol::{Limits, encode_tree, v1};

use super::generation::{Generation, Worker};
use super::input::Draft;
use super::plan::Plan;
use crate::fleet::Answer;

pub(super) fn sentence(draft: Draft, plan: &Plan) -> v1::Sentence {
    let (options, workers) = (&plan.choices.options, &plan.generation.workers);
    let tokens = tokens(&draft, &plan.generation);
    let votes = draft.votes.into_iter().filter(|_| options.votes || options.vote_structure);
    v1::Sentence {
        text: draft.text,
        tokens,
        votes: votes.map(|(worker, answer)| vote(&workers[worker], answer, options.vote_structure)).collect(),
        escalated: draft.escalated,
        arcs: draft.result.arcs.into_iter().map(Into::into).collect(),
        tree: draft.result.tree.as_ref().map(encode_tree).unwrap_or_default(),
        abstention: draft.abstention,
        start: draft.start.0,
        byte_start: draft.start.1,
    }
}

fn tokens(draft: &Draft, generation: &Generation) -> Vec<v1::Token> {
    let (mut end, byte_base) = draft.start;
    let mut counted_bytes = 0;
    let mut tokens = Vec::with_capacity(draft.words.len());
    for ((word, &tag), &confidence) in
        draft.words.iter().zip(&draft.result.tags).zip(&draft.result.confidences)
    {
        let form = &draft.text[word.clone()];
        let start = end + draft.text[counted_bytes..word.start].chars().count() as u32;
        (end, counted_bytes) = (start + form.chars().count() as u32, word.end);
        let Label { upos, xpos } = generation.tag_set().label(tag).clone();
        let (byte_start, byte_end) = (byte_base + word.start as u32, byte_base + word.end as u32);
        let (form, tag) = (form.to_owned(), tag.into());
        tokens.push(v1::Token { form, upos, xpos, start, end, byte_start, byte_end, confidence, tag });
    }
    for (word, label) in &draft.own {
        let token = &mut tokens[*word];
        (token.upos, token.xpos) = label.clone().into();
        token.tag = position(generation.tag_set().id(label));
    }
    for (word, label) in &draft.foreign {
        let token = &mut tokens[*word];
        for (column, half) in [(&mut token.upos, &label.upos), (&mut token.xpos, &label.xpos)] {
            if !half.is_empty() {
                column.clone_from(half);
            }
        }
        (token.tag, token.confidence) = (position(None), 1.0);
    }
    tokens
}

fn position(tag: Option<TagId>) -> i32 {
    tag.map_or(-1, i32::from)
}

fn vote(worker: &Worker, answer: Answer, structure: bool) -> v1::Vote {
    let mut vote = v1::Vote { worker: worker.entry.name.clone(), ..v1::Vote::default() };
    match answer {
        Err(abstention) => vote.abstention = abstention.0,
        Ok(analysis) => {
            let own = |&tag: &TagId| worker.entry.tags.get(usize::from(tag)).map(Label::to_string);
            vote.own_tags = analysis.tags.iter().filter_map(own).collect();
            vote.tags = analysis.tags.iter().map(|&tag| position(worker.vote(tag))).collect();
            vote.confidences = analysis.confidences;
            if structure {
                vote.arcs = analysis.arcs.into_iter().map(Into::into).collect();
                vote.tree = analysis.tree.as_ref().map(encode_tree).unwrap_or_default();
            }
        }
    }
    vote
}

pub(super) fn describe(generation: &Generation, limits: &Limits) -> v1::DescribeReply {
    v1::DescribeReply {
        bundle: generation.bundle.fingerprint().to_owned(),
        tags: generation.tag_set().labels().iter().map(Into::into).collect(),
        workers: generation.workers.iter().map(describe_worker).collect(),
        modes: generation.modes(),
        threshold: generation.threshold,
        max_message_bytes: limits.max_message_bytes.into(),
        max_text_bytes: limits.max_text_bytes.into(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        credits: generation.bundle.manifest().credits.clone(),
    }
}

fn describe_worker(Worker { entry, pool, .. }: &Worker) -> v1::WorkerInfo {
    let role = match entry.role {
        Role::Stack => "stack",
        Role::Optional => "optional",
        Role::Bag => "bag",
        Role::Student => "student",
    };
    v1::WorkerInfo {
        name: entry.name.clone(),
        family: entry.family.name().to_owned(),
        role: role.to_owned(),
        fingerprint: entry.fingerprint.clone(),
        replicas: pool.replicas() as u32,
        tags: entry.tags.iter().map(Into::into).collect(),
    }
}
