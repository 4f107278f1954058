//! Between `tagger.proto`'s messages and the pipeline's sentences and options, on both sides of the wire.

use std::ops::Range;

use tutti_corpus::{Label, TagId, TagSet, unwrapped};
use tutti_model::{Abstention, Analysis};
use tutti_pipeline::{Mode, Options, Plan, Sentence, Vote};

use crate::{Malformed, decode_tree, encode_tree, v1};

/// What is wrong with a client's request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadRequest(pub(crate) String);

impl v1::Options {
    /// The part that the pipeline reads. Only the server knows what `mode` stands for.
    pub fn for_pipeline(&self, mode: Mode) -> Options {
        Options {
            mode,
            with: self.with.clone(),
            without: self.without.clone(),
            parser: Some(self.parser.clone()).filter(|parser| !parser.is_empty()),
            threshold: self.threshold,
            votes: self.votes || self.vote_structure,
            vote_structure: self.vote_structure,
            joins_lines: self.join_lines,
            skips_confidences: false,
        }
    }
}

impl From<Options> for v1::Options {
    fn from(options: Options) -> Self {
        let Options { mode, with, without, parser, threshold, votes, vote_structure, joins_lines, .. } =
            options;
        let (mode, parser) = (mode.to_string(), parser.unwrap_or_default());
        Self {
            mode,
            with,
            without,
            parser,
            threshold,
            votes,
            vote_structure,
            join_lines: joins_lines,
            ..Self::default()
        }
    }
}

impl v1::TagRequest {
    /// Its ready sentences, or else those of its running text.
    pub fn into_sentences(self, plan: &Plan) -> Result<Vec<Sentence>, BadRequest> {
        if self.sentences.is_empty() {
            return Ok(plan.split(&self.text));
        }
        if !self.text.is_empty() {
            return Err(BadRequest("give `text` or `sentences`, not both".into()));
        }
        let read = |(index, sentence): (usize, v1::InputSentence)| {
            sentence.checked().map_err(|cause| BadRequest(format!("sentence {}: {cause}", index + 1)))
        };
        self.sentences.into_iter().enumerate().map(read).collect()
    }
}

impl v1::InputSentence {
    fn checked(self) -> Result<Sentence, &'static str> {
        let Self { text, words, given } = self;
        if !given.is_empty() && given.len() != words.len() {
            return Err("`given` must be empty, or have one label per word");
        }
        if words.is_empty() {
            return Ok(Sentence::of_text(text));
        }
        if !text.is_empty() {
            return Err("give `text` or `words`, not both");
        }
        if words.iter().any(String::is_empty) {
            return Err("a word is empty");
        }
        let mut sentence = Sentence::of_words(words);
        sentence.given_labels = given.iter().map(Label::from).collect();
        Ok(sentence)
    }
}

impl From<&Sentence> for v1::InputSentence {
    fn from(sentence: &Sentence) -> Self {
        Self {
            text: if sentence.has_given_words { String::new() } else { sentence.text.clone() },
            words: sentence.forms().map(str::to_owned).collect(),
            given: sentence.given_labels.iter().map(Into::into).collect(),
        }
    }
}

fn position(tag: Option<TagId>) -> i32 {
    tag.map_or(-1, i32::from)
}

impl v1::Sentence {
    /// The reply's form of a finished sentence.
    pub fn of(sentence: Sentence, plan: &Plan) -> Self {
        let tokens = tokens(&sentence, plan);
        let cuts = sentence.cuts.iter().filter(|_| plan.options().votes);
        let cuts = cuts.map(|proposal| v1::Cuts::of(proposal, &sentence, plan)).collect();
        let Sentence { text, start, analysis, votes, escalated, sent_on, abstention, .. } = sentence;
        Self {
            text,
            tokens,
            votes: votes
                .into_iter()
                .filter(|_| plan.options().votes)
                .map(|vote| v1::Vote::of(vote, plan))
                .collect(),
            escalated,
            arcs: analysis.arcs.into_iter().map(Into::into).collect(),
            tree: analysis.tree.as_ref().map(encode_tree).unwrap_or_default(),
            abstention: abstention.unwrap_or_default(),
            start: start.code_points as u32,
            byte_start: start.bytes as u32,
            cuts,
            sent_on: sent_on.into_iter().map(Into::into).collect(),
        }
    }

