//! The forward pass of BERT and XLM-R, as far as the last layer in use.

mod config;
mod weights;

use tutti_kernels::{Dense, QuantisedRows, View, add, gelu, multiply_add, softmax, standardise, to_integer};

use config::Config;
use weights::{Tensor, Weights};

use crate::Error;
use crate::hub::ModelFiles;

/// What one standard deviation is worth in a kept state. The few values beyond 5.3 deviations are clipped.
pub(crate) const STATE_SCALE: f32 = 24.0;
/// Attention costs the square of this.
const LONGEST_SEQUENCE: usize = 256;

pub(crate) struct Backbone {
    config: Config,
    weights: Weights,
    /// Most of the file: its rows are read when needed.
    word_embeddings: Tensor,
    /// With the first token type's embedding added.
    position_embeddings: Vec<f32>,
    embedding_norm: Norm,
    layers: Vec<Layer>,
    kept: Vec<usize>,
}

struct Norm {
    gains: Vec<f32>,
    biases: Vec<f32>,
}

struct Layer {
    query_key_value: Dense,
    attention_output: Dense,
    attention_norm: Norm,
    expand: Dense,
    contract: Dense,
    output_norm: Norm,
}

impl Norm {
    fn load(weights: &Weights, name: &str, size: usize) -> Result<Self, Error> {
        let part = |part| weights.matrix(&format!("{name}.LayerNorm.{part}"), 1, size);
        Ok(Self { gains: part("weight")?, biases: part("bias")? })
    }

    fn rescale(&self, states: &mut [f32]) {
        for row in states.chunks_exact_mut(self.gains.len()) {
            for ((value, gain), bias) in row.iter_mut().zip(&self.gains).zip(&self.biases) {
                *value = *value * gain + bias;
            }
        }
    }
}

impl Layer {
    fn load(weights: &Weights, config: &Config, index: usize) -> Result<Self, Error> {
        let (hidden, inner) = (config.hidden_size, config.intermediate_size);
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        let dense = |parts: &[&str], inputs, outputs| -> Result<Dense, Error> {
            let (mut rows, mut biases) = (Vec::new(), Vec::new());
            for part in parts {
                rows.extend(weights.matrix(&(name(part) + ".weight"), outputs, inputs)?);
                biases.extend(weights.matrix(&(name(part) + ".bias"), 1, outputs)?);
            }
            Ok(QuantisedRows::new(&rows, biases).into())
        };
        let projections = ["attention.self.query", "attention.self.key", "attention.self.value"];
        Ok(Self {
            query_key_value: dense(&projections, hidden, hidden)?,
            attention_output: dense(&["attention.output.dense"], hidden, hidden)?,
            attention_norm: Norm::load(weights, &name("attention.output"), hidden)?,
            expand: dense(&["intermediate.dense"], hidden, inner)?,
            contract: dense(&["output.dense"], inner, hidden)?,
            output_norm: Norm::load(weights, &name("output"), hidden)?,
        })
    }
}

impl Backbone {
    /// `kept` lists, in rising order and counting from 1, the layers whose states are wanted.
    pub fn load(files: &ModelFiles, kept: &[usize]) -> Result<Self, Error> {
        let config = Config::read(&files.config)?;
        let (hidden, depth) = (config.hidden_size, kept.last().copied().unwrap_or(0));
        if depth > config.num_hidden_layers {
            let cause = format!("the model has {} layers, so no layer {depth}", config.num_hidden_layers);
            return Err(Error::file(&files.config, cause));
        }
        let weights = Weights::open(&files.weights)?;
        let positions =
            config.first_position()..config.first_position() + config.positions().min(LONGEST_SEQUENCE);
        let table = weights.tensor("embeddings.position_embeddings.weight", positions.end, hidden)?;
        let mut position_embeddings = weights.rows(&table, positions)?;
        let token_type = weights.matrix("embeddings.token_type_embeddings.weight", 1, hidden)?;
        position_embeddings.chunks_exact_mut(hidden).for_each(|row| add(row, &token_type));
        Ok(Self {
            word_embeddings: weights.tensor("embeddings.word_embeddings.weight", 1, hidden)?,
            position_embeddings,
            embedding_norm: Norm::load(&weights, "embeddings", hidden)?,
            layers: (0..depth)
                .map(|index| Layer::load(&weights, &config, index))
                .collect::<Result<_, _>>()?,
            kept: kept.to_vec(),
            config,
            weights,
        })
    }

