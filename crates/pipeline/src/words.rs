//! From text to words: sentences, the user's dictionaries, and the segmenter.

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Label, Splitter, TagId, TagSet};
use tutti_linear::Guides;
use tutti_model::Cutting;

use crate::marks::Marks;
use crate::models::Cutter;
use crate::{Offset, Plan, Sentence};

/// How many sentences go through a model at once: enough that its cache misses overlap.
pub(crate) const TOGETHER: usize = 8;

/// The user's own words.
#[derive(Clone, Debug, Default)]
pub struct UserWords {
    /// Their entries are always words. Of two that give a word a tag, the earlier wins.
    pub dictionaries: Vec<Arc<Dictionary>>,
    /// Their entries are evidence for the segmenter. Of two that list a word, the earlier decides.
    pub lexicons: Vec<Arc<Dictionary>>,
}

impl UserWords {
    /// These, and behind them `others`.
    pub fn before(&self, others: &Self) -> Self {
        Self {
            dictionaries: [&self.dictionaries[..], &others.dictionaries].concat(),
            lexicons: [&self.lexicons[..], &others.lexicons].concat(),
        }
    }
}

fn filled(lists: &[Arc<Dictionary>]) -> Vec<&Dictionary> {
    lists.iter().map(|list| &**list).filter(|list| !list.is_empty()).collect()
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
        let splitter = if self.options.joins_lines { Splitter::Wrapped } else { Splitter::Text };
        splitter.split_keeping(text, filled(&self.words.dictionaries)).map(sentence).collect()
    }

    /// What the pipeline's own segmenter makes of a sentence, which has those words for now.
    pub(crate) fn own_cutting(&self, sentence: &mut Sentence) -> Cutting {
        let (forced, lexicons) = (&filled(&self.words.dictionaries)[..], &filled(&self.words.lexicons)[..]);
        let guides = Guides { forced, lexicons, proposed: None };
        self.pipeline
            .with_cutter(|cutter| cutter.session.cutting(&sentence.text, guides, &mut sentence.words))
    }

    /// Cuts the sentences whose words were not given, and fixes in all the tags that no model chooses.
    /// `proposed` is empty, or has the chosen word ends for each sentence.
    pub(crate) fn find_words(&self, sentences: &mut [&mut Sentence], proposed: &[Option<Cutting>]) {
        let (forced, lexicons) = (&filled(&self.words.dictionaries)[..], &filled(&self.words.lexicons)[..]);
        let mut proposed = proposed.iter();
        self.pipeline.with_cutter(|Cutter { session, words }| {
            for sentences in sentences.chunks_mut(TOGETHER) {
                for sentence in &*sentences {
                    let proposed = proposed.next().and_then(|cutting| Some(&cutting.as_ref()?.ends[..]));
                    if !sentence.has_given_words {
                        session.queue(&sentence.text, Guides { forced, lexicons, proposed });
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
            self.fix_tags(sentence, forced, lexicons);
        }
    }

    /// The caller's label comes first, then a dictionary's tag, a lexicon's, and that of an unseen mark.
    fn fix_tags(&self, sentence: &mut Sentence, dictionaries: &[&Dictionary], lexicons: &[&Dictionary]) {
        let Sentence { text, words, given_labels, fixed, foreign, .. } = sentence;
        let (tag_set, marks) = (self.pipeline.tag_set(), &self.pipeline.marks);
        let has_users_tags = !(dictionaries.is_empty() && lexicons.is_empty() && given_labels.is_empty());
        let users_tag = |index: usize, form: &str| {
            let label = given_labels.get(index).filter(|label| !label.is_empty());
            let listed = || {
                let tag = dictionaries.iter().find_map(|entries| entries.tag(form))?;
                Some(tag_set.resolve(tag).ok_or_else(|| Label::new("", tag)))
            };
            // A general word list has tags of its own standard, which must not replace the model's.
            let weighed = || tag_set.resolve(lexicons.iter().find_map(|entries| entries.tag(form))?).map(Ok);
            label
                .map(|label| commonest_fit(label, tag_set).ok_or_else(|| label.clone()))
                .or_else(listed)
                .or_else(weighed)
        };
        fixed.clear();
        foreign.clear();
        let may_be_mark = |word: &Range<usize>| !Marks::is_han(text.as_bytes()[word.start]);
        for (index, word) in words.iter().enumerate().filter(|(_, word)| has_users_tags || may_be_mark(word))
        {
            let form = &text[word.clone()];
            let mut tag = marks.tag(form);
            match has_users_tags.then(|| users_tag(index, form)).flatten() {
                Some(Ok(known)) => tag = Some(known),
                Some(Err(label)) => foreign.push((index, label)),
                None => {}
            }
            if tag.is_some() {
                fixed.resize(words.len(), None);
                fixed[index] = tag;
            }
        }
    }
}

/// The label itself, or else the first that agrees with the half of it that is filled.
fn commonest_fit(label: &Label, tag_set: &TagSet) -> Option<TagId> {
    let first_fit = || tag_set.labels().iter().position(|known| label.admits(known));
    tag_set.id(label).or_else(|| first_fit().map(|index| index as TagId))
}