    /// Finishes the sentence that this answers, once its tokens are seen to lie in it in order.
    ///
    /// Labels are numbered by `tag_set`, which need not be the server's any more, and voters by `workers`.
    pub fn fill_in(
        self,
        sentence: &mut Sentence,
        tag_set: &TagSet,
        workers: &[&str],
    ) -> Result<(), Malformed> {
        if !sentence.has_given_words {
            let span = |token: &v1::Token| token.byte_start as usize..token.byte_end as usize;
            sentence.words = self.tokens.iter().map(span).collect();
        }
        let forms: Vec<&str> = self.tokens.iter().map(|token| token.form.as_str()).collect();
        let spells = |(span, form): (&Range<usize>, &&str)| {
            sentence.text.get(span.clone()).is_some_and(|typed| typed == *form || unwrapped(typed) == *form)
        };
        if sentence.words.len() != forms.len()
            || !sentence.words.iter().zip(&forms).all(spells)
            || !sentence.words.is_sorted_by(|first, second| first.end <= second.start)
        {
            return Err(Malformed("words that are not the input's"));
        }
        let mut analysis = Analysis { tree: decode_tree(&self.tree, &forms)?, ..Analysis::default() };
        analysis.arcs.extend(self.arcs.into_iter().map(Into::into));
        for (word, token) in self.tokens.into_iter().enumerate() {
            let label = Label { upos: token.upos, xpos: token.xpos };
            let tag = tag_set.id(&label);
            sentence.other_labels.extend(tag.is_none().then_some((word, label)));
            analysis.tags.push(tag.unwrap_or_default());
            analysis.confidences.push(token.confidence);
        }
        sentence.votes = self.votes.into_iter().filter_map(|vote| vote.counted(workers)).collect();
        let proposals = self.cuts.into_iter().map(|cuts| cuts.proposal(&sentence.text, workers));
        sentence.cuts = proposals.filter_map(Result::transpose).collect::<Result<_, _>>()?;
        let words = sentence.words.len();
        sentence.sent_on =
            self.sent_on.iter().map(|stretch| stretch.within(words)).collect::<Result<_, _>>()?;
        if self.escalated && self.sent_on.is_empty() {
            // An older server sends whole sentences on.
            sentence.sent_on.push(0..words);
        }
        sentence.abstention = Some(self.abstention).filter(|reason| !reason.is_empty());
        (sentence.analysis, sentence.escalated) = (analysis, self.escalated);
        Ok(())
    }
}

fn tokens(sentence: &Sentence, plan: &Plan) -> Vec<v1::Token> {
    let (text, base, tag_set) = (&sentence.text, sentence.start, plan.pipeline().tag_set());
    let (mut end, mut counted_bytes) = (base.code_points, 0);
    let token = |(index, word): (usize, tutti_corpus::TaggedWord)| {
        let form = &text[word.span.clone()];
        let start = end + text[counted_bytes..word.span.start].chars().count();
        (end, counted_bytes) = (start + form.chars().count(), word.span.end);
        v1::Token {
            form: if plan.options().joins_lines { unwrapped(form) } else { form.into() }.into_owned(),
            upos: word.upos.to_owned(),
            xpos: word.xpos.to_owned(),
            start: start as u32,
            end: end as u32,
            byte_start: (base.bytes + word.span.start) as u32,
            byte_end: (base.bytes + word.span.end) as u32,
            confidence: word.confidence,
            tag: position(sentence.tag(index, tag_set)),
        }
    };
    sentence.tagged_words(tag_set).enumerate().map(token).collect()
}

impl v1::Vote {
    fn of(Vote { worker, answer, ballots }: Vote, plan: &Plan) -> Self {
        let entry = &plan.pipeline().roster().workers()[worker].entry;
        let mut vote = Self { worker: entry.name.clone(), ..Self::default() };
        match answer {
            Err(abstention) => vote.abstention = abstention.0,
            Ok(analysis) => {
                let own = |&tag: &TagId| entry.tags.get(usize::from(tag)).map(Label::to_string);
                vote.own_tags = analysis.tags.iter().filter_map(own).collect();
                vote.tags = ballots.into_iter().map(position).collect();
                vote.confidences = analysis.confidences;
                if plan.options().vote_structure {
                    vote.arcs = analysis.arcs.into_iter().map(Into::into).collect();
                    vote.tree = analysis.tree.as_ref().map(encode_tree).unwrap_or_default();
                }
            }
        }
        vote
    }

    /// Keeps the ballots and confidences.
    fn counted(self, workers: &[&str]) -> Option<Vote> {
        Some(Vote {
            worker: workers.iter().position(|&name| name == self.worker)?,
            ballots: self.tags.iter().map(|&tag| TagId::try_from(tag).ok()).collect(),
            answer: match self.abstention.is_empty() {
                true => Ok(Analysis { confidences: self.confidences, ..Analysis::default() }),
                false => Err(Abstention(self.abstention)),
            },
        })
    }
}
