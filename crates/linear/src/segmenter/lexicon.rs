//! What the training text and the word lists say of a string that may be a word.

use tutti_corpus::TagId;
use tutti_model::Listing;

use crate::bands::{LEXICON_FOLDS, log_band};
use crate::listed::list_bits;

/// The features that n-grams of one length share. They are summed into each n-gram's row, and never stored.
#[derive(Clone, Copy)]
pub(super) enum Template {
    Word = 211,
    WordTag,
    TagBands,
    AutoWord,
    LeftVariety,
    RightVariety,
    Information,
    Wholeness,
    Lists,
    ListBand,
    ListTag,
}

/// A word of the training text or of a list.
#[derive(Default)]
pub(super) struct Entry<'a> {
    /// How often it is a word, in each fold.
    counts: [u32; LEXICON_FOLDS],
    /// How often its characters stand together, as a word or not.
    pub sightings: [u32; LEXICON_FOLDS],
    in_treebank: [bool; LEXICON_FOLDS],
    /// Its usual tag; `None` if it was never met with one.
    tag: Option<TagId>,
    lead: u32,
    pub listings: &'a [Listing],
}

impl Entry<'_> {
    /// Counts one use as a word.
    pub fn count(&mut self, fold: usize, in_treebank: bool, tag: Option<TagId>) {
        self.counts[fold] += 1;
        self.in_treebank[fold] |= in_treebank;
        if tag.is_none() {
            return;
        }
        // The Boyer-Moore majority vote finds the usual tag without a count for each.
        if self.lead == 0 {
            self.tag = tag;
        }
        self.lead = if self.tag == tag { self.lead + 1 } else { self.lead - 1 };
    }

    /// Visits its features, as a sentence of the fold `without` may know them.
    pub fn features(&self, without: Option<usize>, drops_strays: bool, mut visit: impl FnMut(Template, u64)) {
        let sum = |folds: &[u32]| folds.iter().sum::<u32>() - without.map_or(0, |fold| folds[fold]);
        let count = sum(&self.counts);
        let in_treebank = (0..LEXICON_FOLDS).any(|fold| self.in_treebank[fold] && Some(fold) != without);
        let is_known = count > u32::from(drops_strays && !in_treebank);
        if is_known {
            visit(Template::Word, u64::from(log_band(count, 5)) * 2 + u64::from(in_treebank));
            self.tag.into_iter().for_each(|tag| visit(Template::WordTag, u64::from(tag) + 1));
        }
        let sightings = sum(&self.sightings).max(count);
        if is_known || !self.listings.is_empty() {
            // In quarters, with "never" and "always" apart.
            let share =
                if count == sightings { 5 } else { (4 * u64::from(count)).div_ceil(sightings.into()) };
            visit(Template::Wholeness, share << 8 | u64::from(log_band(sightings, 5)));
        }
        if self.listings.is_empty() {
            return;
        }
        // The lists matter most where the training text is silent.
        let seen = u64::from(log_band(sightings, 2));
        visit(Template::Lists, list_bits(self.listings) << 8 | seen);
        for &Listing { list, band, tag } in self.listings {
            let with = |value: u8| u64::from(list) << 16 | u64::from(value) << 8 | seen.min(1);
            (band > 0).then(|| visit(Template::ListBand, with(band)));
            (tag > 0).then(|| visit(Template::ListTag, with(tag)));
        }
    }
}
