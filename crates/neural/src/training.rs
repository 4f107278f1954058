//! The course of training: which sentences, in what order, at what rate.

mod dropout;
mod layer;
mod network;
mod table;
mod tower;
mod vocabulary;

use fastrand::Rng;
use rayon::prelude::*;
use tutti_model::{Example, TrainError, TrainingData};

use self::network::{Network, Shard};
use self::vocabulary::Vocabulary;
use crate::{Neural, NeuralRecipe};

/// A step is split into shards of about this many characters, which threads may take. The number of threads
/// decides nothing, so it cannot change the model.
const SHARD: usize = 320;
/// Steps grow from two shards up to this many, so long as there are still `ENOUGH_STEPS`.
const MOST_SHARDS: usize = 8;
const ENOUGH_STEPS: usize = 12_000;
/// A tiny treebank gets smaller shards, so that it has this many steps in each pass.
const FEWEST_STEPS: usize = 12;
/// The rate rises over this share of the run, and then falls to zero.
const WARM_UP: f32 = 0.04;
/// However little the data.
const NARROWEST: usize = 32;
/// The least that the treebank is read for each pass over model-labelled text, which would else drown it.
const GOLD_COPIES: usize = 2;

fn characters(example: &Example) -> usize {
    example.words.iter().map(|word| word.chars().count().max(1)).sum()
}

pub(crate) fn train(recipe: &NeuralRecipe, data: &TrainingData) -> Result<Neural, TrainError> {
    check(data)?;
    let [gold, silver] =
        [data.gold, data.silver].map(|part| part.iter().copied().map(characters).sum::<usize>());
    let passes = Passes::new(recipe, gold, silver);
    let total = gold * passes.gold + silver * passes.silver;
    let shard_size = SHARD.min((gold + silver).div_ceil(2 * FEWEST_STEPS));
    let pairs = (total / (2 * SHARD * ENOUGH_STEPS)).clamp(1, MOST_SHARDS / 2);
    let mut shards: Vec<Shard> = (0..2 * pairs).map(|_| Shard::default()).collect();
    let silver_share = silver as f64 / (gold + silver) as f64;
    let dropout = (recipe.dropout + (recipe.silver_dropout - recipe.dropout) * silver_share) as f32;

    let mut rng = Rng::with_seed(data.seed);
    let width = recipe.width.min(((gold + silver).isqrt() / 16 * 16).max(NARROWEST));
    let vocabulary = Vocabulary::new(data, recipe.max_entries);
    let mut network = Network::new(recipe, width, data.tag_set.len(), vocabulary, &mut rng);
    let (mut waiting, mut seen) = (passes.course(data, rng.fork()).peekable(), 0);
    while waiting.peek().is_some() {
        let before = seen;
        for shard in &mut shards {
            shard.examples.clear();
            shard.seed = rng.u64(..);
            let full = seen + shard_size;
            while let Some(example) = waiting.next_if(|_| seen < full) {
                seen += characters(example);
                shard.examples.push(example);
            }
        }
        shards.par_iter_mut().for_each(|shard| network.study(shard, data, dropout));
        let done = (before + seen) as f32 / (2 * total) as f32;
        network.update(&mut shards, (done / WARM_UP).min(1.0 - done));
        (data.progress)(seen as f32 / total as f32);
    }
    Ok(network.into_model(!data.word_lists.is_empty()))
}

fn check(data: &TrainingData) -> Result<(), TrainError> {
    let is_sound = |example: &&Example| {
        !example.words.is_empty()
            && example.words.len() == example.tags.len()
            && example.tags.iter().all(|&tag| usize::from(tag) < data.tag_set.len())
    };
    if data.gold.is_empty() && data.silver.is_empty() {
        Err(TrainError("there are no sentences to train on".into()))
    } else if !data.gold.iter().chain(data.silver).all(is_sound) {
        Err(TrainError("every sentence needs words, and a tag of the tag set for each".into()))
    } else {
        Ok(())
    }
}

/// How often each part of the data is read.
#[derive(Debug, PartialEq)]
struct Passes {
    gold: usize,
    silver: usize,
}

impl Passes {
    /// For a treebank and model-labelled text of these many characters.
    fn new(recipe: &NeuralRecipe, gold: usize, silver: usize) -> Self {
        let alone = recipe.epochs.min(recipe.max_characters.div_ceil(gold.max(1)));
        let silver = if silver == 0 { 0 } else { recipe.silver_epochs };
        Self { gold: alone.max(GOLD_COPIES * silver), silver }
    }

    /// Every sentence that often, in shuffled rounds that share the treebank's passes evenly.
    fn course<'a>(self, data: &TrainingData<'a>, mut rng: Rng) -> impl Iterator<Item = &'a Example> {
        let (gold, silver) = (data.gold, data.silver);
        let rounds = if self.silver == 0 { self.gold } else { self.silver };
        (0..rounds).flat_map(move |round| {
            let mut order = gold.repeat((round + 1) * self.gold / rounds - round * self.gold / rounds);
            order.extend(silver);
            rng.shuffle(&mut order);
            order
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_treebank_is_read_less_often_and_a_taught_one_keeps_its_weight() {
        let recipe =
            NeuralRecipe { epochs: 10, max_characters: 1000, silver_epochs: 7, ..Default::default() };
        assert_eq!(Passes::new(&recipe, 50, 0), Passes { gold: 10, silver: 0 });
        assert_eq!(Passes::new(&recipe, 300, 0), Passes { gold: 4, silver: 0 });
        assert_eq!(Passes::new(&recipe, 5000, 0), Passes { gold: 1, silver: 0 });
        assert_eq!(Passes::new(&recipe, 50, 900), Passes { gold: 14, silver: 7 });
    }
}
