//! Settles a sentence's tags from the workers' votes and the user's labels.

use tutti_linear::{Stacked, tags_by_character};
use tutti_model::{Analysis, Role};

use crate::stretch::Stretch;
use crate::{Mode, Plan, Sentence, Vote, Worker};

/// A worker that gave tags.
pub(crate) struct Heard<'a> {
    pub(crate) worker: &'a Worker,
    pub(crate) vote: &'a Vote,
    pub(crate) analysis: &'a Analysis,
}

impl Plan {
    /// Changes the tags in the stretches that were asked about. `fast` is its uncalibrated answer.
    pub(crate) fn combine(&self, sentence: &mut Sentence, fast: &Analysis, stretches: &[Stretch]) {
        if sentence.words.is_empty() {
            return;
        }
        sentence.votes.sort_by_key(|vote| vote.worker);
        let heard = sentence.votes.iter().filter_map(|vote| {
            Some(Heard { worker: self.worker(vote.worker), vote, analysis: vote.answer.as_ref().ok()? })
        });
        let heard: Vec<Heard> = heard.collect();
        if heard.is_empty() {
            return sentence.note_unheard();
        }
        if heard.iter().all(|heard| heard.worker.is_fast()) && self.is_short_handed(sentence) {
            return;
        }
        let chosen = match self.options.mode {
            Mode::Stack | Mode::Auto => self.stack(sentence, &heard, fast),
            _ => self.vote(sentence, &heard, fast),
        };
        for core in stretches.iter().map(|stretch| &stretch.core) {
            sentence.analysis.tags[core.clone()].copy_from_slice(&chosen.tags[core.clone()]);
            sentence.analysis.confidences[core.clone()].copy_from_slice(&chosen.confidences[core.clone()]);
        }
        sentence.abstention = None;
        sentence.keep_fixed_tags();
        if self.asks_one_worker() {
            self.pass_own_tags_through(sentence);
        }
    }

    /// Whether a worker that the mode counts on has neither answered nor abstained.
    pub(crate) fn is_short_handed(&self, sentence: &Sentence) -> bool {
        self.counted_on.iter().any(|&worker| sentence.votes.iter().all(|vote| vote.worker != worker))
    }

    /// `fast` stands in for a missing worker of its own kind, so the stacker never lacks a good tagger.
    fn stack(&self, sentence: &Sentence, heard: &[Heard], fast: &Analysis) -> Analysis {
        let models =
            self.pipeline.level_one(heard.iter().any(|heard| heard.worker.entry.role == Role::Optional));
        let stacked = models.tags.model.stacked();
        let by_character = |stacked: &Stacked| {
            let worker =
                self.pipeline.roster().position(stacked.is_by_character().then(|| stacked.worker())?).ok()?;
            let proposal = sentence.cuts.iter().find(|proposal| proposal.worker == Some(worker))?;
            tags_by_character(&sentence.words, &proposal.cutting)
        };
        let by_character: Vec<_> = stacked.iter().map(by_character).collect();
        let vote_of = |name: &str| {
            let stand_in = || self.pipeline.roster().is_like_fast(name).then_some(fast);
            heard
                .iter()
                .find(|heard| heard.worker.entry.name == name)
                .map(|heard| heard.analysis)
                .or_else(stand_in)
        };
        let votes = stacked.iter().zip(&by_character);
        let votes: Vec<_> =
            votes.map(|(stacked, other)| other.as_ref().or_else(|| vote_of(&stacked.name))).collect();
        let mut chosen = models.tags.analyse(sentence, &votes);
        if let Some(referee) = &models.referee {
            chosen = referee.tag(sentence.words.len(), &Stacked::panel(stacked, &chosen, fast, &votes));
        }
        let mut chosen = self.calibrated(models.tags.file, chosen);
        let others =
            heard.iter().filter(|heard| !self.pipeline.roster().is_like_fast(&heard.worker.entry.name));
        if models.referee.is_none() && others.count() < 2 && self.is_short_handed(sentence) {
            // The stacker has seldom met so few, and trusts a lone worker too far.
            let before = sentence.analysis.tags.iter().zip(&sentence.analysis.confidences);
            for ((tag, confidence), (&old_tag, &old)) in
                chosen.tags.iter_mut().zip(&mut chosen.confidences).zip(before)
            {
                if old_tag != *tag && old > *confidence {
                    (*tag, *confidence) = (old_tag, old);
                }
            }
        }
        chosen
    }

    /// A worker that is asked alone shows the tags of its own that map to none of the bundle's.
    fn pass_own_tags_through(&self, sentence: &mut Sentence) {
        let [Vote { worker, answer: Ok(own), ballots }] = sentence.votes.as_slice() else { return };
        for (word, &tag) in own.tags.iter().enumerate() {
            if ballots[word].is_none() && sentence.fixed.get(word).is_none_or(Option::is_none) {
                sentence.other_labels.push((word, self.worker(*worker).entry.tags[usize::from(tag)].clone()));
                sentence.analysis.confidences[word] = own.confidences.get(word).copied().unwrap_or(1.0);
            }
        }
    }

    /// Puts the user's labels that the bundle lacks over the chosen ones.
    pub(crate) fn pass_foreign_labels_through(&self, sentence: &mut Sentence) {
        for (word, mut label) in std::mem::take(&mut sentence.foreign) {
            let chosen = sentence.label(word, self.pipeline.tag_set());
            for (half, chosen) in [(&mut label.upos, &chosen.upos), (&mut label.xpos, &chosen.xpos)] {
                if half.is_empty() {
                    half.clone_from(chosen);
                }
            }
            match sentence.other_labels.binary_search_by_key(&word, |(word, _)| *word) {
                Ok(index) => sentence.other_labels[index].1 = label,
                Err(index) => sentence.other_labels.insert(index, (word, label)),
            }
            if let Some(confidence) = sentence.analysis.confidences.get_mut(word) {
                *confidence = 1.0;
            }
        }
    }
}

impl Sentence {
    /// Says why its tags are those of `fast`.
    pub(crate) fn note_unheard(&mut self) {
        let reason = self.votes.iter().find_map(|vote| vote.answer.as_ref().err());
        self.abstention = Some(reason.map_or_else(|| "no worker answered".to_owned(), ToString::to_string));
    }

    /// What the user fixed is certain.
    pub(crate) fn keep_fixed_tags(&mut self) {
        for (word, fixed) in self.fixed.iter().enumerate() {
            if let Some(tag) = *fixed {
                (self.analysis.tags[word], self.analysis.confidences[word]) = (tag, 1.0);
            }
        }
    }
}
