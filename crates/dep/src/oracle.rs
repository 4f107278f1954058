//! From a treebank's tree to the moves that build it.

use crate::state::{Move, Parse};

/// Whether `ancestor` is `word` or above it. It gives up on a cycle.
fn dominates(heads: &[u16], ancestor: u16, mut word: u16) -> bool {
    for _ in 0..heads.len() {
        if word == ancestor || word == 0 {
            break;
        }
        word = heads[usize::from(word) - 1];
    }
    word == ancestor
}

/// The nearest projective tree with one root; `None` if the heads are no tree.
///
/// Crossing arcs are lifted, shortest first (Nivre and Nilsson 2005). Later roots go under the first.
pub fn projective(heads: &[u32]) -> Option<Vec<u16>> {
    let count = u16::try_from(heads.len()).ok()?;
    let root = heads.iter().position(|&head| head == 0)? as u16 + 1;
    let checked = |(word, &head): (u16, &u32)| {
        (head <= count.into()).then_some(if head == 0 && word != root { root } else { head as u16 })
    };
    let mut heads: Vec<u16> = (1..).zip(heads).map(checked).collect::<Option<_>>()?;
    if !(1..=count).all(|word| dominates(&heads, root, word)) {
        return None;
    }
    loop {
        let crosses = |&(word, head): &(u16, u16)| {
            head > 0 && (word.min(head) + 1..word.max(head)).any(|between| !dominates(&heads, head, between))
        };
        let arcs = (1..).zip(heads.iter().copied());
        let Some((word, head)) = arcs.filter(crosses).min_by_key(|&(word, head)| word.abs_diff(head)) else {
            return Some(heads);
        };
        heads[usize::from(word) - 1] = heads[usize::from(head) - 1];
    }
}

/// The moves that build a projective tree, attaching each word as soon as it is complete.
pub fn moves(parse: &Parse) -> Vec<Move> {
    let head = |word: usize| usize::from(parse.heads[word - 1]);
    let mut waiting = vec![0; parse.heads.len() + 1];
    parse.heads.iter().for_each(|&head| waiting[usize::from(head)] += 1);
    let (mut moves, mut stack) = (Vec::new(), Vec::new());
    for (word, &choice) in (1..).zip(&parse.choices) {
        moves.push(Move::Shift(choice));
        stack.push(word);
        while let [.., below, top] = stack[..] {
            let (action, parent) = match () {
                () if head(below) == top => (Move::Left, top),
                () if head(top) == below && waiting[top] == 0 => (Move::Right, below),
                () => break,
            };
            moves.push(action);
            waiting[parent] -= 1;
            stack.truncate(stack.len() - 2);
            stack.push(parent);
        }
    }
    moves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tree_of_up_to_six_words_is_rebuilt_once_projective() {
        // The known numbers of single-rooted projective trees.
        for (words, expected) in (1_u32..).zip([1, 2, 7, 30, 143, 728]) {
            let mut unchanged = 0;
            for code in 0..(words + 1).pow(words) {
                let heads: Vec<u32> =
                    (0..words).map(|word| code / (words + 1).pow(word) % (words + 1)).collect();
                let Some(lifted) = projective(&heads) else { continue };
                unchanged += usize::from(lifted.iter().map(|&head| u32::from(head)).eq(heads));
                let parse = Parse { choices: (0..words as u8).collect(), heads: lifted };
                assert_eq!(Parse::of(&moves(&parse)), parse);
            }
            assert_eq!(unchanged, expected);
        }
    }

    #[test]
    fn a_crossing_arc_is_lifted_and_a_non_tree_refused() {
        assert_eq!(projective(&[2, 0, 1]), Some(vec![2, 0, 2]));
        assert_eq!(projective(&[0, 3, 2]), None);
        assert_eq!(projective(&[0, 9]), None);
    }
}
