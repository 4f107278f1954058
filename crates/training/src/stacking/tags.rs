//! The level-1 tagger, and its referee.

use std::borrow::Cow;
use std::sync::Arc;

use tutti_linear::{
    Linear, LinearRecipe, LinearTagger, Referee, Stacked, TagSession, Votes, tags_by_character,
};
use tutti_model::{Analysis, Example, TrainingData, WordClasses};

use super::Brief;
use crate::Error;
use crate::evidence::OWN;
use crate::job::Training;
use crate::texts::Text;

impl<'a> Brief<'a> {
    /// The workers that tag given words, and then those that tag their own cuts.
    fn taggers(&self) -> Vec<Stacked> {
        let tags_its_cuts = |stacked: &Stacked| {
            let cuts = self.evidence.cuts.workers.get(&stacked.name);
            cuts.is_some_and(|cuts| cuts.0.iter().flatten().any(|cutting| !cutting.tags.is_empty()))
        };
        let direct = self.workers().filter(|(_, entry)| entry.capabilities(tutti_families::capabilities).tag);
        let others = self.workers().map(|(stacked, _)| stacked).filter(tags_its_cuts);
        direct.map(|(stacked, _)| stacked).chain(others.map(|stacked| stacked.by_character())).collect()
    }

    /// As [`Self::cuts`].
    fn tags(&self, worker: &str, sentence: usize) -> Option<&'a Analysis> {
        let taught =
            self.evidence.held_back.workers.get(worker).zip(sentence.checked_sub(self.held_back_from));
        let taught = taught.and_then(|(said, index)| said.tags.0.get(index));
        taught.or_else(|| self.evidence.tags.workers.get(worker)?.0.get(sentence))?.as_ref()
    }

    fn votes(
        &self,
        taggers: &[Stacked],
        sentence: usize,
        example: &Example,
    ) -> Vec<Option<Cow<'a, Analysis>>> {
        let vote = |stacked: &Stacked| match stacked.is_by_character() {
            true => tags_by_character(&Text::of(example).words, self.cuts(stacked.worker(), sentence)?)
                .map(Cow::Owned),
            false => self.tags(&stacked.name, sentence).map(Cow::Borrowed),
        };
        taggers.iter().map(vote).collect()
    }
}

fn borrowed<'a>(votes: &'a [Option<Cow<Analysis>>]) -> Vec<Option<&'a Analysis>> {
    votes.iter().map(Option::as_deref).collect()
}

impl Training<'_> {
    /// Trains a stacker on some of the treebank's sentences, with the workers' votes on each.
    pub(crate) fn stacker(
        &self,
        recipe: &LinearRecipe,
        workers: &[Stacked],
        (sentences, answers): (&[usize], Vec<Vec<Option<&Analysis>>>),
        data: TrainingData,
    ) -> Result<Linear, Error> {
        let votes = Votes { workers: workers.to_vec(), answers, drop: self.recipe.worker_dropout };
        let data = TrainingData { gold: &self.examples(sentences), ..data };
        Ok(Linear::train_with(&data, recipe, &Default::default(), &votes)?)
    }

    pub(super) fn tag_stacker(
        &self,
        brief: &Brief,
        recipe: &LinearRecipe,
        data: TrainingData,
    ) -> Result<Linear, Error> {
        let (taggers, sentences) = (brief.taggers(), Vec::from_iter(0..brief.held_back_from));
        let votes =
            sentences.iter().map(|&index| brief.votes(&taggers, index, &self.treebank.examples[index]));
        let votes: Vec<_> = votes.collect();
        self.stacker(
            recipe,
            &taggers,
            (&sentences, votes.iter().map(|votes| borrowed(votes)).collect()),
            data,
        )
    }

    /// Has the stacker combine the held-back sentences as the pipeline will, and learns whom to believe.
    pub(super) fn referee(&self, brief: &Brief, stacker: Linear, classes: &Arc<WordClasses>) -> Referee {
        let (taggers, roster, examples) = (brief.taggers(), brief.roster(), &self.treebank.examples);
        let tagger = LinearTagger::with_word_lists(stacker, classes.clone(), self.word_lists.clone());
        let (mut session, mut rng) = (TagSession::new(tagger), fastrand::Rng::with_seed(self.recipe.seed));
        let reading = |(index, drop): (usize, f32)| {
            let (example, fast) = (&examples[index], brief.tags(OWN, index)?);
            let mut votes = brief.votes(&taggers, index, example);
            for (stacked, vote) in taggers.iter().zip(&mut votes).filter(|_| rng.f32() < drop) {
                *vote = roster.is_like_fast(&stacked.name).then_some(Cow::Borrowed(fast));
            }
            Some((example, session.analyse(&example.word_refs(), &[], &borrowed(&votes)), fast, votes))
        };
        let readings: Vec<_> = brief.readings().filter_map(reading).collect();
        let panels = readings.iter().map(|(example, chosen, fast, votes)| {
            (&example.tags[..], Stacked::panel(&taggers, chosen, fast, &borrowed(votes)))
        });
        Referee::of_tags(self.treebank.tag_set.len(), panels)
    }
}
