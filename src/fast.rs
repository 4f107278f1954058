//! Mode `fast`: dictionary, segmenter and tagger in one thread. Shared with the `tutti` command, and not public API.

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Matches, Passage, TagId, TagSet, TaggedWord};
use tutti_linear::{Hints, LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Bundle, BundleError, files};

/// What threads share. Cheap to clone.
#[derive(Clone)]
pub struct Models {
    segmenter: Arc<Segmenter>,
    tagger: Arc<LinearTagger>,
    tag_set: Arc<TagSet>,
    pub dictionary: Arc<Dictionary>,
}

impl Models {
    pub fn load(bundle: &Bundle) -> Result<Self, BundleError> {
        Ok(Self {
            segmenter: Segmenter::load(bundle)?,
            tagger: LinearTagger::load(bundle, files::FAST)?,
            tag_set: Arc::new(bundle.tag_set().clone()),
            dictionary: Arc::default(),
        })
    }
}

/// One thread's buffers and caches.
pub struct Session {
    pub models: Models,
    segmenting: SegmentSession,
    tagging: TagSession,
    matches: Matches,
    words: Vec<Range<usize>>,
    given: Vec<Option<TagId>>,
    tags: Vec<TagId>,
}

impl Session {
    pub fn new(models: Models) -> Self {
        Self {
            segmenting: SegmentSession::new(models.segmenter.clone()),
            tagging: TagSession::new(models.tagger.clone()),
            models,
            matches: Matches::default(),
            words: Vec::new(),
            given: Vec::new(),
            tags: Vec::new(),
        }
    }

    /// Confidences cost time, so they are 0 unless `weighs`.
    pub fn tag<'a>(
        &'a mut self,
        passage: &Passage<'a>,
        weighs: bool,
    ) -> impl Iterator<Item = TaggedWord<'a>> + use<'a> {
        let Self {
            models: Models { tag_set, dictionary, .. },
            segmenting,
            tagging,
            matches,
            words,
            given,
            tags,
        } = self;
        let (text, tag_set, dictionary): (_, &TagSet, &Dictionary) = (passage.text, tag_set, dictionary);
        if passage.has_words() {
            passage.given_words(words);
        } else {
            segmenting.cut(text, Hints { fixed: matches.find(&[dictionary], text), proposed: None }, words);
        }
        let forms: Vec<&str> = words.iter().map(|word| &text[word.clone()]).collect();
        given.clear();
        if !dictionary.is_empty() {
            given.extend(forms.iter().map(|form| tag_set.resolve(dictionary.tag(form)?)));
        }
        tagging.tag(&forms, given, &[]).clone_into(tags);
        let confidences = if weighs { tagging.confidences() } else { &[] };
        let given = given.as_slice();
        words.iter().zip(tags.iter()).enumerate().map(move |(index, (span, &tag))| {
            let label = tag_set.label(tag);
            let foreign_tag =
                if given.get(index) == Some(&None) { dictionary.tag(forms[index]) } else { None };
            TaggedWord {
                span: span.clone(),
                upos: &label.upos,
                xpos: foreign_tag.unwrap_or(&label.xpos),
                confidence: confidences.get(index).copied().unwrap_or(0.0),
                arc: None,
            }
        })
    }
}
