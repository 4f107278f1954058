//! The tags of marks and emoji that training never saw, learnt from the marks that it did see.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tutti_corpus::{TagId, fold, fold_char, is_emoji};
use tutti_model::Usage;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// With fewer uses than this, the models read a mark of several characters as they would an unknown word.
const WELL_KNOWN: u32 = 5;

/// What a mark can take after, from the closest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Category(GeneralCategory),
    Opening,
    Closing,
    Group(GeneralCategoryGroup),
}

fn kinds(first: char) -> impl Iterator<Item = Kind> {
    use GeneralCategory::{ClosePunctuation, FinalPunctuation, InitialPunctuation, OpenPunctuation};
    let is_pictured = is_emoji(first);
    let group = if is_pictured { GeneralCategoryGroup::Symbol } else { first.general_category_group() };
    let side = match first.general_category() {
        OpenPunctuation | InitialPunctuation => Some(Kind::Opening),
        ClosePunctuation | FinalPunctuation => Some(Kind::Closing),
        _ => None,
    };
    let is_mark = matches!(group, GeneralCategoryGroup::Punctuation | GeneralCategoryGroup::Symbol);
    let category = (!is_pictured).then(|| Kind::Category(first.general_category()));
    [category, side, Some(Kind::Group(group))].into_iter().flatten().filter(move |_| is_mark)
}

pub(crate) struct Marks {
    /// The commonest tag of each mark of the treebank, by its character if it has only one.
    single: FxHashMap<char, TagId>,
    /// `None` for one that the models know well.
    longer: FxHashMap<String, Option<TagId>>,
    by_kind: BTreeMap<Kind, TagId>,
}

impl Marks {
    pub(crate) fn new(usage: &Usage) -> Self {
        let (mut single, mut longer) = (FxHashMap::default(), FxHashMap::default());
        let mut tallies = BTreeMap::<Kind, BTreeMap<TagId, (u32, u64)>>::new();
        for one in usage.uses().iter().filter(|one| Usage::is_mark(&one.word)) {
            let Some(first) = one.word.chars().next() else { continue };
            if single.contains_key(&first) && one.word.len() == first.len_utf8()
                || longer.contains_key(&one.word)
            {
                continue;
            }
            if one.word.len() == first.len_utf8() {
                single.insert(first, one.tag);
            } else {
                longer.insert(one.word.clone(), (one.count < WELL_KNOWN).then_some(one.tag));
            }
            for kind in kinds(first) {
                let (marks, uses) = tallies.entry(kind).or_default().entry(one.tag).or_default();
                (*marks, *uses) = (*marks + 1, *uses + u64::from(one.count));
            }
        }
        // Each mark has one vote and a tie goes to the rarer tag, since an unseen mark is most like the rare ones.
        let winner = |(kind, tally): (Kind, BTreeMap<TagId, (u32, u64)>)| {
            Some((kind, tally.into_iter().max_by_key(|&(_, (marks, uses))| (marks, Reverse(uses)))?.0))
        };
        Self { single, longer, by_kind: tallies.into_iter().filter_map(winner).collect() }
    }

    /// Whether a word that starts with this byte is Han, which is the quick way to know that it is no mark.
    pub(crate) fn is_han(first: u8) -> bool {
        matches!(first, 0xE4..=0xE9)
    }

    /// `None` for a word that the models can judge for themselves.
    pub(crate) fn tag(&self, word: &str) -> Option<TagId> {
        let mut rest = word.chars().map(fold_char);
        let first = rest.next().filter(|first| !first.is_ascii_alphanumeric())?;
        let own = self.single.get(&first).copied();
        if (own.is_some() && rest.clone().next().is_none()) || !Usage::is_mark(word) {
            return None;
        }
        if let Some(&tag) = self.longer.get(&fold(word)) {
            return tag;
        }
        // A run of one mark is that mark.
        own.filter(|_| rest.all(|next| next == first))
            .or_else(|| kinds(first).find_map(|kind| self.by_kind.get(&kind).copied()))
    }
}

#[cfg(test)]
mod tests {
    use tutti_model::Use;

    use super::*;

    fn marks(uses: &[(&str, TagId, u32)]) -> Marks {
        Marks::new(&uses.iter().map(|&(word, tag, count)| Use { word: word.into(), tag, count }).collect())
    }

    #[test]
    fn an_unseen_mark_takes_after_the_closest_that_were_seen() {
        let marks = marks(&[
            ("茶", 0, 90),
            (",", 1, 80),
            ("!", 2, 9),
            ("!", 1, 1),
            ("(", 3, 5),
            (")", 4, 5),
            ("$", 5, 2),
            ("+", 5, 1),
            ("°", 6, 1),
            ("--", 7, WELL_KNOWN),
        ]);
        for (word, tag) in [
            ("【", 3),
            ("】", 4),
            ("‹", 3),
            ("！！！", 2),
            ("※", 2),
            ("—", 7),
            ("_", 7),
            ("€", 5),
            ("★", 6),
            ("🍜", 5),
            ("👨‍👩‍👧", 5),
        ] {
            assert_eq!(marks.tag(word), Some(tag), "{word}");
        }
        for word in ["茶", "水", "，", "--", "x", "-8", "C++", "é", ""] {
            assert_eq!(marks.tag(word), None, "{word}");
        }
    }

    #[test]
    fn a_long_mark_that_was_hardly_seen_keeps_its_tag() {
        let marks = marks(&[("……", 1, 2), ("…", 2, 9), ("--", 3, WELL_KNOWN)]);
        assert_eq!([marks.tag("……"), marks.tag("…"), marks.tag("--")], [Some(1), None, None]);
    }

    #[test]
    fn with_no_mark_to_take_after_the_models_decide() {
        assert_eq!(marks(&[(",", 1, 8)]).tag("🍜"), None);
    }
}
