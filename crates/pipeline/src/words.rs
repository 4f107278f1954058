//! From text to words: sentences, the user's dictionaries, and the segmenter.

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Label, TagId, TagSet, split_sentences};
use tutti_linear::Hints;

use crate::models::Cutter;
use crate::{Offset, Plan, Sentence};

/// How many sentences go through a model at once: enough that its cache misses overlap.
pub(crate) const TOGETHER: usize = 8;

/// The user's own words.
#[derive(Clone, Debug, Default)]
pub struct UserWords {
    /// Their entries are always words. Of two that give a word a tag, the earlier wins.
    pub dictionaries: Vec<Arc<Dictionary>>,
}

impl Plan {
    /// The sentences of running text.
    pub fn split(&self, text: &str) -> Vec<Sentence> {
        let mut start = Offset::default();
        let sentence = |range: Range<usize>| {
            let code_points = start.code_points + text[start.bytes..range.start].chars().count();
            start = Offset { bytes: range.start, code_points };
            Sentence { start, ..Sentence::of_text(&text[range]) }
        };
        split_sentences(text).map(sentence).collect()
    }

    /// Cuts the sentences whose words were not given, and fixes the user's tags in all.
    /// `proposed` is empty, or has a worker's word ends for each sentence.
    pub(crate) fn find_words(&self, sentences: &mut [&mut Sentence], proposed: &[Option<Vec<u32>>]) {
        let dictionaries = self.words.dictionaries.iter().map(|dictionary| &**dictionary);
        let dictionaries: Vec<&Dictionary> = dictionaries.filter(|entries| !entries.is_empty()).collect();
        let mut proposed = proposed.iter();
        self.pipeline.with_cutter(|Cutter { session, matches, words }| {
            for sentences in sentences.chunks_mut(TOGETHER) {
                for sentence in &*sentences {
                    let proposed = proposed.next().and_then(Option::as_deref);
                    if !sentence.has_given_words {
                        let fixed = matches.find(&dictionaries, &sentence.text);
                        session.queue(&sentence.text, Hints { fixed, proposed });
                    }
                }
                let (mut ends, mut count) = ([0; TOGETHER + 1], 0);
                words.clear();
                session.cut_queued(words, |end| {
                    count += 1;
                    ends[count] = end;
                });
                let cut = sentences.iter_mut().filter(|sentence| !sentence.has_given_words);
                for (sentence, ends) in cut.zip(ends.windows(2)) {
                    words[ends[0]..ends[1]].clone_into(&mut sentence.words);
                }
            }
        });
        for sentence in sentences {
            sentence.fix_tags(&dictionaries, self.pipeline.tag_set());
        }
    }
}

impl Sentence {
    /// Fixes the tags that the caller gave, and those that the dictionaries give to the other words.
    fn fix_tags(&mut self, dictionaries: &[&Dictionary], tag_set: &TagSet) {
        self.fixed.clear();
        self.foreign.clear();
        if dictionaries.is_empty() && self.given_labels.is_empty() {
            return;
        }
        for (index, word) in self.words.iter().enumerate() {
            let label = self.given_labels.get(index).filter(|label| !label.is_empty());
            let fixed =
                label.map(|label| commonest_fit(label, tag_set).ok_or_else(|| label.clone())).or_else(|| {
                    let tag =
                        dictionaries.iter().find_map(|entries| entries.tag(&self.text[word.clone()]))?;
                    Some(tag_set.resolve(tag).ok_or_else(|| Label::new("", tag)))
                });
            match fixed {
                Some(Ok(tag)) => {
                    self.fixed.resize(self.words.len(), None);
                    self.fixed[index] = Some(tag);
                }
                Some(Err(label)) => self.foreign.push((index, label)),
                None => {}
            }
        }
    }
}

/// The label itself, or else the first that agrees with the half of it that is filled.
fn commonest_fit(label: &Label, tag_set: &TagSet) -> Option<TagId> {
    let first_fit = || tag_set.labels().iter().position(|known| label.admits(known));
    tag_set.id(label).or_else(|| first_fit().map(|index| index as TagId))
}
