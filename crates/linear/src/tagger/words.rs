//! The tagger's features, for training and serving alike. The template numbers are part of the bundle format.

use std::ops::Range;

use tutti_model::WordClasses;

use super::listings::Listings;
use super::profiles::{Profiles, word_key};
use crate::chars::{Kind, plain};
use crate::engine::{Sink, key};
use crate::kernels::prefetch;

#[derive(Clone, Copy)]
enum Template {
    Bias = 1,
    Word,
    Cased,
    Prefix,
    Suffix,
    FirstChar,
    LastChar,
    Char,
    Ends,
    Shape,
    Repeats,
    Tags,
    TagPointer,
    AutoTags,
    AutoPointer,
    Stem,
    Tail,
    CharTag,
    Class,
    Brown,
    Edge,
    Bigram,
    Jump,
    ClassBigram,
    TagsBigram,
    WordThenTags,
    TagsThenWord,
}

impl Template {
    #[inline(always)]
    fn of(self, value: u64) -> u64 {
        key(self as u64, value)
    }

    #[inline(always)]
    fn of2(self, a: u64, b: u64) -> u64 {
        key(self.of(a), b)
    }
}

/// Longer words are known by their ends.
const CHAR_LIMIT: usize = 32;

/// What the features across words need to know of one.
#[derive(Clone, Copy, Default)]
pub(super) struct Word {
    id: u64,
    /// Its tags in the lexicon, or for an unknown word its shape.
    tags: u32,
    class: u16,
    /// Whether the lists say that it is likely to come again.
    pub listed: bool,
}

pub(super) struct Knowledge<'a> {
    pub window: usize,
    pub lean: bool,
    pub lexicon: &'a Profiles,
    pub auto_tags: &'a Profiles,
    pub classes: &'a WordClasses,
    pub listings: Listings<'a>,
}

impl Knowledge<'_> {
    /// Asks for what `word` will read.
    #[inline]
    pub fn prefetch(&self, folded: &str) {
        self.lexicon.prefetch(word_key(folded));
        prefetch(self.classes.slots_from(folded), 0);
    }

    /// Adds all that depends on one word alone, for every position of the window.
    pub fn word(&self, folded: &str, at: isize, features: &mut impl Sink) -> Word {
        let (id, shape) = spelling(folded, at, features);
        features.around(Template::Word.of(id), at, self.window);

        let (entry, class) = (word_key(folded), self.classes.get(folded));
        let profile = self.lexicon.get(entry);
        if !self.lexicon.is_empty() {
            features.around(Template::Tags.of(profile.signature()), at, self.window.min(2));
            for (rank, (tag, _)) in (0..).zip(profile.tags()) {
                features.pointer(Template::TagPointer.of2(rank, profile.bands()), at, tag);
            }
            if !self.lean {
                self.parts(folded, at, features);
            }
        }
        if !profile.is_common() {
            self.listings.add(folded, profile.is_known(), at, features);
        }
        let auto = self.auto_tags.get(entry);
        if auto.is_known() {
            features.around(Template::AutoTags.of2(auto.signature(), profile.is_known().into()), at, 1);
            for (rank, (tag, _)) in (0..).zip(auto.tags()) {
                features.pointer(
                    Template::AutoPointer.of2(2 * rank + u64::from(profile.is_known()), auto.bands()),
                    at,
                    tag,
                );
            }
        }
        if class.exchange != 0 {
            features.around(Template::Class.of(class.exchange.into()), at, 1);
        }
        if class.brown != 0 && !self.lean {
            for bits in [6, 31] {
                features.around(Template::Brown.of2(bits.into(), class.brown_prefix(bits).into()), at, 1);
            }
        }
        let tags = if profile.is_known() { key(0, profile.signature()) } else { shape };
        // A lean model is for text in bulk, where keeping rare words costs more than it saves.
        let listed = if self.lean {
            profile.is_common()
        } else {
            profile.is_known() || auto.is_known() || class != Default::default()
        };
        Word { id, tags: tags as u32, class: class.exchange, listed }
    }

    /// A compound is often tagged like the known words inside it.
    fn parts(&self, folded: &str, at: isize, features: &mut impl Sink) {
        let mut starts = folded.char_indices().map(|(start, _)| start);
        let Some(second) = starts.nth(1) else { return };
        let last = starts.next_back().unwrap_or(second);
        let top = |part: &str| self.lexicon.get(word_key(part)).top();
        let (first_tag, last_tag) = (top(&folded[..second]), top(&folded[last..]));
        features.span(Template::CharTag.of2(first_tag << 16 | last_tag, u64::from(last == second)), at, 1);
        if last != second {
            features.span(Template::Stem.of(top(&folded[..last])), at, 1);
            features.span(Template::Tail.of(top(&folded[second..])), at, 1);
        }
    }

    /// Adds the features of a sentence's two ends.
    pub fn edges(&self, tokens: Range<usize>, features: &mut impl Sink) {
        features.span(Template::Edge.of(0), tokens.start as isize, self.window);
        features.span(Template::Edge.of(1), tokens.end as isize - self.window as isize, self.window);
    }

    /// Adds the features that span the gap before the word at `at`, given that word and the two before it.
    /// A default word stands for what is outside the sentence.
    #[inline(always)]
    pub fn gap(&self, at: isize, [before, previous, word]: &[Word; 3], features: &mut impl Sink) {
        let reach = if self.lean { 1 } else { self.window };
        features.span(Template::Bigram.of2(previous.id, word.id), at - reach as isize, 2 * reach);
        if !self.lean {
            features.span(Template::Jump.of2(before.id, word.id), at - 1, 1);
        }
        if word.class != 0 && previous.class != 0 {
            let classes = u64::from(previous.class) << 16 | u64::from(word.class);
            features.span(Template::ClassBigram.of(classes), at - 1, 2);
        }
        if self.lexicon.is_empty() {
            return;
        }
        let tags = Template::TagsBigram.of(u64::from(previous.tags) << 32 | u64::from(word.tags));
        if self.lean {
            features.span(tags, at - 1, 2);
        } else {
            features.span(tags, at - 2, 4);
            features.span(Template::WordThenTags.of2(previous.id, word.tags.into()), at - 1, 2);
            features.span(Template::TagsThenWord.of2(word.id, previous.tags.into()), at - 1, 2);
        }
    }
}

