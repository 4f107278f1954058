//! What raw text gives before any worker is trained: a better segmenter, segmented text and word clusters.

use std::path::PathBuf;
use std::sync::Arc;

use tutti_cluster::Bigrams;
use tutti_corpus::{Encoding, fold};
use tutti_linear::{GramCounts, GramLists, Guides, SegmentSession, Segmenter};
use tutti_model::{Example, WordClasses, checksum, encode};

use crate::checkpoints::inputs;
use crate::job::Training;
use crate::{Error, RawCounts, RawText};

/// Raw files, cut by a segmenter each time that they are read.
struct SegmentedText {
    paths: Vec<PathBuf>,
    encoding: Option<Encoding>,
    segmenter: Arc<Segmenter>,
}

impl SegmentedText {
    /// Visits each sentence's folded words, and whether a space follows each.
    fn each(&self, mut visit: impl FnMut(&[&str], &[bool])) -> Result<RawCounts, Error> {
        let (mut text, mut session) =
            (RawText::open(&self.paths, self.encoding)?, SegmentSession::new(self.segmenter.clone()));
        let mut ranges = Vec::new();
        while let Some(line) = text.next_line()? {
            session.cut(line, Guides::default(), &mut ranges);
            let words: Vec<String> = ranges.iter().map(|range| fold(&line[range.clone()])).collect();
            let spaces: Vec<bool> =
                ranges.iter().map(|range| line[range.end..].starts_with(char::is_whitespace)).collect();
            visit(&words.iter().map(String::as_str).collect::<Vec<_>>(), &spaces);
        }
        Ok(text.counts)
    }
}

pub(crate) struct RawKnowledge {
    pub segmenter: Vec<u8>,
    pub classes: Arc<WordClasses>,
    /// A hash of all that a worker may read here.
    pub inputs: String,
    text: Option<SegmentedText>,
}

impl RawKnowledge {
    pub fn has_text(&self) -> bool {
        self.text.is_some()
    }

    pub fn each_sentence(&self, mut visit: impl FnMut(&[&str])) -> Result<(), Error> {
        self.text.iter().try_for_each(|text| text.each(|words, _| visit(words)).map(drop))
    }
}

/// The n-gram lists of model-labelled sentences.
pub(crate) fn lists_of(examples: &[&Example]) -> GramLists {
    let mut counts = GramCounts::default();
    for example in examples {
        counts.add(example.words.iter().map(String::as_str).zip(example.space_after.iter().copied()));
    }
    counts.into_lists()
}

impl Training<'_> {
    pub fn raw_knowledge(&self) -> Result<RawKnowledge, Error> {
        let (recipe, gold, no_classes) = (&self.recipe.segmenter, self.gold_words(), WordClasses::default());
        let train = |lists: &GramLists, progress: tutti_model::Progress| {
            Ok(encode(&Segmenter::train(&self.training_data(&gold, &no_classes, progress), recipe, lists)?))
        };
        let cut_by = |segmenter: &[u8]| -> Result<_, Error> {
            let (paths, segmenter) = (self.job.raw.clone(), Arc::new(self.decode(segmenter)?));
            Ok(SegmentedText { paths, encoding: self.job.encoding, segmenter })
        };
        let mut segmenter =
            self.stage("segmenter", recipe, |progress| train(&GramLists::default(), progress))?;
        let raw = self.hashes("raw");
        if !raw.is_empty() && recipe.reads_lists() {
            segmenter = self.stage("segmenter with raw text", (recipe, &raw), |progress| {
                let mut counts = GramCounts::default();
                cut_by(&segmenter)?
                    .each(|words, spaces| counts.add(words.iter().copied().zip(spaces.iter().copied())))?;
                train(&counts.into_lists(), progress)
            })?;
        }
        let text = (!raw.is_empty()).then(|| cut_by(&segmenter)).transpose()?;
        let source = text.as_ref().map(|_| inputs((&raw, checksum(&segmenter))));
        let classes = self.classes(text.as_ref(), &source)?;
        let inputs = inputs((source, checksum(&encode(&classes))));
        Ok(RawKnowledge { segmenter, classes: Arc::new(classes), inputs, text })
    }

    fn classes(&self, text: Option<&SegmentedText>, source: &Option<String>) -> Result<WordClasses, Error> {
        let (recipe, mut classes, mut bigrams) =
            (&self.recipe.raw, WordClasses::default(), Bigrams::default());
        for path in &recipe.cluster_files {
            tutti_cluster::read(path, self.job.encoding, &mut classes)?;
        }
        let Some(text) = text else { return Ok(classes) };
        let counts = self.report.stage("reading raw text", |_| text.each(|words, _| bigrams.add(words)))?;
        self.report.say(format_args!("raw text: {counts}"));
        if !recipe.cluster_files.is_empty() {
            return Ok(classes);
        }
        self.treebank.examples.iter().for_each(|example| bigrams.add(&example.word_refs()));
        let methods =
            [("exchange clusters", recipe.exchange_classes), ("Brown clusters", recipe.brown_classes)];
        for (method, (name, size)) in methods.into_iter().enumerate().filter(|(_, (_, size))| *size > 0) {
            let depends_on = (source, size, recipe.min_count, checksum(&encode(&classes)));
            classes = self.decode(&self.stage(name, depends_on, |progress| {
                let cluster = if method == 0 { tutti_cluster::exchange } else { tutti_cluster::brown };
                cluster(&bigrams, size, recipe.min_count, &mut classes, progress);
                Ok(encode(&classes))
            })?)?;
        }
        Ok(classes)
    }
}
