//! The linear models' hot loops, on inputs of the sizes that a sentence gives them.

use std::hint::black_box;
use std::iter::repeat_with;

use criterion::{Criterion, criterion_group, criterion_main};
use fastrand::Rng;
use tutti_linear::kernels::{self, BUCKET_SLOTS, CHAR_TAGS, Cut, LANES};

const LABELS: usize = 80;
const WORDS: usize = 25;
const CHARACTERS: usize = 40;

fn weights(rng: &mut Rng, count: usize) -> Vec<i16> {
    repeat_with(|| rng.i16(-1000..1000)).take(count).collect()
}

fn rows(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(1);
    let (mut scores, dense) = (vec![0; WORDS * LABELS], weights(rng, LABELS));
    criterion.bench_function("add_dense, 80 labels", |bencher| {
        bencher.iter(|| kernels::add_dense(black_box(&mut scores[..LABELS]), black_box(&dense)));
    });

    // One row in eight is dense; the others hold three pairs of offset and weight.
    let (mut rows, mut found) = (Vec::<i16>::new(), Vec::new());
    for feature in 0..WORDS * 8 {
        found.push((rows.len() as u32, (feature / 8 * LABELS) as u32));
        if feature % 8 == 0 {
            rows.push((LABELS as i16) << 1);
            rows.extend(weights(rng, LABELS));
        } else {
            rows.push(-3 << 1);
            rows.extend((0..3).flat_map(|_| [rng.i16(0..LABELS as i16), rng.i16(-1000..1000)]));
        }
    }
    criterion.bench_function("add_rows, 200 rows", |bencher| {
        bencher.iter(|| kernels::add_rows(black_box(&mut scores), black_box(&rows), black_box(&found)));
    });
}

fn searches(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(2);
    let scores = weights(rng, LABELS);
    criterion.bench_function("near_best, 80 labels", |bencher| {
        bencher.iter(|| kernels::near_best(black_box(&scores), 50, |label, _| _ = black_box(label)));
    });
    let checks: [u32; BUCKET_SLOTS] = std::array::from_fn(|_| rng.u32(..));
    criterion.bench_function("matching_slots", |bencher| {
        bencher.iter(|| kernels::matching_slots(black_box(&checks), black_box(checks[5])));
    });
}

fn word_ends(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(3);
    let (scores, mut cuts) = (weights(rng, CHARACTERS * LANES), [Cut::Free; CHARACTERS]);
    cuts[0] = Cut::Forced;
    let moves: [[i64; CHAR_TAGS]; CHAR_TAGS] =
        std::array::from_fn(|_| std::array::from_fn(|_| rng.i64(-99..99)));
    let mut ends = Vec::new();
    criterion.bench_function("best_word_ends, 40 characters", |bencher| {
        bencher.iter(|| kernels::best_word_ends(black_box(&scores), &cuts, &moves, black_box(&mut ends)));
    });
}

criterion_group!(benches, rows, searches, word_ends);
criterion_main!(benches);
