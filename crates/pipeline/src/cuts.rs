//! Settles a sentence's words from the segmenters' proposals.

use tutti_linear::vote_on_cuts;
use tutti_model::{Analysis, Cutting, Role};

use crate::stretch::Stretch;
use crate::{Mode, Plan, Sentence, Vote};

impl Plan {
    /// `None` if no worker has cut it.
    pub(crate) fn choose_cuts(&self, sentence: &Sentence) -> Option<Cutting> {
        let (own, workers) = sentence.cuts.split_first()?;
        let heard = workers.iter().filter_map(|one| Some((&self.worker(one.worker?).entry, &one.cutting)));
        let heard: Vec<_> = heard.collect();
        let first = heard.first()?.1;
        let vote = |has_say: &dyn Fn(&str) -> bool| {
            let voters = heard.iter().filter(|(entry, _)| has_say(&entry.name)).map(|&(_, cutting)| cutting);
            vote_on_cuts(&sentence.text, &Vec::from_iter([&own.cutting].into_iter().chain(voters)))
        };
        let stacker = match self.options.mode {
            Mode::Fast | Mode::Worker(_) => return Some(first.clone()),
            Mode::Bag | Mode::Students => return Some(vote(&|_| true)),
            Mode::Stack | Mode::Auto | Mode::Vote => self
                .pipeline
                .level_one(heard.iter().any(|(entry, _)| entry.role == Role::Optional))
                .cuts
                .as_ref(),
        };
        // A worker whose cuts were never stacked is followed, as it was before there were cut stackers.
        let Some(stacker) = stacker else { return Some(first.clone()) };
        let is_stacked = |name: &str| stacker.stacked().iter().any(|stacked| stacked.name == name);
        if let Some(&(_, cutting)) = heard.iter().find(|(entry, _)| !is_stacked(&entry.name)) {
            return Some(cutting.clone());
        }
        if self.options.mode == Mode::Vote {
            return Some(vote(&|name| !stacker.has_own_standard(name)));
        }
        let cuts_of = |name: &str| Some(heard.iter().find(|(entry, _)| entry.name == name)?.1);
        let votes: Vec<_> = stacker.stacked().iter().map(|stacked| cuts_of(&stacked.name)).collect();
        Some(stacker.cut(&sentence.text, &own.cutting, &votes))
    }

    /// A worker that is asked alone, and tags only as it cuts, gives each word the tag of its last character.
    pub(crate) fn take_tags_from_cuts(&self, sentence: &mut Sentence, fast: &Analysis) {
        let Some((Some(worker), cutting)) = sentence.cuts.last().map(|last| (last.worker, &last.cutting))
        else {
            return;
        };
        let tags = sentence.words.iter().map(|word| {
            cutting.tags.get(cutting.ends.partition_point(|&end| (end as usize) < word.end)).copied()
        });
        if let Some(tags) = tags.collect() {
            let answer = Ok(Analysis { tags, ..Analysis::default() });
            sentence.votes.push(Vote::new(worker, self.worker(worker), answer));
            self.combine(sentence, fast, &[Stretch::whole(0, sentence)]);
        }
    }
}
