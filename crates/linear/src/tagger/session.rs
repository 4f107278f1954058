//! Tags sentence after sentence with the same buffers.

use std::sync::Arc;

use tutti_corpus::TagId;
use tutti_model::Analysis;

use super::LinearTagger;
use super::runs::{MOST_CANDIDATES, Runs};
use super::scoring::Scorer;
use crate::engine::{Lattice, SCALE, Table, Transitions};
use crate::kernels::{UNSETTLED, near_best, settle};

/// How far below a token's best label another is still decoded: 3 in log-probability.
const DECODING_BEAM: i16 = 3 * SCALE as i16;
/// A lean model settles a token whose best label leads by this much before the gaps beside it are scored.
const CLEAR_LEAD: i16 = 4 * SCALE as i16;
/// Confidences need the unlikely labels too.
const WEIGHING_BEAM: i16 = 2 * DECODING_BEAM;

/// One thread's buffers and caches for a tagger.
pub struct TagSession {
    tagger: Arc<LinearTagger>,
    scorer: Scorer,
    /// Each token's given tag, or `UNSETTLED`; empty if none is given.
    given: Vec<TagId>,
    lattice: Lattice,
    /// The tokens whose tags are not settled yet.
    open: Vec<u32>,
    runs: Runs,
    /// A tag for each token.
    path: Vec<TagId>,
    /// A tag for each word.
    tags: Vec<TagId>,
    confidences: Vec<f32>,
}

impl TagSession {
    /// Keep it for many sentences: it remembers the words that it has scored.
    pub fn new(tagger: Arc<LinearTagger>) -> Self {
        Self {
            scorer: Scorer::new(&tagger),
            tagger,
            given: Vec::new(),
            lattice: Lattice::default(),
            open: Vec::new(),
            runs: Runs::default(),
            path: Vec::new(),
            tags: Vec::new(),
            confidences: Vec::new(),
        }
    }

    /// `given` is empty or has an entry per word. `votes` has an entry per stacked worker, `None` if it is missing.
    pub fn tag(&mut self, words: &[&str], given: &[Option<TagId>], votes: &[Option<&Analysis>]) -> &[TagId] {
        let labels = self.tagger.model.table.transitions.labels;
        self.given.clear();
        self.given.extend(
            given.iter().map(|tag| tag.filter(|&tag| usize::from(tag) < labels).unwrap_or(UNSETTLED)),
        );
        self.decode(words, &[words.len()], votes)
    }

    /// Tags several sentences, sooner than one by one but with no confidences. Each ends at one of `ends`.
    pub fn tag_together(&mut self, words: &[&str], ends: &[usize]) -> &[TagId] {
        self.given.clear();
        self.decode(words, ends, &[])
    }

    fn decode(&mut self, words: &[&str], ends: &[usize], votes: &[Option<&Analysis>]) -> &[TagId] {
        let Self { tagger, scorer, given, lattice, open, runs, path, tags, .. } = self;
        let Table { transitions, lean, .. } = &tagger.model.table;
        scorer.score_words(tagger, words, ends, votes);
        // The tokens between sentences keep the label that stands before one.
        path.clear();
        path.resize(scorer.token_count(), transitions.labels as TagId);
        open.clone_from(&scorer.tokens);
        if *lean {
            settle(scorer.scores(), CLEAR_LEAD, open, path);
        }
        scorer.score_gaps(tagger, open);
        settle(scorer.scores(), DECODING_BEAM, open, path);
        if !given.is_empty() {
            path.iter_mut()
                .zip(&*given)
                .filter(|(_, given)| **given != UNSETTLED)
                .for_each(|(tag, given)| *tag = *given);
            open.retain(|&token| path[token as usize] == UNSETTLED);
        }
        if transitions.order < 2 {
            runs.decode(transitions, scorer.scores(), DECODING_BEAM, open, path);
        } else {
            fill(lattice, transitions, scorer.scores(), DECODING_BEAM, path.iter().copied());
            lattice.viterbi(transitions, path);
        }
        // Only a damaged model lets the padding win.
        tags.clear();
        tags.extend(
            scorer.tokens.iter().map(|&token| path[token as usize].min(transitions.labels as TagId - 1)),
        );
        tags
    }

    /// The uncalibrated probability of each tag, after `tag`.
    pub fn confidences(&mut self) -> &[f32] {
        let transitions = &self.tagger.model.table.transitions;
        let given = (0..self.tags.len()).map(|token| self.given.get(token).copied().unwrap_or(UNSETTLED));
        fill(&mut self.lattice, transitions, self.scorer.scores(), WEIGHING_BEAM, given);
        self.lattice.forward_backward(transitions, |_, _, _| {});
        self.confidences.clear();
        self.confidences.extend(self.tags.iter().enumerate().map(|(token, &tag)| {
            self.lattice.marginals(token).find(|&(label, _)| label == tag).map_or(0.0, |(_, p)| p.min(1.0))
        }));
        &self.confidences
    }

    /// A token's likely tags with their uncalibrated probabilities, after `confidences`.
    pub fn marginals(&self, token: usize) -> impl Iterator<Item = (TagId, f32)> {
        self.lattice.marginals(token)
    }

    /// Tags and confidences together.
    pub fn analyse(
        &mut self,
        words: &[&str],
        given: &[Option<TagId>],
        votes: &[Option<&Analysis>],
    ) -> Analysis {
        let tags = self.tag(words, given, votes).to_vec();
        Analysis { tags, confidences: self.confidences().to_vec(), ..Analysis::default() }
    }
}

/// Starts the lattice afresh: each token has its tag if that is settled, or else its likely ones.
fn fill(
    lattice: &mut Lattice,
    transitions: &Transitions,
    (scores, stride): (&[i16], usize),
    beam: i16,
    tags: impl Iterator<Item = TagId>,
) {
    lattice.start(transitions);
    for (tag, row) in tags.zip(scores.chunks(stride)) {
        if tag != UNSETTLED {
            lattice.offer(tag.min(transitions.labels as TagId), 0.0);
        } else {
            near_best(row, beam, |label, score| {
                if label < transitions.labels {
                    lattice.offer(label as TagId, f32::from(score) / SCALE);
                }
            });
        }
        lattice.end_token(MOST_CANDIDATES);
    }
}
