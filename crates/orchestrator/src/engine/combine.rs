//! Settles a sentence's tags from the workers' votes, as the mode says.

use tutti_model::{Analysis, Role, majority};

use super::generation::Worker;
use super::input::Draft;
use super::plan::{Mode, Plan};

impl Draft {
    pub fn tag_fast(&mut self, plan: &Plan) {
        self.result = self.fast(plan);
        self.enforce_given();
    }

    /// Whether `auto` sends the sentence on. At 1 every sentence goes, however sure `fast` is.
    pub fn is_unsure(&self, threshold: f32) -> bool {
        self.result.confidences.iter().any(|&confidence| confidence < threshold || threshold >= 1.0)
    }

    pub fn combine(&mut self, plan: &Plan) {
        if self.words.is_empty() {
            return;
        }
        let heard = self.heard(plan);
        let result = match plan.mode {
            Mode::Stack => self.stack(plan, &heard),
            Mode::Auto if !heard.is_empty() => self.stack(plan, &heard),
            Mode::Auto | Mode::Fast => self.fast(plan),
            Mode::Vote | Mode::Bag | Mode::Students | Mode::Worker => self.vote(plan, &heard),
        };
        let unheard = heard.is_empty();
        self.result = result;
        self.enforce_given();
        self.count_agreement(plan);
        if unheard {
            let reason = self.votes.iter().find_map(|(_, answer)| answer.as_ref().err());
            self.abstention = reason.map_or_else(|| "no worker answered".to_owned(), ToString::to_string);
        } else if plan.mode == Mode::Worker {
            self.pass_own_tags_through(plan);
        }
    }

    fn heard<'a>(&'a self, plan: &'a Plan) -> Vec<(&'a Worker, &'a Analysis)> {
        let workers = &plan.generation.workers;
        self.votes
            .iter()
            .filter_map(|(worker, answer)| Some((&workers[*worker], answer.as_ref().ok()?)))
            .collect()
    }

    fn fast(&self, plan: &Plan) -> Analysis {
        if self.words.is_empty() {
            return Analysis::default();
        }
        plan.generation.models.fast.tag(&self.forms(), &self.given, |_| None)
    }

    fn stack(&self, plan: &Plan, heard: &[(&Worker, &Analysis)]) -> Analysis {
        let models = &plan.generation.models;
        // Without the encoder's vote, the stacker that never leant on it does better.
        let has_optional = heard.iter().any(|(worker, _)| worker.entry.role == Role::Optional);
        let stacker = models.encoder_stacker.as_ref().filter(|_| has_optional).unwrap_or(&models.stacker);
        let vote_of =
            |name: &str| heard.iter().find(|(worker, _)| worker.entry.name == name).map(|(_, vote)| *vote);
        stacker.tag(&self.forms(), &self.given, vote_of)
    }

    /// A word that gets no vote has the tag of `fast`.
    fn vote(&self, plan: &Plan, heard: &[(&Worker, &Analysis)]) -> Analysis {
        let (mut result, mut fallback) = (Analysis::default(), None);
        for word in 0..self.words.len() {
            let votes = heard.iter().filter_map(|(worker, vote)| worker.vote(vote.tags[word]));
            let (tag, confidence) = if let Some((tag, share)) = majority(votes) {
                let own = heard[0].1.confidences.get(word).filter(|_| plan.mode == Mode::Worker);
                (
                    tag,
                    plan.generation.models.calibration.apply(plan.mode_name(), own.copied().unwrap_or(share)),
                )
            } else {
                let fast = fallback.get_or_insert_with(|| self.fast(plan));
                (fast.tags[word], fast.confidences[word])
            };
            result.tags.push(tag);
            result.confidences.push(confidence);
        }
        result
    }

    /// A worker that is asked alone shows the tags of its own that map to none of the bundle's.
    fn pass_own_tags_through(&mut self, plan: &Plan) {
        let [(worker, Ok(vote))] = self.votes.as_slice() else { return };
        let worker = &plan.generation.workers[*worker];
        for (word, &tag) in vote.tags.iter().enumerate() {
            if worker.vote(tag).is_none() && self.given.get(word).is_none_or(Option::is_none) {
                self.own.push((word, worker.entry.tags[usize::from(tag)].clone()));
                self.result.confidences[word] = vote.confidences.get(word).copied().unwrap_or(1.0);
            }
        }
    }

    fn enforce_given(&mut self) {
        for (word, given) in self.given.iter().enumerate() {
            if let Some(tag) = *given {
                (self.result.tags[word], self.result.confidences[word]) = (tag, 1.0);
            }
        }
    }

    fn count_agreement(&self, plan: &Plan) {
        for (worker, answer) in &self.votes {
            let worker = &plan.generation.workers[*worker];
            let Ok(vote) = answer else {
                worker.meters.abstentions.increment(1);
                continue;
            };
            let pairs = vote.tags.iter().zip(&self.result.tags);
            worker.meters.words.increment(vote.tags.len() as u64);
            worker
                .meters
                .agreed
                .increment(pairs.filter(|&(&own, &tag)| worker.vote(own) == Some(tag)).count() as u64);
        }
    }
}
