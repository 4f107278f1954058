//! Online training: averaged perceptron, passive-aggressive, or a CRF by AdaGrad with L2.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use tutti_corpus::TagId;
use tutti_model::Progress;

use super::parameters::{Parameters, Placed};
use super::{Features, Lattice, Learner, Learning, MARGIN, Transitions, stride};
use crate::kernels::prefetch;

/// Training decodes over the labels this close to a token's best, and the true one.
const BEAM: f32 = 6.0;
const MOST_CANDIDATES: [usize; 3] = [10, 5, 4];
/// Gradients below this are not worth a memory access.
const NEGLIGIBLE: f32 = 0.01;
/// Margin learners have no natural scale; their largest weight is brought to a CRF's.
const LARGEST_WEIGHT: f32 = 5.0;
const TRANSITION_LIMIT: f32 = 30.0;

/// One sentence, as the trainer sees it.
#[derive(Default)]
pub(crate) struct Instance {
    pub features: Features,
    pub gold: Vec<TagId>,
    /// The teacher's confidence per token, or empty.
    pub confidences: Vec<f32>,
}

pub(crate) trait Task {
    fn labels(&self) -> usize;
    /// How many sentences come from the treebank, and how many there are in all. The treebank's are first.
    fn sizes(&self) -> (usize, usize);
    /// Appends a sentence to an emptied instance. Features are made afresh each time, so memory follows the model.
    fn fill(&mut self, index: usize, rng: &mut Rng, instance: &mut Instance);
    fn allows(&self, _from: usize, _to: usize) -> bool {
        true
    }
}

pub(crate) struct Trained {
    pub parameters: Parameters,
    pub transitions: Transitions,
}

pub(crate) fn train(task: &mut impl Task, learning: &Learning, seed: u64, progress: Progress) -> Trained {
    let mut rng = Rng::with_seed(seed);
    let (gold, all) = task.sizes();
    let repeats = if all > gold { learning.gold_repeats as usize } else { 1 };
    let mut order: Vec<usize> = (0..gold * repeats).map(|index| index % gold).chain(gold..all).collect();
    let mut trainer = Trainer::new(task, learning, &order, &mut rng);
    for epoch in 0..learning.epochs {
        shuffle(&mut order, &mut rng);
        for (done, &index) in order.iter().enumerate() {
            let through = (epoch as f32 + done as f32 / order.len() as f32) / learning.epochs as f32;
            trainer.load(task, index, &mut rng);
            trainer.find_errors();
            trainer.update(learning.rate_at(through));
            if done % 1024 == 0 {
                progress(through);
            }
        }
        trainer.regularise();
        if learning.min_gain > 0.0 && epoch + 1 < learning.epochs {
            // The squares grow with each epoch.
            let least = learning.min_gain * (epoch + 1) as f32;
            trainer.model.parameters.prune(&mut trainer.history[0], stride(task.labels()), least);
        }
    }
    trainer.finish()
}

/// By 32-bit draws, so that the order is the same on every platform.
pub fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    (1..items.len()).for_each(|index| items.swap(index, rng.u32(..=index as u32) as usize));
}

/// The gradient of a sentence's loss.
#[derive(Default)]
struct Errors {
    /// By offset in the score matrix, in order.
    labels: Vec<(u32, f32)>,
    /// Where each row of the matrix starts in `labels`.
    row_starts: Vec<usize>,
    /// The placed features that reach an error, each with where its errors start in `labels`.
    reaching: Vec<(u32, u32)>,
    transitions: Vec<(usize, f32)>,
    loss: f32,
}

struct Trainer<'a> {
    learning: &'a Learning,
    model: Trained,
    /// Per weight: the CRF's sum of squared gradients, or the sum that averaging takes off at the end.
    history: [Vec<f32>; 2],
    steps: f32,
    instance: Instance,
    lookups: (Vec<u64>, Vec<u32>),
    placed: Vec<Placed>,
    scores: Vec<f32>,
    lattice: Lattice,
    path: Vec<TagId>,
    errors: Errors,
    touched: Vec<(usize, f32)>,
}

