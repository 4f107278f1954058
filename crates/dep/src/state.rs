//! The arc-standard transition system, in which a shift also chooses the word's tag.

use tutti_corpus::TagId;

use crate::weights::mix;
use crate::words::{NO_TAG, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// Takes the next word, with the tag at this place among its choices.
    Shift(u8),
    /// The top of the stack takes the tree below it as a dependent.
    Left,
    /// The top of the stack becomes a dependent of the tree below it.
    Right,
}

impl Move {
    pub fn lane(self) -> usize {
        match self {
            Self::Shift(_) => 0,
            Self::Left => 1,
            Self::Right => 2,
        }
    }
}

/// A word with its chosen tag. Position 0 is no word.
#[derive(Clone, Copy, Debug)]
pub struct Tagged {
    pub at: u16,
    pub tag: TagId,
}

/// A head's dependents on one side.
#[derive(Clone, Copy, Debug)]
pub struct Flank {
    pub outer: Tagged,
    /// The tag of the dependent attached before the outer one.
    pub inner: TagId,
    /// How many there are, up to 3.
    pub count: u16,
    /// The tree's last word on this side.
    pub edge: u16,
}

impl Flank {
    fn with(self, dependent: Tagged, edge: u16) -> Self {
        Self { outer: dependent, inner: self.outer.tag, count: (self.count + 1).min(3), edge }
    }

    fn hash(&self) -> u64 {
        let fields = [self.outer.at, self.outer.tag, self.inner, self.count << 12 | self.edge];
        fields.iter().fold(0, |packed, &field| packed << 16 | u64::from(field))
    }
}

/// All that the features can see of a tree on the stack.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub head: Tagged,
    pub left: Flank,
    pub right: Flank,
    /// The tag of the rightmost word.
    pub last_tag: TagId,
    /// A hash of all the above.
    pub signature: u64,
}

impl Node {
    pub const NONE: Self = Self::word(0, NO_TAG);

    const fn word(at: u16, tag: TagId) -> Self {
        let flank = Flank { outer: Tagged { at: 0, tag: NO_TAG }, inner: NO_TAG, count: 0, edge: at };
        Self { head: Tagged { at, tag }, left: flank, right: flank, last_tag: tag, signature: 0 }
    }

    /// The tree that a move leaves on top of the stack.
    pub fn after(action: Move, top: &Self, below: &Self, words: &Words) -> Self {
        let mut node = match action {
            Move::Shift(choice) => {
                Self::word(top.next(), words.at(top.next()).choices()[usize::from(choice)].tag)
            }
            Move::Left => Self { left: top.left.with(below.head, below.left.edge), ..*top },
            Move::Right => {
                Self { right: below.right.with(top.head, top.right.edge), last_tag: top.last_tag, ..*below }
            }
        };
        let head = u64::from(node.head.at) << 32 | u64::from(node.head.tag) << 16 | u64::from(node.last_tag);
        node.signature = mix(1, [head, node.left.hash(), node.right.hash()]);
        node
    }

    /// The first word of the queue, when this tree is on top.
    pub fn next(&self) -> u16 {
        self.right.edge + 1
    }
}

/// A sentence's analysis: for each word, the place of its tag among its choices, and its head (0 for the root).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parse {
    pub choices: Vec<u8>,
    pub heads: Vec<u16>,
}

impl Parse {
    /// What a complete sequence of moves builds.
    pub fn of(moves: &[Move]) -> Self {
        let (mut parse, mut stack) = (Self::default(), Vec::new());
        for &action in moves {
            if let Move::Shift(choice) = action {
                parse.choices.push(choice);
                parse.heads.push(0);
                stack.push(parse.heads.len());
            } else {
                let dependent = stack.remove(stack.len() - if action == Move::Left { 2 } else { 1 });
                parse.heads[dependent - 1] = stack[stack.len() - 1] as u16;
            }
        }
        parse
    }

    pub fn tags(&self, words: &Words) -> impl Iterator<Item = TagId> {
        (1..).zip(&self.choices).map(|(at, &choice)| words.at(at).choices()[usize::from(choice)].tag)
    }
}