    /// The number of values in a token's state.
    pub fn width(&self) -> usize {
        self.kept.len() * self.config.hidden_size
    }

    /// Counting the two special tokens.
    pub fn longest_sequence(&self) -> usize {
        self.position_embeddings.len() / self.config.hidden_size
    }

    /// For each token of each sequence, the kept layers' outputs side by side, taken before the last norm's
    /// gain and bias so that one scale suits them all. Sequences are joined, never padded.
    pub fn states(&self, sequences: &[Vec<u32>]) -> Result<Vec<i8>, Error> {
        let hidden = self.config.hidden_size;
        let mut states = self.embed(sequences)?;
        let mut kept = vec![0; states.len() * self.kept.len()];
        for (layer, number) in self.layers.iter().zip(1..) {
            let attended = self.attend(&layer.query_key_value.apply(&states), sequences);
            add(&mut states, &layer.attention_output.apply(&attended));
            self.standardise(&mut states);
            layer.attention_norm.rescale(&mut states);

            let mut expanded = layer.expand.apply(&states);
            gelu(&mut expanded);
            add(&mut states, &layer.contract.apply(&expanded));
            self.standardise(&mut states);
            if let Ok(slot) = self.kept.binary_search(&number) {
                for (kept, row) in kept.chunks_exact_mut(self.width()).zip(states.chunks_exact(hidden)) {
                    for (kept, value) in kept[slot * hidden..].iter_mut().zip(row) {
                        *kept = to_integer(value * STATE_SCALE).clamp(-127, 127) as i8;
                    }
                }
            }
            layer.output_norm.rescale(&mut states);
        }
        Ok(kept)
    }

    fn embed(&self, sequences: &[Vec<u32>]) -> Result<Vec<f32>, Error> {
        let mut states = Vec::new();
        for sequence in sequences {
            let start = states.len();
            for &id in sequence {
                states.extend(self.weights.rows(&self.word_embeddings, id as usize..id as usize + 1)?);
            }
            add(&mut states[start..], &self.position_embeddings);
        }
        self.standardise(&mut states);
        self.embedding_norm.rescale(&mut states);
        Ok(states)
    }

    fn standardise(&self, states: &mut [f32]) {
        let epsilon = self.config.layer_norm_eps.unwrap_or(1e-12);
        for row in states.chunks_exact_mut(self.config.hidden_size) {
            standardise(row, epsilon);
        }
    }

    fn attend(&self, projected: &[f32], sequences: &[Vec<u32>]) -> Vec<f32> {
        let hidden = self.config.hidden_size;
        let size = hidden / self.config.num_attention_heads;
        let mut attended = vec![0.0; projected.len() / 3];
        let mut first = 0;
        for length in sequences.iter().map(Vec::len) {
            for head in (0..hidden).step_by(size) {
                let [queries, keys, values] = [0, 1, 2].map(|part| {
                    View::strided(&projected[(3 * first + part) * hidden + head..], length, size, 3 * hidden)
                });
                let mut scores = vec![0.0; length * length];
                multiply_add(queries, keys.transposed(), &mut scores, length);
                scores.chunks_exact_mut(length).for_each(|row| softmax(row, 1.0 / (size as f32).sqrt()));
                multiply_add(
                    View::new(&scores, length),
                    values,
                    &mut attended[first * hidden + head..],
                    hidden,
                );
            }
            first += length;
        }
        attended
    }
}
