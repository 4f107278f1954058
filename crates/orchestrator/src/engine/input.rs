//! A request's text as sentences, and what the user has fixed in them.

use std::ops::Range;

use tutti_corpus::{Dictionary, Label, Matches, TagId, TagSet, split_sentences};
use tutti_linear::Hints;
use tutti_model::Analysis;
use tutti_protocol::v1;

use super::plan::Plan;
use crate::Error;
use crate::fleet::Answer;

/// A request's options, with its dictionary ready to search. A stream keeps them between requests.
pub(super) struct Choices {
    pub options: v1::Options,
    dictionary: Dictionary,
}

impl Choices {
    pub fn new(mut options: v1::Options) -> Result<Self, Error> {
        if options.mode.is_empty() {
            options.mode = "stack".to_owned();
        }
        let entries = std::mem::take(&mut options.dictionary);
        let entries = entries.iter().map(|entry| (entry.word.as_str(), Some(entry.tag.as_str())));
        let dictionary = Dictionary::from_entries(entries)
            .map_err(|cause| Error::Invalid(format!("the dictionary: {cause}")))?;
        Ok(Self { options, dictionary })
    }
}

impl Plan {
    /// The request's, then the server's, unless they are empty.
    fn dictionaries(&self) -> Vec<&Dictionary> {
        [&self.choices.dictionary, &self.generation.dictionary]
            .into_iter()
            .filter(|entries| !entries.is_empty())
            .collect()
    }
}

/// A sentence on its way from request to reply.
#[derive(Default)]
pub(super) struct Draft {
    pub text: String,
    /// Where the text starts in the request's, in code points and in bytes.
    pub start: (u32, u32),
    /// Byte ranges of the text.
    pub words: Vec<Range<usize>>,
    /// Whether the user gave the words.
    pub has_ready_words: bool,
    /// Empty, or one per word.
    pub given: Vec<Option<TagId>>,
    /// Labels outside the tag set, by word. They replace the halves of the chosen label that they fill.
    pub foreign: Vec<(usize, Label)>,
    /// In mode `worker:NAME`, its own labels that map to none in the tag set, by word.
    pub own: Vec<(usize, Label)>,
    /// By position among the generation's workers.
    pub votes: Vec<(usize, Answer)>,
    /// The final tags and confidences, and the parser's structure.
    pub result: Analysis,
    pub escalated: bool,
    pub abstention: String,
}

pub(super) fn read(request: v1::TagRequest, plan: &Plan) -> Result<Vec<Draft>, Error> {
    if request.sentences.is_empty() {
        return Ok(split(&request.text));
    }
    if !request.text.is_empty() {
        return Err(Error::Invalid("give `text` or `sentences`, not both".into()));
    }
    let read = |(index, sentence)| {
        Draft::ready(sentence, plan)
            .map_err(|cause| Error::Invalid(format!("sentence {}: {cause}", index + 1)))
    };
    request.sentences.into_iter().enumerate().map(read).collect()
}

fn split(text: &str) -> Vec<Draft> {
    let (mut counted_bytes, mut code_points) = (0, 0);
    let draft = |range: Range<usize>| {
        code_points += text[counted_bytes..range.start].chars().count();
        counted_bytes = range.start;
        Draft {
            start: (code_points as u32, range.start as u32),
            text: text[range].to_owned(),
            ..Draft::default()
        }
    };
    split_sentences(text).map(draft).collect()
}

impl Draft {
    fn ready(sentence: v1::InputSentence, plan: &Plan) -> Result<Self, &'static str> {
        let v1::InputSentence { text, words, given } = sentence;
        if !given.is_empty() && given.len() != words.len() {
            return Err("`given` must be empty, or have one label per word");
        }
        if words.is_empty() {
            return Ok(Self { text, ..Self::default() });
        }
        if !text.is_empty() {
            return Err("give `text` or `words`, not both");
        }
        if words.iter().any(String::is_empty) {
            return Err("a word is empty");
        }
        let mut draft = Self { text: words.join(" "), has_ready_words: true, ..Self::default() };
        for word in &words {
            let start = draft.words.last().map_or(0, |before| before.end + 1);
            draft.words.push(start..start + word.len());
        }
        draft.fix_tags(&given, plan);
        Ok(draft)
    }

    /// Cuts the text into words, unless the user did. `proposed` are a worker's word ends.
    pub fn cut(&mut self, plan: &Plan, proposed: Option<&[u32]>) {
        if self.has_ready_words {
            return;
        }
        let mut matches = Matches::default();
        let fixed = matches.find(&plan.dictionaries(), &self.text);
        plan.generation.models.cut(&self.text, Hints { fixed, proposed }, &mut self.words);
        self.fix_tags(&[], plan);
    }

    pub fn forms(&self) -> Vec<&str> {
        self.words.iter().map(|word| &self.text[word.clone()]).collect()
    }

    /// Fixes the tags that `labels` give, and those that the dictionaries give to the other words.
    fn fix_tags(&mut self, labels: &[v1::Label], plan: &Plan) {
        let (tag_set, dictionaries) = (plan.generation.tag_set(), plan.dictionaries());
        self.given.clear();
        self.foreign.clear();
        for (index, word) in self.words.iter().enumerate() {
            let label = labels.get(index).map(Label::from).filter(|label| !label.is_empty());
            let fixed = label.map(|label| commonest_fit(&label, tag_set).ok_or(label)).or_else(|| {
                let tag = dictionaries.iter().find_map(|entries| entries.tag(&self.text[word.clone()]))?;
                Some(tag_set.resolve(tag).ok_or_else(|| Label::new("", tag)))
            });
            match fixed {
                Some(Ok(tag)) => {
                    self.given.resize(self.words.len(), None);
                    self.given[index] = Some(tag);
                }
                Some(Err(label)) => self.foreign.push((index, label)),
                None => {}
            }
        }
    }
}

/// The label itself, or else the first that agrees with the half of it that is filled.
fn commonest_fit(label: &Label, tag_set: &TagSet) -> Option<TagId> {
    let agrees = |wanted: &str, known: &str| wanted.is_empty() || wanted == known;
    let fits = |known: &Label| agrees(&label.upos, &known.upos) && agrees(&label.xpos, &known.xpos);
    tag_set.id(label).or_else(|| tag_set.labels().iter().position(fits).map(|index| index as TagId))
}
