//! A sentence past a worker's limit is sent in pieces, and the answers are joined.

use std::ops::Range;

use tutti_model::{Analysis, Answer};

/// The most words in a piece, unless a worker or an operator sets another limit.
pub(crate) const LONGEST: usize = 1000;

/// The fewest pieces of at most `longest` words, of nearly equal length.
pub fn cut(words: usize, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let count = words.div_ceil(longest);
    (0..count).map(move |piece| piece * words / count..(piece + 1) * words / count)
}

/// A piece with no answer leaves the sentence with none.
pub fn join(mut pieces: impl Iterator<Item = Option<Answer>>) -> Option<Answer> {
    let first = pieces.next()?;
    pieces.fold(first, |whole, piece| match (whole?, piece?) {
        (Ok(whole), Ok(piece)) => Some(Ok(append(whole, piece))),
        (Err(abstention), _) | (_, Err(abstention)) => Some(Err(abstention)),
    })
}

fn append(mut whole: Analysis, mut piece: Analysis) -> Analysis {
    let before = whole.tags.len() as u32;
    let root = whole.arcs.iter().position(|arc| arc.head == 0).map_or(0, |index| index as u32 + 1);
    for arc in &mut piece.arcs {
        if arc.head == 0 {
            (arc.head, arc.relation) = (root, "dep".to_owned());
        } else {
            arc.head += before;
        }
    }
    whole.tags.append(&mut piece.tags);
    whole.confidences.append(&mut piece.confidences);
    whole.arcs.append(&mut piece.arcs);
    if whole.confidences.len() != whole.tags.len() {
        whole.confidences.clear();
    }
    if whole.arcs.len() != whole.tags.len() {
        whole.arcs.clear();
    }
    whole.tree =
        whole.tree.zip(piece.tree).filter(|(tree, _)| !tree.is_preterminal()).map(|(mut tree, more)| {
            tree.children.extend(if more.is_preterminal() { vec![more] } else { more.children });
            tree
        });
    whole
}

#[cfg(test)]
mod tests {
    use tutti_corpus::{Dependency, Tree};

    use super::*;

    #[test]
    fn pieces_cover_the_sentence_within_the_limit() {
        for (words, longest) in (0..40).flat_map(|words| (1..9).map(move |longest| (words, longest))) {
            assert!(cut(words, longest).all(|piece| (1..=longest).contains(&piece.len())));
            assert!(cut(words, longest).flatten().eq(0..words));
        }
    }

    #[test]
    fn joined_pieces_have_one_root() {
        let piece = || {
            let arcs = [2, 0].map(|head| Dependency { head, relation: "x".into() }).to_vec();
            let tree =
                Some(Tree::phrase("S", vec![Tree::preterminal("N", "a"), Tree::preterminal("V", "b")]));
            Some(Ok(Analysis { tags: vec![0, 1], confidences: Vec::new(), arcs, tree }))
        };
        let whole = join([piece(), piece()].into_iter()).unwrap().unwrap();
        assert_eq!(whole.arcs.iter().map(|arc| arc.head).collect::<Vec<_>>(), [2, 0, 4, 2]);
        assert_eq!(whole.tree.unwrap().children.len(), 4);
        assert_eq!(join([piece(), None, piece()].into_iter()), None);
    }
}
