//! The level-1 segmenter.

use tutti_linear::{CutLesson, CutStacker, Stacked};
use tutti_model::Cutting;

use super::Brief;
use crate::evidence::OWN;
use crate::job::Training;
use crate::texts::Text;

impl<'a> Brief<'a> {
    fn cutters(&self) -> Vec<Stacked> {
        let workers = self.workers().map(|(stacked, _)| stacked);
        workers.filter(|stacked| self.evidence.cuts.workers.contains_key(&stacked.name)).collect()
    }

    pub(super) fn has_cutters(&self) -> bool {
        !self.cutters().is_empty()
    }

    /// What the taught model said if the sentence was held back from it, and otherwise what a fold's said.
    pub(super) fn cuts(&self, worker: &str, sentence: usize) -> Option<&'a Cutting> {
        let taught =
            self.evidence.held_back.workers.get(worker).zip(sentence.checked_sub(self.held_back_from));
        let taught = taught.and_then(|(said, index)| said.cuts.0.get(index));
        taught.or_else(|| self.evidence.cuts.workers.get(worker)?.0.get(sentence))?.as_ref()
    }
}

impl Training<'_> {
    pub(super) fn cut_stacker(&self, brief: &Brief) -> CutStacker {
        let (cutters, seed) = (brief.cutters(), self.recipe.seed);
        let texts: Vec<Text> = self.gold_words().into_iter().map(Text::of).collect();
        let gold: Vec<Cutting> = texts.iter().map(Text::cutting).collect();
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut lesson = |(index, drop): (usize, f32)| {
            let votes =
                cutters.iter().map(|cutter| brief.cuts(&cutter.name, index).filter(|_| rng.f32() >= drop));
            let (text, gold) = (&texts[index].text, &gold[index]);
            Some(CutLesson { text, gold, votes: votes.collect(), own: brief.cuts(OWN, index)? })
        };
        let studied = (0..brief.held_back_from).chain(self.treebank.examples.len()..texts.len());
        let lessons: Vec<_> = studied.map(|index| (index, 0.0)).filter_map(&mut lesson).collect();
        let stacker = CutStacker::train(cutters.clone(), &lessons, self.recipe.worker_dropout, seed);
        let held_back: Vec<_> = brief.readings().filter_map(lesson).collect();
        if held_back.is_empty() { stacker } else { stacker.refereed(&held_back) }
    }
}
