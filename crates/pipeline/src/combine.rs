//! Settles a sentence's tags from the workers' votes and the user's labels.

use tutti_model::{Analysis, Role, majority};

use crate::{Mode, Plan, Sentence, Vote, Worker};

/// A worker that gave tags.
struct Heard<'a> {
    worker: &'a Worker,
    vote: &'a Vote,
    analysis: &'a Analysis,
}

impl Plan {
    pub(crate) fn combine(&self, sentence: &mut Sentence) {
        if sentence.words.is_empty() {
            return;
        }
        sentence.votes.sort_by_key(|vote| vote.worker);
        let heard = sentence.votes.iter().filter_map(|vote| {
            Some(Heard { worker: self.worker(vote.worker), vote, analysis: vote.answer.as_ref().ok()? })
        });
        let heard: Vec<Heard> = heard.collect();
        let analysis = match self.options.mode {
            Mode::Stack => self.stack(sentence, &heard),
            Mode::Auto if !heard.is_empty() => self.stack(sentence, &heard),
            Mode::Auto | Mode::Fast => self.analyse(&self.pipeline.fast, sentence, &[]),
            Mode::Vote | Mode::Bag | Mode::Students | Mode::Worker(_) => self.vote(sentence, &heard),
        };
        let is_unheard = heard.is_empty();
        sentence.analysis = analysis;
        sentence.keep_fixed_tags();
        if is_unheard {
            let reason = sentence.votes.iter().find_map(|vote| vote.answer.as_ref().err());
            sentence.abstention =
                Some(reason.map_or_else(|| "no worker answered".to_owned(), ToString::to_string));
        } else if self.asks_one_worker() {
            self.pass_own_tags_through(sentence);
        }
    }

    fn stack(&self, sentence: &Sentence, heard: &[Heard]) -> Analysis {
        let stacker =
            self.pipeline.stacker(heard.iter().any(|heard| heard.worker.entry.role == Role::Optional));
        let vote_of = |name: &str| Some(heard.iter().find(|heard| heard.worker.entry.name == name)?.analysis);
        let votes: Vec<_> = stacker.model.stacked().iter().map(|stacked| vote_of(&stacked.name)).collect();
        self.analyse(stacker, sentence, &votes)
    }

    /// A word that gets no vote has the tag of `fast`.
    fn vote(&self, sentence: &Sentence, heard: &[Heard]) -> Analysis {
        let curve = self.pipeline.calibration.curve(&self.curve_when(heard.iter().map(|heard| heard.worker)));
        let (mut result, mut fallback) = (Analysis::default(), None);
        for word in 0..sentence.words.len() {
            let ballots = heard.iter().filter_map(|heard| heard.vote.ballots[word]);
            let (tag, confidence) = if let Some((tag, share)) = majority(ballots) {
                let own = heard[0].analysis.confidences.get(word).filter(|_| self.asks_one_worker());
                let raw = own.copied().unwrap_or(share);
                (tag, curve.map_or(raw, |curve| curve.apply(raw)))
            } else {
                let fast = fallback.get_or_insert_with(|| self.analyse(&self.pipeline.fast, sentence, &[]));
                (fast.tags[word], fast.confidences[word])
            };
            result.tags.push(tag);
            result.confidences.push(confidence);
        }
        result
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
    /// What the user fixed is certain.
    pub(crate) fn keep_fixed_tags(&mut self) {
        for (word, fixed) in self.fixed.iter().enumerate() {
            if let Some(tag) = *fixed {
                (self.analysis.tags[word], self.analysis.confidences[word]) = (tag, 1.0);
            }
        }
    }
}
