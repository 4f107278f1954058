//! The way back against finite differences, and eight bits against floats.

use std::sync::Arc;

use tutti_kernels::softmax;
use tutti_model::{Query, Tagger};

use super::*;
use crate::tagger::NeuralTagger;
use crate::tests::Toy;
use crate::training::tower::{SMOOTHING, Use};

const WIDTH: usize = 16;

fn untrained(data: &TrainingData) -> Network {
    let keys = Vocabulary::new(data, usize::MAX);
    Network::new(&NeuralRecipe::default(), WIDTH, data.tag_set.len(), keys, &mut Rng::with_seed(1))
}

fn shard<'a>(data: &TrainingData<'a>) -> Shard<'a> {
    Shard { examples: data.gold[..2].to_vec(), seed: 2, ..Shard::default() }
}

fn probabilities(tower: &Tower, trace: &Trace) -> Vec<Vec<f32>> {
    let (last, mut scores) = (tower.layers.last().unwrap(), Vec::new());
    last.forward(trace.states(), &mut scores);
    scores.chunks_mut(last.outputs).for_each(|row| softmax(row, 1.0));
    scores.chunks(last.outputs).map(<[f32]>::to_vec).collect()
}

/// The smoothed cross-entropy of both towers. The seed hides the same inputs each time.
fn loss(network: &Network, data: &TrainingData) -> f64 {
    let mut shard = shard(data);
    let (_, [places, tags]) = network.forward(&mut shard, data, 0.2);
    let of_characters = probabilities(&network.characters, &shard.characters).into_iter().zip(places);
    let of_words = probabilities(&network.words, &shard.words).into_iter().zip(tags);
    let losses = of_characters.chain(of_words).map(|(row, (label, weight))| {
        let (cost, smoothing) = (|&share: &f32| -f64::from(share).ln(), f64::from(SMOOTHING));
        let mean = row.iter().map(cost).sum::<f64>() / row.len() as f64;
        f64::from(weight) * ((1.0 - smoothing) * cost(&row[label]) + smoothing * mean)
    });
    losses.sum()
}

type Weights = Box<dyn Fn(&mut Network) -> &mut Vec<f32>>;

#[test]
fn gradients_match_finite_differences() {
    let mut toy = Toy::new();
    toy.treebank.examples[0].confidences = vec![0.3, 0.6];
    toy.with_data(|data| {
        let (mut network, mut shard) = (untrained(&data), shard(&data));
        network.study(&mut shard, &data, 0.2);
        let mut parts: Vec<(Weights, Vec<f32>)> = Vec::new();
        parts.push((Box::new(|network| &mut network.bridge.weights), shard.bridge_gradient));
        let towers: [fn(&mut Network) -> &mut Tower; 2] = [|all| &mut all.characters, |all| &mut all.words];
        for (tower, trace) in towers.into_iter().zip([shard.characters, shard.words]) {
            for (number, table) in tower(&mut network).tables.iter().enumerate() {
                let mut gradient = vec![0.0; table.values.len()];
                for &Use { row, entry, .. } in trace.uses.iter().filter(|used| used.table == number) {
                    tutti_kernels::add(
                        &mut gradient[entry * table.width..],
                        &trace.rows[row * WIDTH..][..table.width],
                    );
                }
                parts.push((Box::new(move |network| &mut tower(network).tables[number].values), gradient));
            }
            for (number, stage) in trace.stages.into_iter().enumerate() {
                parts.push((
                    Box::new(move |network| &mut tower(network).layers[number].weights),
                    stage.gradient,
                ));
            }
        }
        // Along a gradient, the loss rises by its length. A step this short crosses few rectifiers' corners.
        for (number, (weights, gradient)) in parts.into_iter().enumerate() {
            let length = gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
            let start = weights(&mut network).clone();
            let [ahead, behind, _] = [2e-4, -2e-4, 0.0].map(|step| {
                let moved = start.iter().zip(&gradient).map(|(weight, slope)| weight + step * slope / length);
                *weights(&mut network) = moved.collect();
                loss(&network, &data)
            });
            let measured = (ahead - behind) / 4e-4;
            assert!((measured / f64::from(length) - 1.0).abs() < 0.02, "part {number}: {measured} {length}");
        }
    });
}

#[test]
fn eight_bits_answer_as_the_floats_do() {
    let toy = Toy::new();
    toy.with_data(|data| {
        let (mut network, mut shards) = (untrained(&data), [shard(&data)]);
        for _ in 0..8 {
            network.study(&mut shards[0], &data, 0.0);
            network.update(&mut shards, 1.0);
        }
        network.forward(&mut shards[0], &data, 0.0);
        let expected = probabilities(&network.words, &shards[0].words);
        let tagger = NeuralTagger::new(network.into_model(true), Arc::default(), toy.lists.clone());
        let answers =
            shards[0].examples.iter().flat_map(|example| tagger.analyse(&[Query::of(&example.word_refs())]));
        let found: Vec<_> =
            answers.flatten().flat_map(|answer| answer.tags.into_iter().zip(answer.confidences)).collect();
        assert_eq!(found.len(), expected.len());
        for (row, (tag, confidence)) in expected.iter().zip(found) {
            let best = row.iter().copied().fold(0.0, f32::max);
            assert!(
                (confidence - best).abs() < 0.06 && best - row[usize::from(tag)] < 0.06,
                "{confidence} {best}"
            );
        }
    });
}
