//! Trees travel as flat lists, because protobuf decoders refuse deep nesting.

use tutti_corpus::Tree;

use crate::Malformed;
use crate::v1::TreeNode;

/// Trees are written and dropped by recursion, so their depth is bounded.
const MAX_DEPTH: usize = 1000;

/// The nodes above the words, each before its children.
pub(crate) fn encode_tree(tree: &Tree) -> Vec<TreeNode> {
    let mut nodes = Vec::new();
    let mut pending = vec![tree];
    while let Some(node) = pending.pop() {
        let children = if node.is_preterminal() { &[] } else { node.children.as_slice() };
        nodes.push(TreeNode { label: node.label.clone(), children: children.len() as u32 });
        pending.extend(children.iter().rev());
    }
    nodes
}

/// Puts `words` back under the preterminals. No nodes means no tree.
pub fn decode_tree(nodes: &[TreeNode], words: &[impl AsRef<str>]) -> Result<Option<Tree>, Malformed> {
    let mismatch = Malformed("a tree that does not cover the words");
    let mut words = words.iter();
    let mut open: Vec<(Tree, usize)> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        if open.len() >= MAX_DEPTH {
            return Err(Malformed("a tree over 1000 nodes deep"));
        }
        if node.children > 0 {
            open.push((Tree::phrase(&node.label, Vec::new()), node.children as usize));
            continue;
        }
        let mut finished = Tree::preterminal(&node.label, words.next().ok_or(mismatch)?.as_ref());
        loop {
            let Some((mut parent, children)) = open.pop() else {
                let complete = index + 1 == nodes.len() && words.next().is_none();
                return if complete { Ok(Some(finished)) } else { Err(mismatch) };
            };
            parent.children.push(finished);
            if parent.children.len() < children {
                open.push((parent, children));
                break;
            }
            finished = parent;
        }
    }
    if nodes.is_empty() { Ok(None) } else { Err(mismatch) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dogs_bark() -> Tree {
        let subject = Tree::phrase("NP", vec![Tree::preterminal("N", "dogs")]);
        Tree::phrase("S", vec![subject, Tree::preterminal("V", "bark")])
    }

    #[test]
    fn a_tree_reads_back() {
        let nodes = encode_tree(&dogs_bark());
        let shape: Vec<_> = nodes.iter().map(|node| (node.label.as_str(), node.children)).collect();
        assert_eq!(shape, [("S", 2), ("NP", 1), ("N", 0), ("V", 0)]);
        assert_eq!(decode_tree(&nodes, &["dogs", "bark"]), Ok(Some(dogs_bark())));
    }

    #[test]
    fn a_tree_must_cover_exactly_the_words() {
        let nodes = encode_tree(&dogs_bark());
        assert!(decode_tree(&nodes, &["dogs"]).is_err());
        assert!(decode_tree(&nodes, &["dogs", "bark", "on"]).is_err());
        assert!(decode_tree(&nodes[..3], &["dogs"]).is_err());
        assert!(decode_tree(&nodes[1..], &["dogs", "bark"]).is_err());
    }

    #[test]
    fn endless_nesting_is_refused() {
        let mut nodes = vec![TreeNode { label: "X".into(), children: 1 }; 100_000];
        nodes.push(TreeNode::default());
        assert_eq!(decode_tree(&nodes, &["a"]), Err(Malformed("a tree over 1000 nodes deep")));
    }
}
