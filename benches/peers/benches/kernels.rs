//! The linear models' hot loops, on inputs of the sizes that a sentence gives them.

use std::hint::black_box;
use std::iter::repeat_with;

use criterion::{Criterion, criterion_group, criterion_main};
use fastrand::Rng;
use tutti_linear::kernels::{self, Bucket, CHAR_TAGS, Costs, Cut, GROUP, LANES, Moves, Piece, ShortGrams};

const WORDS: usize = 25;
const CHARACTERS: usize = 40;
const WINDOW: usize = 5;

fn many<T>(count: usize, make: impl FnMut() -> T) -> Vec<T> {
    repeat_with(make).take(count).collect()
}

fn lookups(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(1);
    let entries = many(50_000, || (rng.u64(..), 1));
    let (buckets, mut values) = (Bucket::table(&entries), Vec::new());
    let keys = many(100, || if rng.bool() { entries[rng.usize(..entries.len())].0 } else { rng.u64(..) });
    criterion.bench_function("find_all, 100 keys", |bencher| {
        bencher.iter(|| kernels::find_all(&buckets, black_box(&keys), black_box(&mut values)));
    });
    criterion.bench_function("word_hash", |bencher| bencher.iter(|| kernels::word_hash(black_box("奶茶"))));
}

fn tagger(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(2);
    let mut scores = many((WORDS + 1) * GROUP, || rng.i16(-300..300));
    criterion.bench_function("settle, 25 words", |bencher| {
        let (mut tokens, mut labels) = (Vec::new(), [0; WORDS]);
        bencher.iter(|| {
            tokens.splice(.., 0..WORDS as u32);
            kernels::settle(black_box((&scores, GROUP)), 8, &mut tokens, black_box(&mut labels));
        });
    });
    criterion.bench_function("near_best, one word", |bencher| {
        bencher.iter(|| kernels::near_best(black_box(&scores[..GROUP]), 20, |label, _| _ = black_box(label)));
    });
    criterion.bench_function("push_costs, one word", |bencher| {
        let mut costs = Vec::new();
        bencher.iter(|| {
            costs.clear();
            kernels::push_costs(black_box(&mut costs), black_box(&scores[..WINDOW * GROUP]), GROUP);
        });
    });

    let costs = many(200, || Costs(std::array::from_fn(|_| rng.u8(..))));
    let words = many(WORDS + WINDOW - 1, || rng.u32(..190));
    criterion.bench_function("subtract_window, 25 words", |bencher| {
        bencher.iter(|| kernels::subtract_window(black_box(&mut scores), GROUP, &costs, &words, WINDOW));
    });

    // Each feature covers two words, and has about three pieces.
    let (mut pieces, offsets) = (Vec::new(), many(100, || rng.u32(..WORDS as u32) * GROUP as u32));
    let starts = many(100, || {
        let (start, weights) =
            (pieces.len(), many(2 * GROUP, || rng.i16(-99..99) * i16::from(rng.u8(..) < 8)));
        Piece::push_all(&mut pieces, weights.chunks(GROUP), GROUP);
        start as u32
    });
    criterion.bench_function("add_pieces, 100 features", |bencher| {
        bencher.iter(|| kernels::add_pieces(black_box(&mut scores), &pieces, black_box(&starts), &offsets));
    });
}

fn segmenter(criterion: &mut Criterion) {
    let rng = &mut Rng::with_seed(3);
    let (costs, mut scores) = (many(10_000, || rng.u8(..)), [[0; LANES]; CHARACTERS]);
    let [unigrams, bigrams, trigrams, kinds, jumps] = &[(); 5].map(|()| many(CHARACTERS, || rng.u32(..9000)));
    let grams = ShortGrams { unigrams, bigrams, trigrams, patterns: [kinds, jumps] };
    criterion.bench_function("sum_short_grams, 40 characters", |bencher| {
        bencher.iter(|| kernels::sum_short_grams(black_box(&mut scores), &costs, black_box(&grams)));
    });

    let (weights, mut ends) = (many(CHAR_TAGS * CHAR_TAGS, || rng.i16(-99..99)), Vec::new());
    let moves = Moves::new(|from, to| weights[from * CHAR_TAGS + to]);
    let cuts = [&[Cut::Forced][..], &[Cut::Free; CHARACTERS - 1]].concat();
    criterion.bench_function("best_word_ends, 40 characters", |bencher| {
        bencher.iter(|| kernels::best_word_ends(black_box(&scores), &cuts, &moves, black_box(&mut ends)));
    });
}

criterion_group!(benches, lookups, tagger, segmenter);
criterion_main!(benches);
