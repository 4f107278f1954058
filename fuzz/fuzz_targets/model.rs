//! Random bytes never get past the compression, so the input edits what real models unpack to.

#![no_main]

use std::sync::{Arc, LazyLock};

use tutti_corpus::TagSet;
use tutti_dep::Dep;
use tutti_latent::{Hmm, Pcfg};
use tutti_linear::{Hints, Linear, SegmentSession, Segmenter};
use tutti_model::{Query, Stored, Tagger, TrainError, TrainingData, Treebank, WordClasses, decode, encode};

const WORDS: [&str; 8] = ["他們", "買", "的", "𠮷書", "x300", "很", "好", "。"];

struct Originals {
    tag_set: TagSet,
    unpacked: [Vec<u8>; 5],
}

static ORIGINALS: LazyLock<Originals> = LazyLock::new(|| {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/tiny.conllu");
    let treebank = Treebank::read(&[path], None).expect("the fixture is valid");
    let gold: Vec<_> = treebank.examples.iter().take(6).collect();
    let (tag_set, classes) = (&treebank.tag_set, &WordClasses::default());
    let data = TrainingData { tag_set, gold: &gold, silver: &[], classes, seed: 1, progress: &|_| {} };
    let unpacked = [
        unpack(Segmenter::train(&data, &Default::default(), &Default::default())),
        unpack(Linear::train(&data, &Default::default())),
        unpack(Hmm::train(&data, &Default::default())),
        unpack(Pcfg::train(&data, &Default::default())),
        unpack(Dep::train(&data, &Default::default())),
    ];
    Originals { tag_set: tag_set.clone(), unpacked }
});

fn unpack(model: Result<impl Stored, TrainError>) -> Vec<u8> {
    zstd::decode_all(encode(&model.expect("the fixture trains")).as_slice()).expect("a model is one frame")
}

/// The place is counted from either end, and small numbers are likelier: sizes and settings lie at the ends.
fn edit(bytes: &mut Vec<u8>, [kind, low, high, value]: [u8; 4]) {
    let distance = (usize::from(u16::from_le_bytes([low, high])) << 2 >> (kind >> 4)) % bytes.len();
    let at = if kind & 1 == 0 { distance } else { bytes.len() - 1 - distance };
    match kind >> 1 & 7 {
        0 => bytes.insert(at, value),
        1 if bytes.len() > 1 => drop(bytes.remove(at)),
        2 => bytes[at] = bytes[at].wrapping_add(1),
        3 => bytes[at] = bytes[at].wrapping_sub(1),
        _ => bytes[at] = value,
    }
}

fn tag(tagger: Box<dyn Tagger>, tags: usize) {
    let given = [Some(0), None, None, Some(tags as u16 - 1), None, None, None, None];
    let queries = [Query { words: &WORDS, given: &given, structure: true }, Query::of(&WORDS)];
    for analysis in tagger.analyse(&queries).into_iter().flatten() {
        assert_eq!(analysis.tags.len(), WORDS.len());
        assert!(analysis.tags.iter().all(|&tag| usize::from(tag) < tags));
    }
}

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&ORIGINALS); }, |input: &[u8]| {
    let Some((family, edits)) = input.split_first() else { return };
    let Originals { tag_set, unpacked } = &*ORIGINALS;
    let family = usize::from(*family) % unpacked.len();
    let mut bytes = unpacked[family].clone();
    edits.as_chunks().0.iter().for_each(|&change| edit(&mut bytes, change));
    let file = zstd::bulk::compress(&bytes, -5).expect("compressing in memory does not fail");
    let (tags, classes) = (tag_set.len(), Arc::default());
    let _ = match family {
        0 => decode::<Segmenter>(&file, tags).map(|segmenter| {
            let (text, mut words) = (WORDS.concat(), Vec::new());
            SegmentSession::new(Arc::new(segmenter)).cut(&text, Hints::default(), &mut words);
            assert_eq!(words.into_iter().map(|word| &text[word]).collect::<String>(), text);
        }),
        1 => decode::<Linear>(&file, tags).map(|model| tag(model.into_tagger(tag_set, classes), tags)),
        2 => decode::<Hmm>(&file, tags).map(|model| tag(model.into_tagger(tag_set, classes), tags)),
        3 => decode::<Pcfg>(&file, tags).map(|model| tag(model.into_tagger(tag_set, classes), tags)),
        _ => decode::<Dep>(&file, tags).map(|model| tag(model.into_tagger(tag_set, classes), tags)),
    };
});
