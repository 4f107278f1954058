//! The parser's features, after Huang and Sagae (2010), Zhang and Nivre (2011) and Hatori et al. (2011).
//!
//! They come in groups by what they look at, so that states which agree on that much share a group's score.
//! `s0`, `s1` and `s2` are the trees from the top of the stack down; `q0` and on are the words in the queue.
//! A template's number is part of the bundle format.

use tutti_corpus::TagId;

use crate::state::Node;
use crate::weights::{Key, key, mix};
use crate::words::{NO_TAG, Words};

/// Adds a key for each numbered list of values.
macro_rules! templates {
    ($keys:ident; $($template:literal: $($value:expr),+;)+) => {
        $keys.extend([$($crate::weights::key($template, [$(u64::from($value)),+])),+])
    };
}
pub(crate) use templates;

#[derive(Clone, Copy)]
pub enum Group {
    Top,
    Below,
    Pair,
    Deep,
    /// The delayed features: all that need the tag of `q0`, which is chosen only when it is shifted.
    Next(TagId),
}

impl Group {
    pub const OF_STACK: [Self; 4] = [Self::Top, Self::Below, Self::Pair, Self::Deep];
}

/// A state, as the features see it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub words: &'a Words,
    pub s0: &'a Node,
    pub s1: &'a Node,
    pub s2: &'a Node,
}

/// 0 to 4 as they are, and then ever wider ranges.
pub fn distance(words: u16) -> u16 {
    if words < 5 { words } else { 3 + words.min(32).ilog2() as u16 }
}

