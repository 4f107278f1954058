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
const NARROWEST: usize = 32;

fn characters(example: &Example) -> usize {
    example.words.iter().map(|word| word.chars().count().max(1)).sum()
}

pub(crate) fn train(recipe: &NeuralRecipe, data: &TrainingData) -> Result<Neural, TrainError> {
    check(data)?;
    let [gold, silver] =
        [data.gold, data.silver].map(|part| part.iter().copied().map(characters).sum::<usize>());
    let total = gold * recipe.epochs + silver * recipe.silver_epochs;
    let shard_size = SHARD.min((gold + silver).div_ceil(2 * FEWEST_STEPS));
    let pairs = (total / (2 * SHARD * ENOUGH_STEPS)).clamp(1, MOST_SHARDS / 2);
    let mut shards: Vec<Shard> = (0..2 * pairs).map(|_| Shard::default()).collect();
    let silver_share = silver as f64 / (gold + silver) as f64;
    let dropout = (recipe.dropout + (recipe.silver_dropout - recipe.dropout) * silver_share) as f32;

    let mut rng = Rng::with_seed(data.seed);
    let width = recipe.width.min(((gold + silver).isqrt() / 16 * 16).max(NARROWEST));
    let vocabulary = Vocabulary::new(data, recipe.max_entries);
    let mut network = Network::new(recipe, width, data.tag_set.len(), vocabulary, &mut rng);
    let (mut waiting, mut seen) = (course(recipe, data, rng.fork()).peekable(), 0);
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
        shards.par_iter_mut().for_each(|shard| {
            network.study(shard, data, dropout);
        });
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

/// Every sentence as often as the recipe says, in shuffled rounds that share the treebank's passes evenly.
fn course<'a>(
    recipe: &NeuralRecipe,
    data: &TrainingData<'a>,
    mut rng: Rng,
) -> impl Iterator<Item = &'a Example> {
    let (epochs, gold, silver) = (recipe.epochs, data.gold, data.silver);
    let rounds = if silver.is_empty() { epochs } else { recipe.silver_epochs };
    (0..rounds).flat_map(move |round| {
        let mut order = gold.repeat((round + 1) * epochs / rounds - round * epochs / rounds);
        order.extend(silver);
        rng.shuffle(&mut order);
        order
    })
}
