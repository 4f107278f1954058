//! Cuts and tags with a trained network.

use std::sync::Arc;

use tutti_corpus::TagId;
use tutti_kernels::Dense;
use tutti_model::{Abstention, Analysis, Answer, Cutting, Query, Tagger, WordClasses, WordLists};

use crate::passage::Passage;
use crate::tower::Tower;
use crate::windows::Windows;
use crate::{Neural, cuts, features};

/// The longest sentence, in bytes, which bounds the memory that one takes.
const SENTENCE_LIMIT: usize = 32 << 10;
/// Sentences go through the network together until they have this many characters. More would leave the cache.
const PASSAGE: usize = 128;

pub(crate) struct NeuralTagger {
    characters: Tower,
    bridge: Dense,
    words: Tower,
    classes: Arc<WordClasses>,
    lists: Arc<WordLists>,
}

impl NeuralTagger {
    pub fn new(model: Neural, classes: Arc<WordClasses>, lists: Arc<WordLists>) -> Self {
        let width = model.bridge.outputs();
        let [characters, words] = [model.characters, model.words].map(|tower| Tower::new(tower, width));
        Self { characters, bridge: model.bridge.into(), words, classes, lists }
    }

    fn character_states(&self, passage: &Passage) -> Vec<f32> {
        let rows = vec![0.0; passage.characters.len() * self.characters.width];
        self.characters.states(rows, &features::of_characters(passage, &self.lists), &passage.sentences)
    }

    /// Each word's likeliest tag, and its probability.
    fn tags(&self, passage: &Passage, character_states: &[f32]) -> Vec<(TagId, f32)> {
        let rows =
            Windows::of_ends(&passage.words).apply(&self.bridge, character_states, self.characters.width);
        let features = features::of_words(passage, &self.lists, &self.classes);
        let states = self.words.states(rows, &features, &passage.sentence_words);
        let likelier = |best: (TagId, f32), next: (TagId, f32)| if next.1 > best.1 { next } else { best };
        let best =
            |row: &[f32]| (0..).zip(row.iter().map(|share| share.clamp(0.0, 1.0))).fold((0, 0.0), likelier);
        self.words.probabilities(&states).chunks_exact(self.words.labels()).map(best).collect()
    }

    fn analyse_passage(&self, passage: Passage, queries: &[&Query<'_>]) -> Vec<Analysis> {
        let best = self.tags(&passage, &self.character_states(&passage));
        let analyses = passage.sentence_words.into_iter().zip(queries).map(|(words, query)| {
            let kept = best[words].iter().enumerate().map(|(word, &best)| match query.given.get(word) {
                Some(&Some(tag)) => (tag, 1.0),
                _ => best,
            });
            let (tags, confidences) = kept.unzip();
            Analysis { tags, confidences, ..Analysis::default() }
        });
        analyses.collect()
    }

    fn cut_passage(&self, mut passage: Passage, texts: &[&&str]) -> Vec<Cutting> {
        let states = self.character_states(&passage);
        let probabilities = self.characters.probabilities(&states);
        let chances: Vec<_> =
            probabilities.chunks_exact(self.characters.labels()).map(cuts::chances).collect();
        for sentence in &passage.sentences {
            let first = passage.words.len();
            cuts::cut(sentence.clone(), &chances, &passage.spaced, &mut passage.words);
            passage.sentence_words.push(first..passage.words.len());
        }
        let best = self.tags(&passage, &states);
        let cuttings = passage.sentence_words.iter().zip(texts).map(|(numbers, text)| {
            let words = &passage.words[numbers.clone()];
            let visible = text.char_indices().filter(|(_, character)| !character.is_whitespace());
            let mut ends = visible.map(|(start, character)| (start + character.len_utf8()) as u32);
            Cutting {
                ends: words.iter().filter_map(|word| ends.nth(word.len() - 1)).collect(),
                confidences: words.iter().map(|word| cuts::confidence(word, &chances)).collect(),
                tags: best[numbers.clone()].iter().map(|&(tag, _)| tag).collect(),
            }
        });
        cuttings.collect()
    }
}

/// Answers for each sentence within the limit, a passage at a time.
fn by_passages<S, A>(
    sentences: &[S],
    bytes: impl Fn(&S) -> usize,
    push: impl Fn(&mut Passage, &S),
    answer: impl Fn(Passage, &[&S]) -> Vec<A>,
) -> Vec<Result<A, Abstention>> {
    let fits = |sentence: &&S| bytes(sentence) <= SENTENCE_LIMIT;
    let mut waiting = sentences.iter().filter(fits);
    let passages = std::iter::from_fn(|| {
        let (mut passage, mut members) = (Passage::default(), Vec::new());
        while passage.characters.len() < PASSAGE
            && let Some(sentence) = waiting.next()
        {
            push(&mut passage, sentence);
            members.push(sentence);
        }
        (!members.is_empty()).then(|| answer(passage, &members))
    });
    let mut answers = passages.flatten();
    let too_long = || Abstention(format!("the sentence is over {SENTENCE_LIMIT} bytes"));
    sentences
        .iter()
        .map(|sentence| fits(&sentence).then(|| answers.next()).flatten().ok_or_else(too_long))
        .collect()
}

impl Tagger for NeuralTagger {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        by_passages(
            batch,
            |query| query.words.iter().map(|word| word.len().max(1)).sum(),
            |passage, query| passage.push_words(query.words, None),
            |passage, queries| self.analyse_passage(passage, queries),
        )
    }

    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        Some(by_passages(
            texts,
            |text| text.len(),
            |passage, text| passage.push_text(text),
            |passage, texts| self.cut_passage(passage, texts),
        ))
    }
}