impl View<'_> {
    /// Equal for two states of a sentence only if the group's features are.
    #[inline(always)]
    pub fn signature(&self, group: Group) -> u64 {
        let Self { s0, s1, s2, .. } = self;
        let head = |node: &Node| u64::from(node.head.at) << 16 | u64::from(node.head.tag);
        match group {
            Group::Top => mix(1, [s0.signature]),
            Group::Below => mix(2, [s1.signature]),
            Group::Pair => mix(3, [s0.signature, s1.signature]),
            Group::Deep => mix(4, [head(s0), head(s1), head(s2), s0.next().into()]),
            Group::Next(tag) => mix(5, [s0.signature, head(s1), tag.into()]),
        }
    }

    /// Replaces `keys` with a group's features.
    pub fn features(&self, group: Group, keys: &mut Vec<Key>) {
        keys.clear();
        match group {
            Group::Top => self.top(keys),
            Group::Below => self.below(keys),
            Group::Pair => self.pair(keys),
            Group::Deep => self.deep(keys),
            Group::Next(tag) => self.next(tag, keys),
        }
    }

    fn top(&self, keys: &mut Vec<Key>) {
        let Self { words, s0, .. } = *self;
        let (w0, t0, left, right) = (words.at(s0.head.at), s0.head.tag, s0.left, s0.right);
        let [q0, q1] = [0, 1].map(|ahead| words.at(s0.next() + ahead));
        templates! { keys;
            1: w0.form; 2: t0; 3: w0.form, t0; 4: w0.last, t0; 5: w0.first, t0;
            6: q0.form; 7: q0.form, t0; 8: q0.form, w0.form; 9: q1.form, t0; 10: q0.form, q1.guess(), t0;
            11: t0, left.outer.tag, left.inner; 12: t0, right.outer.tag, right.inner;
            13: t0, words.at(left.outer.at).form; 14: t0, words.at(right.outer.at).form;
            15: t0, left.count, right.count; 16: w0.form, left.count; 17: w0.form, right.count;
            18: t0, words.at(left.edge).form; 19: t0, left.outer.tag, right.outer.tag;
            20: t0, q0.form, distance(q1.to_mark), words.at(s0.next() + 1 + q1.to_mark).form;
        }
        keys.extend(
            q0.ahead.iter().take_while(|&&tag| tag != NO_TAG).map(|&tag| key(21, [t0.into(), tag.into()])),
        );
        if w0.class != 0 || q0.class != 0 {
            templates! { keys; 22: w0.class; 23: w0.class, q0.guess(); 24: t0, q0.class; 25: w0.family, q0.family; }
        }
    }

    fn below(&self, keys: &mut Vec<Key>) {
        let Self { words, s1, .. } = *self;
        let (w1, t1, left, right) = (words.at(s1.head.at), s1.head.tag, s1.left, s1.right);
        templates! { keys;
            30: w1.form; 31: t1; 32: w1.form, t1; 33: w1.last, t1; 34: w1.first, t1;
            35: t1, left.outer.tag, left.inner; 36: t1, right.outer.tag, right.inner;
            37: t1, words.at(left.outer.at).form; 38: t1, words.at(right.outer.at).form;
            39: t1, left.count, right.count; 40: w1.form, left.count; 41: w1.form, right.count;
            42: t1, words.at(left.edge).form; 43: w1.class;
        }
    }

    fn pair(&self, keys: &mut Vec<Key>) {
        let Self { words, s0, s1, .. } = *self;
        let (w0, t0, w1, t1) = (words.at(s0.head.at), s0.head.tag, words.at(s1.head.at), s1.head.tag);
        let (q0, tags) = (words.at(s0.next()), u32::from(t0) << 16 | u32::from(t1));
        let apart = distance(s0.head.at - s1.head.at);
        let marks = (w0.marks_before - w1.marks_before).min(3);
        let marks_left = (words.at(words.count() + 1).marks_before - q0.marks_before).min(3);
        templates! { keys;
            50: tags; 51: w0.form, w1.form; 52: w0.form, t1; 53: t0, w1.form;
            54: tags, w0.form; 55: tags, w1.form; 56: tags, w0.last; 57: tags, w1.last; 58: w0.last, w1.last;
            59: tags, apart; 60: w0.form, apart; 61: w1.form, apart; 62: tags, marks; 63: tags, marks.min(1), marks_left;
            64: tags, s0.left.outer.tag; 65: tags, s0.right.outer.tag;
            66: tags, s1.left.outer.tag; 67: tags, s1.right.outer.tag;
            68: w0.form, t1, s1.right.outer.tag; 69: w0.form, t1, s1.left.outer.tag; 70: w1.form, t0, s0.left.outer.tag;
            71: tags, s0.left.outer.tag, s1.right.outer.tag; 72: tags, s0.left.outer.tag, s1.left.outer.tag;
            73: tags, words.at(s0.left.edge).form; 74: tags, words.at(s1.right.edge).form;
            75: tags, s1.last_tag, words.at(s0.left.edge).guess(); 76: tags, q0.form;
            77: tags, words.at(s1.left.edge.wrapping_sub(1)).guess(), words.at(s1.left.edge).guess();
            78: tags, w0.form == w1.form, w0.last == w1.last, w0.class == w1.class;
        }
        let ahead = q0.ahead.iter().take_while(|&&tag| tag != NO_TAG);
        keys.extend(ahead.map(|&tag| key(79, [tags.into(), tag.into()])));
        if w0.class != 0 || w1.class != 0 {
            templates! { keys; 80: w0.class, t1; 81: t0, w1.class; 82: w0.family, w1.family; 83: w0.class, w1.class; }
        }
    }

    fn deep(&self, keys: &mut Vec<Key>) {
        let Self { words, s0, s1, s2 } = *self;
        let (t0, t1, t2) = (s0.head.tag, s1.head.tag, s2.head.tag);
        let [w0, w1, w2] = [s0, s1, s2].map(|node| words.at(node.head.at).form);
        templates! { keys;
            90: t0, t1, t2; 91: w0, t1, t2; 92: t0, w1, t2; 93: t0, t1, w2; 94: t0, t1, t2, words.at(s0.next()).guess();
        }
    }

    fn next(&self, tag: TagId, keys: &mut Vec<Key>) {
        let Self { words, s0, s1, .. } = *self;
        let (w0, t0, w1, t1) = (words.at(s0.head.at), s0.head.tag, words.at(s1.head.at), s1.head.tag);
        let [q0, q1, q2] = [0, 1, 2].map(|ahead| words.at(s0.next() + ahead));
        templates! { keys;
            100: tag, q0.form; 101: tag, t0; 102: tag, w0.form; 103: tag, t0, q0.form;
            104: tag, t0, t1; 105: tag, w0.form, t1; 106: tag, t0, w1.form;
            107: tag, t0, q1.guess(); 108: tag, w0.form, q1.guess(); 109: tag, t0, t1, q1.guess();
            110: tag, t0, q1.guess(), q2.guess(); 111: tag, t0, s0.left.outer.tag; 112: tag, t0, s0.right.outer.tag;
            113: tag, t0, s0.last_tag; 114: tag, q0.guess();
        }
    }
}
