//! Model-labelled text: asked of the teacher a chunk at a time and cached, or read from CoNLL-U.

use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tutti_corpus::{
    Encoding, Label, LineReader, Row, TagSet, TaggedWord, fold, write_atomically, write_rows,
};
use tutti_model::{Bundle, Example, Role, Stored, encode, files};
use tutti_pipeline::{LEVEL_ONE, Sentence};

use crate::checkpoints::inputs;
use crate::job::Training;
use crate::{Error, RawText, Teacher};

const CHUNK_LINES: usize = 2000;

/// A word as typed, and what the teacher made of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Labelled {
    form: String,
    label: Label,
    confidence: f32,
    space_after: bool,
}

impl Labelled {
    /// The words of a finished sentence.
    pub fn words_of(sentence: &Sentence, tag_set: &TagSet) -> Vec<Self> {
        let word = |(index, word): (usize, TaggedWord)| Self {
            label: Label::new(word.upos, word.xpos),
            confidence: (word.confidence * 1e3).round() / 1e3,
            space_after: sentence.words.get(index + 1).is_some_and(|next| next.start > word.span.end),
            form: sentence.text[word.span].to_owned(),
        };
        sentence.tagged_words(tag_set).enumerate().map(word).collect()
    }
}

#[derive(Serialize, Deserialize)]
struct Chunk(Vec<Vec<Labelled>>);

impl Stored for Chunk {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}

/// `None` for a sentence with no words, or with a label outside the tag set.
fn example(words: &[Labelled], tag_set: &TagSet) -> Option<Example> {
    (!words.is_empty()).then_some(Example {
        words: words.iter().map(|word| fold(&word.form)).collect(),
        tags: words.iter().map(|word| tag_set.id(&word.label)).collect::<Option<_>>()?,
        space_after: words.iter().map(|word| word.space_after).collect(),
        confidences: words
            .iter()
            .map(|word| if word.confidence > 0.0 { word.confidence.min(1.0) } else { 0.0 })
            .collect(),
        ..Example::default()
    })
}

/// Reads tagged CoNLL-U, with `Confidence=` in MISC if there is one, until `max_words` is passed.
fn read_labelled(
    path: &Path,
    encoding: Option<Encoding>,
    tag_set: &TagSet,
    max_words: usize,
) -> Result<Vec<Example>, Error> {
    let (mut lines, mut examples, mut words, mut size) =
        (LineReader::open(path, encoding)?, Vec::new(), Vec::new(), 0);
    while size < max_words {
        let line = lines.next_line()?.map(str::trim_end);
        let at_end = line.is_none();
        match *line.unwrap_or_default().split('\t').collect::<Vec<_>>() {
            [""] => {
                size += words.len();
                examples.extend(example(&std::mem::take(&mut words), tag_set));
            }
            [first, ..] if first.starts_with('#') || first.contains(['-', '.']) => {}
            [_, form, _, upos, xpos, _, _, _, _, misc] => {
                let confidence =
                    misc.split('|').find_map(|field| field.strip_prefix("Confidence=")?.parse().ok());
                let space_after = !misc.split('|').any(|field| field == "SpaceAfter=No");
                words.push(Labelled {
                    form: form.into(),
                    label: Label::new(upos, xpos),
                    confidence: confidence.unwrap_or(1.0),
                    space_after,
                });
            }
            _ => return Err(lines.error("a CoNLL-U row has ten columns, separated by tabs").into()),
        }
        if at_end {
            break;
        }
    }
    if examples.is_empty() && max_words > 0 {
        return Err(Error::at(path)("it has no sentence tagged with the treebank's labels"));
    }
    Ok(examples)
}

fn write_sentence(out: &mut dyn Write, words: &[Labelled]) -> std::io::Result<()> {
    let misc = |word: &Labelled| {
        format!("Confidence={}{}", word.confidence, if word.space_after { "" } else { "|SpaceAfter=No" })
    };
    let (miscs, mut text): (Vec<String>, _) = (words.iter().map(misc).collect(), String::new());
    let rows = words.iter().zip(&miscs).map(|(Labelled { form, label, .. }, misc)| Row {
        form,
        upos: &label.upos,
        xpos: &label.xpos,
        arc: None,
        misc,
    });
    write_rows(&mut text, rows);
    out.write_all(text.as_bytes())
}

impl Training<'_> {
    /// Whether the ensemble is to label raw text.
    pub fn labels_raw(&self) -> bool {
        self.recipe.compile.label_raw && !self.job.raw.is_empty()
    }

    /// All the model-labelled sentences that the students may learn from.
    pub fn silver(&self, bundle: &Bundle, teacher: &mut dyn Teacher) -> Result<Vec<Example>, Error> {
        let (job, tag_set, manifest) = (self.job, &self.treebank.tag_set, bundle.manifest());
        let size = |examples: &[Example]| examples.iter().map(|example| example.words.len()).sum::<usize>();
        let room = |examples: &[Example]| self.recipe.raw.max_words.saturating_sub(size(examples));
        let mut silver = Vec::new();
        for path in &job.labelled {
            silver.extend(read_labelled(path, job.encoding, tag_set, room(&silver))?);
        }

        // Each stacker names its workers' fingerprints, so these files stand for the whole teacher.
        let has_encoder = manifest.workers.iter().any(|worker| worker.role == Role::Optional);
        let level_one = LEVEL_ONE.iter().flat_map(|names| [names.stacker, names.referee, names.cut_stacker]);
        let models: Vec<_> =
            level_one.chain([files::SEGMENTER]).map(|file| manifest.files.get(file)).collect();
        let raw = if self.labels_raw() { &job.raw[..] } else { &[] };
        let identity = inputs((teacher.identity(), has_encoder, models));
        let (mut text, mut chunks) = (RawText::open(raw, job.encoding)?, Vec::new());
        while room(&silver) > 0 {
            let mut lines = Vec::new();
            while let Some(line) = if lines.len() < CHUNK_LINES { text.next_line()? } else { None } {
                lines.push(line.to_owned());
            }
            if lines.is_empty() {
                break;
            }
            let name = format!("labelling to line {}", text.counts.kept);
            let bytes = self.stage(&name, (&identity, inputs(&lines)), |_| {
                Ok(encode(&Chunk(teacher.label(bundle, lines)?)))
            })?;
            silver.extend(self.decode::<Chunk>(&bytes)?.0.iter().filter_map(|words| example(words, tag_set)));
            chunks.extend(job.keep_labelled.is_some().then_some(bytes));
        }
        if let Some(path) = &job.keep_labelled {
            write_atomically(path, |out| {
                chunks.iter().try_for_each(|bytes| {
                    let Chunk(sentences) = self.decode(bytes).map_err(std::io::Error::other)?;
                    sentences
                        .iter()
                        .filter(|words| !words.is_empty())
                        .try_for_each(|words| write_sentence(out, words))
                })
            })?;
        }
        if !raw.is_empty() {
            self.report.say(format_args!("raw text: {}", text.counts));
        }
        let cut_short = if room(&silver) == 0 { ", which reaches recipe.raw.max_words" } else { "" };
        self.report.say(format_args!("the students read {} model-labelled words{cut_short}", size(&silver)));
        Ok(silver)
    }
}
