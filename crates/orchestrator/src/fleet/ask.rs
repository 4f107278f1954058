//! Cuts one request's sentences into parcels for a worker, and puts the answers back in order.

use std::ops::Range;
use std::sync::Arc;

use futures::StreamExt;
use tutti_corpus::TagId;
use tutti_model::Cutting;
use tutti_pipeline::pieces;
use tutti_protocol::v1;

use super::parcel::{Answer, Errand, Failure, Output, Parcel, Work};
use super::pool::Pool;

/// For sizing text that is not yet cut into words.
const BYTES_PER_WORD: usize = 4;
/// A word longer than this counts as several, so that batches are bounded in bytes too.
const LONG_WORD_BYTES: usize = 256;

/// A sentence, with its words as byte ranges of its text.
pub(crate) struct Question<'a> {
    /// As typed.
    pub text: &'a str,
    /// In order.
    pub words: &'a [Range<usize>],
    /// The tags to keep: none, or one entry for each word.
    pub given: &'a [Option<TagId>],
}

impl Question<'_> {
    fn query(&self, piece: Range<usize>, structure: bool) -> v1::Query {
        let given = self.given.get(piece.clone()).unwrap_or_default();
        v1::Query {
            words: self.words[piece].iter().map(|word| self.text[word.clone()].to_owned()).collect(),
            given: given.iter().map(|tag| tag.map_or(-1, i32::from)).collect(),
            structure,
        }
    }
}

/// One member's part in a request.
#[derive(Clone, Default)]
pub(crate) struct Heard {
    /// One for each question; `None` where no answer came, or there were no words.
    pub answers: Vec<Option<Answer>>,
    /// How long its model worked on them.
    pub model_seconds: f64,
}

impl Pool {
    /// What each of `members` said, and why any answer is absent.
    pub async fn tag(
        self: &Arc<Self>,
        members: &[usize],
        questions: &[Question<'_>],
        structure: bool,
        errand: &Errand,
    ) -> (Vec<Heard>, Option<Failure>) {
        let (longest, batch) = self.sizes();
        let cuts = |question: &Question| pieces::cut(question.words.len(), longest);
        let mut queries = Vec::with_capacity(questions.len());
        for question in questions {
            queries.extend(cuts(question).map(|piece| question.query(piece, structure)));
        }
        let size = |query: &v1::Query| query.words.iter().map(|word| 1 + word.len() / LONG_WORD_BYTES).sum();
        let members: Arc<[usize]> = members.into();
        let work = |queries| Work::Tag { members: members.clone(), queries };
        let (outputs, failure) = self.run(pack(queries, size, batch), work, errand).await;

        let mut heard = vec![Heard::default(); members.len()];
        for (count, output) in outputs {
            let mut answered = match output {
                Some(Output::Tag(answered)) => answered.into_iter(),
                _ => Vec::new().into_iter(),
            };
            for member in &mut heard {
                let (answers, seconds) = answered.next().unwrap_or_default();
                let end = member.answers.len() + count;
                member.answers.extend(answers.into_iter().map(Some));
                member.answers.resize(end, None);
                member.model_seconds += seconds;
            }
        }
        for member in &mut heard {
            let mut answers = std::mem::take(&mut member.answers).into_iter();
            let join = |question| pieces::join(answers.by_ref().take(cuts(question).count()));
            member.answers = questions.iter().map(join).collect();
        }
        (heard, failure)
    }

    /// The word ends that a member proposes for each text, how long its model worked, and why any are absent.
    pub async fn segment(
        self: &Arc<Self>,
        member: usize,
        texts: Vec<String>,
        errand: &Errand,
    ) -> (Vec<Option<Cutting>>, f64, Option<Failure>) {
        let batches = pack(texts, |text| 1 + text.len() / BYTES_PER_WORD, self.sizes().1);
        let (outputs, failure) = self.run(batches, |texts| Work::Segment { member, texts }, errand).await;
        let (mut cuts, mut model_seconds) = (Vec::new(), 0.0);
        for (count, output) in outputs {
            let end = cuts.len() + count;
            if let Some(Output::Segment(more, seconds)) = output {
                cuts.extend(more);
                model_seconds += seconds;
            }
            cuts.resize(end, None);
        }
        (cuts, model_seconds, failure)
    }

    /// Each batch's length and output. Only a few are queued at a time, so that a long request takes
    /// turns with short ones instead of going ahead of them.
    async fn run<T>(
        self: &Arc<Self>,
        batches: Vec<(Vec<T>, usize)>,
        work: impl Fn(Vec<T>) -> Work,
        errand: &Errand,
    ) -> (Vec<(usize, Option<Output>)>, Option<Failure>) {
        let mut outputs: Vec<_> = batches.iter().map(|(items, _)| (items.len(), None)).collect();
        let mut parcels = Vec::with_capacity(batches.len());
        for (index, (items, size)) in batches.into_iter().enumerate() {
            let parcel = Parcel::new(work(items), size, errand);
            parcels.push(async move { (index, parcel.deliver(self).await) });
        }
        let mut outcomes = futures::stream::iter(parcels).buffer_unordered(self.slots().max(2));
        let mut failure = None;
        while let Some((index, outcome)) = outcomes.next().await {
            match outcome {
                Ok(output) => outputs[index].1 = Some(output),
                Err(cause) => failure = failure.or(Some(cause)),
            }
            if failure.is_some() && errand.patience.is_some() {
                break;
            }
        }
        (outputs, failure)
    }
}

/// Runs of items, each with its size, within `budget` unless one item alone is over it.
fn pack<T>(items: Vec<T>, size: impl Fn(&T) -> usize, budget: usize) -> Vec<(Vec<T>, usize)> {
    let mut batches: Vec<(Vec<T>, usize)> = Vec::new();
    for item in items {
        let size = size(&item);
        match batches.last_mut() {
            Some((batch, total)) if *total + size <= budget => {
                batch.push(item);
                *total += size;
            }
            _ => batches.push((vec![item], size)),
        }
    }
    batches
}