impl<'a> Trainer<'a> {
    fn new(task: &mut impl Task, learning: &'a Learning, order: &[usize], rng: &mut Rng) -> Self {
        let labels = task.labels();
        let mut instance = Instance { features: Features::new(labels), ..Instance::default() };
        let mut seen: FxHashMap<u64, (u32, u32)> = FxHashMap::default();
        for &index in order {
            instance.refill(task, index, rng);
            for feature in &instance.features.items {
                seen.entry(feature.key).or_insert((0, feature.width)).0 += 1;
            }
        }
        let parameters = Parameters::new(seen, stride(labels), learning.min_count);
        let mut transitions = Transitions::new(labels, learning.order);
        for (from, to) in (0..labels).flat_map(|from| (0..labels).map(move |to| (from, to))) {
            if !task.allows(from, to) {
                let index = transitions.pair(from, to);
                transitions.weights[index] = -TRANSITION_LIMIT;
            }
        }
        Self {
            learning,
            history: [vec![0.0; parameters.weights.len()], vec![0.0; transitions.weights.len()]],
            model: Trained { parameters, transitions },
            steps: 0.0,
            instance,
            lookups: Default::default(),
            placed: Vec::new(),
            scores: Vec::new(),
            lattice: Lattice::default(),
            path: Vec::new(),
            errors: Errors::default(),
            touched: Vec::new(),
        }
    }

    fn load(&mut self, task: &mut impl Task, index: usize, rng: &mut Rng) {
        self.instance.refill(task, index, rng);
        let features = &mut self.instance.features.items;
        // Without a branch, because the draws cannot be predicted.
        let mut kept = 0;
        for index in 0..features.len() {
            features[kept] = features[index];
            kept += usize::from(rng.f32() >= self.learning.dropout);
        }
        self.model.parameters.place(&features[..kept], &mut self.lookups, &mut self.placed);
    }

