//! Between a parser's tags and ours.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use tutti_corpus::{Label, Sentence, TagId, TagSet, Tree};
use tutti_model::{Abstention, Analysis};

/// A parser counts as using the treebank's tags if this share of its answers has no other.
const SHARED_TAGS_SHARE: f64 = 0.95;

/// A label as the one item that trees and word/TAG have room for, safe from their readers.
pub fn spell_label(label: &Label) -> String {
    // Tree readers take what follows these for a function tag. A treebank's own `-LRB-` is left alone.
    let is_pair = !label.upos.is_empty() && !label.xpos.is_empty();
    let reserved = if is_pair { "%()/-=^:@#*|" } else { "%()/" };
    let spell = |letter: char| {
        if letter.is_whitespace() || reserved.contains(letter) {
            format!("%{:02X}", u32::from(letter))
        } else {
            letter.to_string()
        }
    };
    label.to_string().chars().map(spell).collect()
}

/// Calls `visit` on each preterminal, from left to right.
pub fn each_preterminal(tree: &mut Tree, mut visit: impl FnMut(usize, &mut Tree)) {
    let (mut pending, mut position) = (vec![tree], 0);
    while let Some(node) = pending.pop() {
        if node.is_preterminal() {
            visit(position, node);
            position += 1;
        } else {
            pending.extend(node.children.iter_mut().rev());
        }
    }
}

/// Numbers the tags of replies.
pub struct TagTable {
    tag_set: TagSet,
    ids: HashMap<Label, TagId>,
}

impl TagTable {
    pub fn new(tag_set: TagSet) -> Self {
        let numbered = || tag_set.labels().iter().zip(0..);
        let spellings = numbered().flat_map(|(label, id)| {
            [label.to_string(), spell_label(label)].map(|name| (Label::new("", &name), id))
        });
        // Exact labels come last, so that they win.
        let ids = spellings.chain(numbered().map(|(label, id)| (label.clone(), id))).collect();
        Self { tag_set, ids }
    }

    pub fn id(&self, label: &Label) -> Option<TagId> {
        self.ids.get(label).copied()
    }

    /// Whether nearly all of the replies keep to this table.
    pub fn covers(&self, replies: &[&Sentence]) -> bool {
        let known = |reply: &&&Sentence| reply.tokens.iter().all(|token| self.id(&token.label).is_some());
        replies.iter().filter(known).count() as f64 >= SHARED_TAGS_SHARE * replies.len() as f64
    }

    /// The reply's tags, arcs and tree. `words` are as typed, and `given` tags replace the parser's.
    pub fn analysis(
        &self,
        reply: Sentence,
        words: &[&str],
        given: &[Option<TagId>],
    ) -> Result<Analysis, Abstention> {
        let kept = |position| {
            given.get(position).copied().flatten().filter(|&id: &TagId| usize::from(id) < self.tag_set.len())
        };
        let tags = (reply.tokens.iter().enumerate())
            .map(|(position, token)| kept(position).or_else(|| self.id(&token.label)))
            .collect::<Option<Vec<TagId>>>()
            .ok_or_else(|| Abstention("the parser gave a tag that it never gave in training".into()))?;
        let mut tree = reply.tree;
        if let Some(tree) = &mut tree {
            each_preterminal(tree, |position, node| {
                *node = Tree::preterminal(self.tag_set.label(tags[position]).short(), words[position]);
            });
        }
        let arcs = reply.tokens.into_iter().map(|token| token.arc).collect::<Option<_>>().unwrap_or_default();
        Ok(Analysis { tags, confidences: Vec::new(), arcs, tree })
    }
}

/// The labels that the replies use, commonest first, then those that only the mapping names.
pub fn own_labels(replies: &[&Sentence], mapping: &BTreeMap<String, String>) -> Vec<Label> {
    let mut counts = BTreeMap::<&Label, usize>::new();
    for token in replies.iter().flat_map(|reply| &reply.tokens).filter(|token| !token.label.is_empty()) {
        *counts.entry(&token.label).or_default() += 1;
    }
    let mut labels: Vec<Label> = counts.keys().map(|&label| label.clone()).collect();
    labels.sort_by_key(|label| Reverse(counts[label]));
    for name in mapping.keys() {
        if !labels.iter().any(|label| label.to_string() == *name) {
            labels.push(
                name.split_once('+').map_or(Label::new("", name), |(upos, xpos)| Label::new(upos, xpos)),
            );
        }
    }
    labels
}

/// Finds each target in the treebank's tags. Half a label stands for the commonest one that fits.
pub fn resolve_mapping(
    mapping: &BTreeMap<String, String>,
    tag_set: &TagSet,
) -> Result<BTreeMap<String, Label>, String> {
    let resolve = |(own, target): (&String, &String)| {
        let labels = || tag_set.labels().iter();
        let found = (labels().find(|label| label.to_string() == *target))
            .or_else(|| labels().find(|label| label.xpos == *target))
            .or_else(|| labels().find(|label| label.upos == *target))
            .filter(|_| !target.is_empty());
        let found =
            found.ok_or_else(|| format!("`mapping` sends {own:?} to {target:?}, which the treebank lacks"));
        Ok((own.clone(), found?.clone()))
    };
    mapping.iter().map(resolve).collect()
}
