//! Counts what tags a word has been seen with, in the training text or in automatically tagged text.

use rustc_hash::FxHashMap;
use tutti_corpus::TagId;
use tutti_model::Example;

use super::profiles::{Profile, Profiles, word_key};
use crate::bands::{Bands, LEXICON_FOLDS, fold_of, log_band};

/// Counts of word and tag together. Memory follows the vocabulary.
#[derive(Default)]
pub struct TagCounts(FxHashMap<u32, Vec<(TagId, u32)>>);

impl TagCounts {
    pub fn add(&mut self, folded: &str, tag: TagId) {
        let tags = self.0.entry(word_key(folded)).or_default();
        match tags.iter_mut().find(|(known, _)| *known == tag) {
            Some((_, count)) => *count = count.saturating_add(1),
            None => tags.push((tag, 1)),
        }
    }

    pub fn into_auto_tags(self) -> AutoTags {
        let bands = Bands::of(self.0.values().flatten().map(|&(_, count)| count));
        let common = self.0.iter().filter(|(_, tags)| tags.iter().map(|(_, count)| count).sum::<u32>() >= 2);
        let profile = |tags: &[(TagId, u32)]| Profile::of(tags.iter().copied(), |count| bands.band(count));
        AutoTags(common.map(|(&word, tags)| (word, profile(tags))).collect())
    }
}

/// Word unigram lists from automatically tagged text, in high, middle and low bands.
#[derive(Clone, Default)]
pub struct AutoTags(pub(super) Profiles);

/// The lexicon without each tenth of the sentences in turn, and last with all. The first `gold` are the treebank's.
pub(super) fn held_out_lexicons(examples: &[&Example], gold: usize) -> Vec<Profiles> {
    let mut words: FxHashMap<u32, Vec<(TagId, [u32; LEXICON_FOLDS])>> = FxHashMap::default();
    for (index, example) in examples.iter().enumerate() {
        for (word, &tag) in example.words.iter().zip(&example.tags) {
            let tags = words.entry(word_key(word)).or_default();
            let at = tags.iter().position(|&(known, _)| known == tag).unwrap_or(tags.len());
            tags.extend((at == tags.len()).then_some((tag, [0; LEXICON_FOLDS])));
            tags[at].1[fold_of(index, gold)] += 1;
        }
    }
    let without = |fold: usize| {
        let profiles = words.iter().map(|(&word, tags)| {
            let counts = tags
                .iter()
                .map(|(tag, folds)| (*tag, folds.iter().sum::<u32>() - folds.get(fold).unwrap_or(&0)));
            (word, Profile::of(counts, |count| log_band(count, 5)))
        });
        profiles.filter(|(_, profile)| profile.is_known()).collect()
    };
    (0..=LEXICON_FOLDS).map(without).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentence_never_sees_its_own_tags() {
        let example =
            |word: &str, tag| Example { words: vec![word.into()], tags: vec![tag], ..Example::default() };
        let lexicons = held_out_lexicons(&[&example("tea", 4), &example("tea", 7), &example("rice", 4)], 3);
        let tags = |fold: usize, word| {
            lexicons[fold].get(word_key(word)).tags().map(|(tag, _)| tag).collect::<Vec<_>>()
        };
        assert_eq!([tags(0, "tea"), tags(1, "tea"), tags(2, "rice")], [vec![7], vec![4], vec![]]);
        assert_eq!(tags(LEXICON_FOLDS, "tea"), [4, 7]);
    }
}
