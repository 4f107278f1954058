//! What word lists say of a word that the training text has seldom or never.

use tutti_model::{Listing, WordLists};

use super::profiles::word_key;
use crate::engine::{Sink, key};
use crate::listed::{Shortlist, list_bits};

/// The numbers are part of the bundle format.
#[derive(Clone, Copy)]
enum Template {
    Summed = 61,
    Lists,
    Band,
    Tag,
    Start,
    End,
}

/// Where a tagger finds what the lists say.
#[derive(Clone, Copy)]
pub(super) enum Listings<'a> {
    /// It does without.
    None,
    /// In the bundle's lists.
    Whole(&'a WordLists),
    /// In the part of them that a lean tagger is being trained with.
    Chosen(&'a Shortlist<'a>),
    /// In a lean tagger's own table, which has a row of summed weights for each chosen word.
    Summed,
}

impl Listings<'_> {
    /// `is_known` says whether the lexicon has the word.
    #[inline]
    pub fn add(self, folded: &str, is_known: bool, at: isize, features: &mut impl Sink) {
        let mut add = |key| features.span(key, at, 1);
        match self {
            Self::None => {}
            Self::Summed => add(summed_key(folded)),
            Self::Chosen(shortlist) => of_word(folded, shortlist.get(folded), is_known, add),
            Self::Whole(lists) => {
                of_word(folded, lists.get(folded), is_known, &mut add);
                of_parts(folded, lists, add);
            }
        }
    }
}

/// The key of a word's summed row.
pub(super) fn summed_key(folded: &str) -> u64 {
    key(Template::Summed as u64, word_key(folded).into())
}

fn feature(template: Template, list: u8, value: u8, context: u64) -> u64 {
    key(key(template as u64, u64::from(list) << 8 | u64::from(value)), context)
}

/// Visits the keys of a listed word's features.
pub(super) fn of_word(folded: &str, listings: &[Listing], is_known: bool, mut visit: impl FnMut(u64)) {
    if listings.is_empty() {
        return;
    }
    let size = folded.chars().take(4).count() as u8;
    visit(feature(Template::Lists, size, is_known.into(), list_bits(listings)));
    for &Listing { list, band, tag } in listings {
        (band > 0).then(|| visit(feature(Template::Band, list, band, is_known.into())));
        if tag > 0 {
            visit(feature(Template::Tag, list, tag, is_known.into()));
            visit(feature(Template::Tag, list, tag, u64::from(size) << 1));
        }
    }
}

/// A compound is often tagged like the longest listed words that it starts and ends with.
fn of_parts(folded: &str, lists: &WordLists, mut visit: impl FnMut(u64)) {
    let places = || folded.char_indices().skip(1).map(|(place, _)| place);
    let is_listed = |listings: &&[Listing]| !listings.is_empty();
    let start = lists.starting(folded.chars().take(places().count())).last().map(|(_, listings)| listings);
    let end = places().map(|place| lists.get(&folded[place..])).find(is_listed);
    for (template, listings) in [(Template::Start, start), (Template::End, end)] {
        for listing in listings.unwrap_or_default().iter().filter(|listing| listing.tag > 0) {
            visit(feature(template, listing.list, listing.tag, 0));
        }
    }
}
