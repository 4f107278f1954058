//! Lists the labelled phrases of a side's trees.

use super::side::{Side, Span, Word, span_of};
use crate::Tree;

/// `None` if the side has no tree.
pub(super) fn of<'a>(side: &Side<'a>) -> Option<Vec<(Span, &'a str)>> {
    let mut brackets = None;
    for (sentence, words) in side.by_sentence() {
        if let Some(tree) = &sentence.tree {
            collect(tree, words, brackets.get_or_insert_default());
        }
    }
    brackets
}

/// Returns how many of the words the tree covers.
fn collect<'a>(tree: &'a Tree, words: &[Word], brackets: &mut Vec<(Span, &'a str)>) -> usize {
    if tree.is_preterminal() {
        return words.len().min(1);
    }
    let covered =
        tree.children.iter().fold(0, |covered, child| covered + collect(child, &words[covered..], brackets));
    if !matches!(tree.label.as_str(), "ROOT" | "TOP" | "") {
        brackets.extend(span_of(&words[..covered]).map(|span| (span, tree.label.as_str())));
    }
    covered
}
