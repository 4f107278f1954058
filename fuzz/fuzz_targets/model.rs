//! Random bytes never get past the compression, so the input edits what real models unpack to.

#![no_main]

use std::path::Path;
use std::sync::{Arc, LazyLock};

use tutti_corpus::TagSet;
use tutti_linear::{Guides, Linear, LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Analysis, Bundle, Query, Tagger, WordClasses, WordLists, decode};

const WORDS: [&str; 8] = ["他們", "買", "的", "𠮷書", "x300", "很", "好", "。"];

#[derive(Clone, Copy)]
enum Family {
    Segmenter,
    Linear,
    Stacker,
    Hmm,
    Pcfg,
    Dep,
    Neural,
}

/// Taken from each format's bundle that has them. From format 2 on, `segmenter.bin` and `fast.bin` are lean.
const FILES: [(&str, Family); 8] = [
    ("segmenter.bin", Family::Segmenter),
    ("linear.bin", Family::Linear),
    ("fast.bin", Family::Linear),
    ("stacker.bin", Family::Stacker),
    ("hmm.bin", Family::Hmm),
    ("pcfg.bin", Family::Pcfg),
    ("dep.bin", Family::Dep),
    ("neural.bin", Family::Neural),
];

struct Seed {
    family: Family,
    unpacked: Vec<u8>,
    tag_set: TagSet,
    classes: Arc<WordClasses>,
    lists: Arc<WordLists>,
}

static SEEDS: LazyLock<Vec<Seed>> = LazyLock::new(|| {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures");
    let seeds = |name| {
        let bundle = Bundle::open(&fixtures.join(name)).expect("the fixture is valid");
        let seed = |(file, family)| Seed {
            family,
            unpacked: zstd::decode_all(&*bundle.bytes(file).expect("the fixture is whole"))
                .expect("one frame"),
            tag_set: bundle.tag_set().clone(),
            classes: bundle.classes().expect("the fixture is whole"),
            lists: bundle.word_lists().expect("the fixture is whole"),
        };
        FILES.into_iter().filter(|(file, _)| bundle.has(file)).map(seed).collect::<Vec<_>>()
    };
    ["format-1", "format-2", "format-3"].into_iter().flat_map(seeds).collect()
});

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

/// Every worker that the model lists votes, but for the second.
fn stack(tagger: Arc<LinearTagger>, tags: usize) {
    let vote = |worker: usize| Analysis {
        tags: (0..WORDS.len()).map(|word| (word * worker % tags) as u16).collect(),
        confidences: vec![0.9; WORDS.len()],
        ..Analysis::default()
    };
    let answers: Vec<_> =
        (0..tagger.stacked().len()).map(|worker| (worker != 1).then(|| vote(worker))).collect();
    let votes: Vec<_> = answers.iter().map(Option::as_ref).collect();
    let analysis = TagSession::new(tagger).analyse(&WORDS, &[], &votes);
    assert_eq!(analysis.tags.len(), WORDS.len());
    assert!(analysis.tags.iter().all(|&tag| usize::from(tag) < tags));
}

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&SEEDS); }, |input: &[u8]| {
    let Some((seed, edits)) = input.split_first() else { return };
    let Seed { family, unpacked, tag_set, classes, lists } = &SEEDS[usize::from(*seed) % SEEDS.len()];
    let mut bytes = unpacked.clone();
    edits.as_chunks().0.iter().for_each(|&change| edit(&mut bytes, change));
    let file = zstd::bulk::compress(&bytes, -5).expect("compressing in memory does not fail");
    let (tags, classes) = (tag_set.len(), classes.clone());
    let open = |name| {
        let family = tutti_families::named(name).expect("it is one of the families");
        family.open(&file, tag_set, classes.clone(), &|| Ok(lists.clone())).map(|tagger| tag(tagger, tags)).map_err(|error| error.to_string())
    };
    let outcome = match family {
        Family::Segmenter => decode::<Segmenter>(&file, tags).map(|segmenter| {
            let (text, mut words) = (WORDS.concat(), Vec::new());
            SegmentSession::new(Arc::new(segmenter)).cut(&text, Guides::default(), &mut words);
            assert_eq!(words.into_iter().map(|word| &text[word]).collect::<String>(), text);
        }),
        Family::Linear => open("linear"),
        Family::Stacker => decode::<Linear>(&file, tags).map(|model| stack(LinearTagger::new(model, classes.clone()), tags)),
        Family::Hmm => open("hmm"),
        Family::Pcfg => open("pcfg"),
        Family::Dep => open("dep"),
        Family::Neural => open("neural"),
    };
    assert!(outcome.is_ok() || bytes != *unpacked, "a seed that is refused unedited tests nothing");
});
