use super::*;
use crate::engine::{Sink, key};

/// Three labels. Four tokens share one, and only the two at the ends show it.
struct Copying(Vec<Vec<TagId>>);

impl Copying {
    fn new() -> Self {
        let mut rng = Rng::with_seed(7);
        Self((0..60).map(|_| vec![rng.u16(..3); 4]).collect())
    }
}

impl Task for Copying {
    fn labels(&self) -> usize {
        3
    }

    fn sizes(&self) -> (usize, usize) {
        (self.0.len(), self.0.len())
    }

    fn fill(&mut self, index: usize, _rng: &mut Rng, instance: &mut Instance) {
        instance.gold.extend(&self.0[index]);
        for (at, &label) in self.0[index].iter().enumerate().step_by(3) {
            instance.features.span(key(1, label.into()), at as isize, 1);
            instance.features.pointer(key(2, 0), at as isize, label);
        }
    }
}

/// The negative log-likelihood of the loaded sentence, summed over all 81 label sequences.
fn enumerated_loss(trainer: &Trainer) -> f64 {
    let mut scores = vec![0.0; (4 + 2 * MARGIN) * stride(3)];
    trainer.model.parameters.add_scores(&trainer.placed, &mut scores);
    let score = |path: &[TagId]| {
        let cell =
            |(token, &label): (usize, &TagId)| scores[(token + MARGIN) * stride(3) + usize::from(label)];
        let mut sum: f64 = path.iter().enumerate().map(cell).map(f64::from).sum();
        let transitions = &trainer.model.transitions;
        transitions.along(path, |_, index| sum += f64::from(transitions.weights[index]));
        sum
    };
    let z: f64 = (0..81).map(|n| score(&[n % 3, n / 3 % 3, n / 9 % 3, n / 27]).exp()).sum();
    z.ln() - score(&trainer.instance.gold)
}

#[test]
fn the_crf_gradient_matches_finite_differences_of_the_enumerated_loss() {
    for order in 0..=2 {
        let (mut task, mut rng) = (Copying::new(), Rng::with_seed(8));
        let learning = Learning { order, dropout: 0.0, ..Learning::default() };
        let mut trainer = Trainer::new(&mut task, &learning, &(0..60).collect::<Vec<_>>(), &mut rng);
        trainer.model.parameters.weights.fill_with(|| rng.f32() - 0.5);
        if order > 0 {
            trainer.model.transitions.weights.fill_with(|| rng.f32() - 0.5);
        }
        task.0[0] = vec![0, 2, 2, 1];
        trainer.load(&mut task, 0, &mut rng);
        trainer.find_errors();
        assert!((f64::from(trainer.errors.loss) - enumerated_loss(&trainer)).abs() < 1e-4);

        let before = (trainer.model.parameters.weights.clone(), trainer.model.transitions.weights.clone());
        trainer.update(learning.rate);
        (trainer.model.parameters.weights, trainer.model.transitions.weights) = before;
        let gradients = [trainer.touched.clone(), trainer.errors.transitions.clone()];
        for (part, gradient) in gradients.iter().enumerate() {
            for index in 0..trainer.history[part].len() {
                let mut loss_after = |change: f32| {
                    let model = &mut trainer.model;
                    [&mut model.parameters.weights, &mut model.transitions.weights][part][index] += change;
                    enumerated_loss(&trainer)
                };
                let slope = (loss_after(0.01) - loss_after(-0.02)) / 0.02;
                loss_after(0.01);
                let found: f32 = gradient.iter().filter(|(at, _)| *at == index).map(|(_, error)| error).sum();
                assert!(
                    (found - slope as f32).abs() < if found == 0.0 { 1.1 * NEGLIGIBLE } else { 0.005 },
                    "order {order}: {found} against {slope}"
                );
            }
        }
    }
}

#[test]
fn every_learner_needs_a_chain_to_copy_labels() {
    for learner in [Learner::Perceptron, Learner::PassiveAggressive, Learner::Crf] {
        for order in 0..=2 {
            let (mut task, mut rng) = (Copying::new(), Rng::with_seed(9));
            let learning = Learning { learner, order, dropout: 0.0, epochs: 30, ..Learning::default() };
            let mut trainer = Trainer::new(&mut task, &learning, &[], &mut rng);
            trainer.model = train(&mut task, &learning, 1, &|_| {});
            let all_right = (0..60).all(|index| {
                trainer.load(&mut task, index, &mut rng);
                trainer.build_lattice();
                trainer.lattice.viterbi(&trainer.model.transitions, &mut trainer.path);
                trainer.path == trainer.instance.gold
            });
            assert_eq!(all_right, order > 0, "{learner:?}, order {order}");
        }
    }
}

/// `Copying`, with a feature on each token that says nothing of its label.
struct Noisy(Copying);

impl Task for Noisy {
    fn labels(&self) -> usize {
        self.0.labels()
    }

    fn sizes(&self) -> (usize, usize) {
        self.0.sizes()
    }

    fn fill(&mut self, index: usize, rng: &mut Rng, instance: &mut Instance) {
        self.0.fill(index, rng, instance);
        (0..4).for_each(|at| instance.features.span(key(3, (index % 20 * 4) as u64 + at), at as isize, 1));
    }
}

#[test]
fn pruning_drops_the_features_that_say_nothing() {
    let kept = |min_gain: f32| {
        let learning = Learning { min_gain, dropout: 0.0, cooling: 0.5, ..Learning::default() };
        let (model, mut row) = (train(&mut Noisy(Copying::new()), &learning, 1, &|_| {}), Vec::new());
        let mut has_weights = |key: &u64| {
            model.parameters.read(*key, &mut row);
            row.iter().any(|&weight| weight != 0.0)
        };
        [(1, 3), (3, 80)]
            .map(|(kind, count)| (0..count).map(|value| key(kind, value)).filter(&mut has_weights).count())
    };
    assert_eq!([kept(0.0), kept(0.3)], [[3, 80], [3, 0]]);
}