    fn build_lattice(&mut self) {
        let (Instance { features, gold, .. }, transitions) = (&self.instance, &self.model.transitions);
        self.scores.clear();
        self.scores.resize((gold.len() + 2 * MARGIN) * features.stride, 0.0);
        self.model.parameters.add_scores(&self.placed, &mut self.scores);
        let beam = if self.learning.learner == Learner::Crf { BEAM } else { f32::INFINITY };
        let most = MOST_CANDIDATES[usize::from(transitions.order)];
        self.lattice.start(transitions);
        for (row, &gold) in self.scores.chunks(features.stride).skip(MARGIN).zip(gold) {
            let row = &row[..transitions.labels];
            let floor = row.iter().fold(f32::MIN, |top, &score| if score > top { score } else { top }) - beam;
            self.touched.clear();
            self.touched.extend(
                row.iter()
                    .copied()
                    .enumerate()
                    .filter(|&(label, score)| score >= floor && label != usize::from(gold)),
            );
            if self.touched.len() > most {
                self.touched.select_nth_unstable_by(most, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
                self.touched.truncate(most);
            }
            self.touched.push((usize::from(gold), row[usize::from(gold)]));
            self.touched.sort_unstable_by_key(|&(label, _)| label);
            self.touched.iter().for_each(|&(label, score)| self.lattice.offer(label as TagId, score));
            self.lattice.end_token(usize::MAX);
        }
    }

    fn find_errors(&mut self) {
        self.build_lattice();
        let Self { instance, model, lattice, errors, path, learning, scores, .. } = self;
        let (transitions, stride) = (&model.transitions, instance.features.stride);
        let trust = |token: usize| instance.confidences.get(token).map_or(1.0, |p| p.powf(learning.softness));
        let offset = |token: usize, label: TagId| (token + MARGIN) * stride + usize::from(label);
        let score = |path: &[TagId]| {
            let mut sum: f32 =
                path.iter().enumerate().map(|(token, &label)| scores[offset(token, label)]).sum();
            transitions.along(path, |_, index| sum += transitions.weights[index]);
            sum
        };
        errors.transitions.clear();
        transitions.along(&instance.gold, |token, index| errors.transitions.push((index, -trust(token))));
        if learning.learner == Learner::Crf {
            let log_z = lattice.forward_backward(transitions, |token, edge, probability| {
                if transitions.order > 0 && probability > NEGLIGIBLE / 8.0 {
                    let indices = [edge.pair].into_iter().chain(edge.triple);
                    errors.transitions.extend(indices.map(|index| (index, probability * trust(token))));
                }
            });
            errors.loss = log_z as f32 - score(&instance.gold);
        } else {
            lattice.viterbi(transitions, path);
            transitions.along(path, |token, index| errors.transitions.push((index, trust(token))));
            let wrong = path.iter().zip(&instance.gold).filter(|(found, gold)| found != gold).count();
            errors.loss = score(path) - score(&instance.gold) + wrong as f32;
        }
        merge(&mut errors.transitions);

        errors.labels.clear();
        errors.row_starts.clear();
        errors.row_starts.resize(MARGIN, 0);
        for (token, &gold) in instance.gold.iter().enumerate() {
            errors.row_starts.push(errors.labels.len());
            let trust = trust(token);
            let mut note = |label: TagId, probability: f32| {
                let error = (probability - f32::from(label == gold)) * trust;
                if error.abs() > NEGLIGIBLE {
                    errors.labels.push((offset(token, label) as u32, error));
                }
            };
            if learning.learner == Learner::Crf {
                lattice.marginals(token).for_each(|(label, probability)| note(label, probability));
            } else if path[token] != gold {
                for label in [gold.min(path[token]), gold.max(path[token])] {
                    note(label, f32::from(label != gold));
                }
            }
        }
        errors.row_starts.resize(instance.gold.len() + 2 * MARGIN, errors.labels.len());
    }

    fn update(&mut self, rate: f32) {
        let Self { model, errors, touched, learning, .. } = self;
        let stride = self.instance.features.stride as u32;
        touched.clear();
        // Most features reach no error, so those that do are picked out first, without a branch.
        errors.reaching.resize(self.placed.len(), (0, 0));
        let mut count = 0;
        for (index, &(row, offset)) in self.placed.iter().enumerate() {
            let first = errors.row_starts[(offset / stride) as usize];
            errors.reaching[count] = (index as u32, first as u32);
            count += usize::from(
                errors.labels.get(first).map_or(u32::MAX, |error| error.0) < offset + u32::from(row.width),
            );
        }
        let squares = &self.history[0];
        for &(index, first) in &errors.reaching[..count] {
            model.parameters.touch(
                self.placed[index as usize],
                &errors.labels[first as usize..],
                |index, error| {
                    prefetch(squares, index);
                    touched.push((index, error));
                },
            );
        }
        self.steps += 1.0;
        let step = match learning.learner {
            Learner::Crf | Learner::Perceptron => rate,
            Learner::PassiveAggressive => {
                merge(touched);
                let norm: f32 =
                    touched.iter().chain(&errors.transitions).map(|(_, error)| error * error).sum();
                (errors.loss.max(0.0) / norm.max(1.0)).min(rate)
            }
        };
        let [for_labels, for_transitions] = &mut self.history;
        let parts = [
            (&mut model.parameters.weights, for_labels, &*touched),
            (&mut model.transitions.weights, for_transitions, &errors.transitions),
        ];
        for (weights, history, errors) in parts {
            for &(index, error) in errors {
                if learning.learner == Learner::Crf {
                    history[index] += error * error;
                    weights[index] -= adaptive(step, history[index]) * error;
                } else {
                    weights[index] -= step * error;
                    history[index] -= step * error * self.steps;
                }
            }
        }
    }

    fn each_weight(&mut self, mut visit: impl FnMut(&mut f32, f32)) {
        let weights = [&mut self.model.parameters.weights, &mut self.model.transitions.weights];
        for (weights, history) in weights.into_iter().zip(&self.history) {
            // Weights that training never touched, such as those of impossible transitions, stay as they were.
            weights
                .iter_mut()
                .zip(history)
                .filter(|(_, past)| **past != 0.0)
                .for_each(|(w, &past)| visit(w, past));
        }
    }

    /// The L2 term counts once per epoch, as one proximal step.
    fn regularise(&mut self) {
        let &Learning { learner, rate, l2, .. } = self.learning;
        if learner == Learner::Crf {
            self.each_weight(|weight, squares| *weight /= 1.0 + l2 * adaptive(rate, squares));
        }
    }

    fn finish(mut self) -> Trained {
        if self.learning.learner != Learner::Crf {
            let (steps, mut largest) = (self.steps + 1.0, f32::MIN_POSITIVE);
            self.each_weight(|weight, late| {
                *weight -= late / steps;
                largest = largest.max(weight.abs());
            });
            self.each_weight(|weight, _| *weight *= LARGEST_WEIGHT / largest);
        }
        // Every feature is present from now on, so each counts for less.
        let scale = 1.0 - self.learning.dropout;
        self.model.parameters.weights.iter_mut().for_each(|weight| *weight *= scale);
        let limit = TRANSITION_LIMIT;
        self.model.transitions.weights.iter_mut().for_each(|weight| *weight = weight.clamp(-limit, limit));
        self.model
    }
}

impl Instance {
    fn refill(&mut self, task: &mut impl Task, index: usize, rng: &mut Rng) {
        self.features.items.clear();
        self.gold.clear();
        self.confidences.clear();
        task.fill(index, rng, self);
    }
}

#[inline(always)]
fn adaptive(rate: f32, squares: f32) -> f32 {
    rate / (squares + 0.1).sqrt()
}

/// Sums the entries that share an index, and drops what cancels out.
fn merge(errors: &mut Vec<(usize, f32)>) {
    errors.sort_unstable_by_key(|&(index, error)| (index as u64) << 32 | u64::from(error.to_bits()));
    errors.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        kept.1 += if same { next.1 } else { 0.0 };
        same
    });
    errors.retain(|(_, error)| error.abs() > NEGLIGIBLE);
}

#[cfg(test)]
mod tests;