/// Adds the features of a word's characters. Returns its caseless identity and its shape.
fn spelling(folded: &str, at: isize, features: &mut impl Sink) -> (u64, u64) {
    let mut chars = [0; CHAR_LIMIT];
    let (mut length, mut id, mut kinds, mut last_kind, mut has_capital) = (0, 0, 0, Kind::Edge, false);
    for c in folded.chars() {
        let kind = Kind::of(c);
        if length == CHAR_LIMIT {
            chars.copy_within(CHAR_LIMIT / 2 + 1.., CHAR_LIMIT / 2);
            length -= 1;
        }
        chars[length] = u64::from(plain(c, kind));
        id = key(id, chars[length]);
        length += 1;
        if kind != last_kind && kinds >> 24 == 0 {
            kinds = kinds << 4 | kind as u64;
        }
        last_kind = kind;
        has_capital |= kind == Kind::Upper;
    }
    let chars = &chars[..length.max(1)];
    let (first, last, size) = (chars[0], chars[chars.len() - 1], length.min(5) as u64);
    let shape = key(kinds, size);
    let is_alphabetic = last_kind.is_cased();

    features.span(Template::Bias.of(0), at, 1);
    features.around(Template::Shape.of(shape), at, 1);
    if has_capital {
        features.span(Template::Cased.of2(id, kinds), at, 1);
    }
    features.around(Template::FirstChar.of(first), at, 1);
    features.around(Template::LastChar.of(last), at, 1);
    if length > 1 {
        features.span(Template::Prefix.of2(first, size), at, 1);
        features.span(Template::Suffix.of2(last, size), at, 1);
    }
    let (mut prefix, mut suffix) = (first, last);
    for n in 1..length.min(if is_alphabetic { 5 } else { 3 }) {
        (prefix, suffix) = (key(prefix, chars[n]), key(suffix, chars[length - 1 - n]));
        if length > 2 {
            features.span(Template::Prefix.of(prefix), at, 1);
            features.around(Template::Suffix.of(suffix), at, usize::from(is_alphabetic && n < 3));
        }
    }
    if length > 2 {
        features.span(Template::Ends.of2(first, last), at, 1);
    }
    if length > 1 && !is_alphabetic {
        chars.iter().take(8).for_each(|&c| features.span(Template::Char.of(c), at, 1));
        let same =
            |gap: usize| chars.iter().zip(chars.iter().skip(gap)).take(4).map(|(a, b)| u64::from(a == b));
        let repeats = same(1).chain(same(2)).fold(0, |bits, bit| bits << 1 | bit);
        if repeats != 0 {
            features.span(Template::Repeats.of2(repeats, shape), at, 1);
        }
    }
    (id, shape)
}
