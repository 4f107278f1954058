//! Mode `fast`: dictionary, segmenter and tagger in one thread. Shared with the `tutti` command, and not public API.

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::{
    Block, Dictionary, Label, Matches, OutputFormat, Passage, SlashEndings, TagId, TagSet, TaggedWord,
};
use tutti_linear::{Hints, LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Bundle, BundleError, files};

/// How many sentences go through a model at once: enough that its cache misses overlap.
const TOGETHER: usize = 8;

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
            tagger: LinearTagger::load(bundle, files::FAST)?,
            segmenter: Segmenter::load(bundle)?,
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
    endings: SlashEndings,
    /// The words of the passages that wait to be tagged, and where each passage's begin and end.
    words: Vec<Range<usize>>,
    bounds: Vec<usize>,
    given: Vec<Option<TagId>>,
    tags: Vec<TagId>,
}

impl Session {
    pub fn new(models: Models) -> Self {
        Self {
            segmenting: SegmentSession::new(models.segmenter.clone()),
            tagging: TagSession::new(models.tagger.clone()),
            endings: SlashEndings::new(&models.tag_set),
            models,
            matches: Matches::default(),
            bounds: Vec::new(),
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
        self.find_words(&[*passage]);
        self.tag_words(passage.text, 0, weighs)
    }

    /// Appends a block's results. It is all cut before any is tagged, so that one model at a time holds the cache.
    pub fn write(&mut self, block: &Block, format: OutputFormat, out: &mut String) {
        let passages: Vec<_> = block.passages().collect();
        self.find_words(&passages);
        if format == OutputFormat::Json || !self.models.dictionary.is_empty() {
            for (index, passage) in passages.iter().enumerate() {
                format.write(out, passage, self.tag_words(passage.text, index, format == OutputFormat::Json));
            }
            return;
        }
        let (mut forms, mut ends) = (Vec::new(), Vec::new());
        for (passages, first) in passages.chunks(TOGETHER).zip((0..).step_by(TOGETHER)) {
            let spans = self.bounds[first..].windows(2).map(|bounds| &self.words[bounds[0]..bounds[1]]);
            forms.clear();
            ends.clear();
            for (passage, spans) in passages.iter().zip(spans.clone()) {
                forms.extend(spans.iter().map(|span| &passage.text[span.clone()]));
                ends.push(forms.len());
            }
            let tags = self.tagging.tag_together(&forms, &ends);
            for ((passage, spans), &end) in passages.iter().zip(spans).zip(&ends) {
                let (forms, tags) = (&forms[end - spans.len()..end], &tags[end - spans.len()..end]);
                // A word of CoNLL-U may hold a space.
                if format == OutputFormat::Slash && passage.original.is_none() {
                    self.endings.write(out, forms, tags);
                } else {
                    format.write(
                        out,
                        passage,
                        spans
                            .iter()
                            .zip(tags)
                            .map(|(span, &tag)| tagged(span, self.models.tag_set.label(tag))),
                    );
                }
            }
        }
    }

    /// Replaces `words` and `bounds`. The passages are of one input format.
    fn find_words(&mut self, passages: &[Passage]) {
        let Self { models, segmenting, matches, words, bounds, .. } = self;
        words.clear();
        bounds.splice(.., [0]);
        for passages in passages.chunks(TOGETHER) {
            for passage in passages {
                if passage.has_words() {
                    passage.given_words(words);
                    bounds.push(words.len());
                } else {
                    let fixed = matches.find(&[&models.dictionary], passage.text);
                    segmenting.queue(passage.text, Hints { fixed, proposed: None });
                }
            }
            segmenting.cut_queued(words, |end| bounds.push(end));
        }
    }

    fn tag_words<'a>(
        &'a mut self,
        text: &'a str,
        passage: usize,
        weighs: bool,
    ) -> impl Iterator<Item = TaggedWord<'a>> + Clone + use<'a> {
        let Self { models: Models { tag_set, dictionary, .. }, tagging, given, tags, .. } = self;
        let (words, tag_set, dictionary): (_, &TagSet, &Dictionary) =
            (&self.words[self.bounds[passage]..self.bounds[passage + 1]], tag_set, dictionary);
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
                if given.get(index) == Some(&None) { dictionary.tag(&text[span.clone()]) } else { None };
            let confidence = confidences.get(index).copied().unwrap_or(0.0);
            TaggedWord { xpos: foreign_tag.unwrap_or(&label.xpos), confidence, ..tagged(span, label) }
        })
    }
}

fn tagged<'a>(span: &Range<usize>, label: &'a Label) -> TaggedWord<'a> {
    TaggedWord { span: span.clone(), upos: &label.upos, xpos: &label.xpos, confidence: 0.0, arc: None }
}
