//! Counting words, and mixing their counts with the unknown-word model's opinion.

use rustc_hash::FxHashMap;
use tutti_corpus::TagId;
use tutti_model::{Example, TrainingData};

use super::features::word_features;
use super::groups::{WordCounts, form_groups};
use super::guesser::{Sample, StoredGuesser};
use super::stored::{COST_STEPS, StoredLexicon, likely_tags};
use crate::grammar::Group;

#[derive(Clone, Copy, Debug)]
pub struct LexiconSettings {
    pub rare_below: f32,
    pub guess_prior: f32,
    /// The weight of a silver word; a gold one has 1.
    pub silver_word: f32,
}

impl LexiconSettings {
    /// The gold sentences and then the silver, each with its weight.
    pub fn weighted<'a>(&self, data: &TrainingData<'a>) -> Vec<(&'a Example, f32)> {
        let silver = data.silver.iter().map(|&example| (example, self.silver_word));
        data.gold
            .iter()
            .map(|&example| (example, 1.0))
            .chain(silver)
            .filter(|&(_, weight)| weight > 1e-9)
            .collect()
    }
}

fn count_words<'a>(
    sentences: &[(&'a Example, f32)],
    trust: impl Fn(&Example, usize) -> f32,
) -> WordCounts<'a> {
    let mut words: FxHashMap<&str, Vec<(TagId, f32)>> = FxHashMap::default();
    for &(example, weight) in sentences {
        for (position, (word, &tag)) in example.words.iter().zip(&example.tags).enumerate() {
            let (counts, weight) = (words.entry(word).or_default(), weight * trust(example, position));
            match counts.iter_mut().find(|entry| entry.0 == tag) {
                Some(entry) => entry.1 += weight,
                None => counts.push((tag, weight)),
            }
        }
    }
    let mut words: WordCounts = words.into_iter().collect();
    words.sort_unstable_by_key(|entry| entry.0);
    words.iter_mut().for_each(|(_, counts)| counts.sort_by(|a, b| b.1.total_cmp(&a.1)));
    words
}

fn teacher_confidence(example: &Example, position: usize) -> f32 {
    example
        .confidences
        .get(position)
        .map_or(1.0, |&confidence| if confidence > 0.05 { confidence.min(1.0) } else { 0.05 })
}

impl StoredLexicon {
    /// Learns words' tags from all of the data, and groups from the sentences that will train the states.
    pub fn train(
        data: &TrainingData,
        grouped: &[(&Example, f32)],
        settings: LexiconSettings,
    ) -> (Self, Vec<Group>) {
        let tags = data.tag_set.len();
        let words = count_words(&settings.weighted(data), teacher_confidence);
        let main_tags: FxHashMap<&str, TagId> =
            words.iter().map(|(word, counts)| (*word, counts[0].0)).collect();
        let features_of = |word: &str| {
            let mut features = Vec::new();
            word_features(word, data.classes.get(word), |other| main_tags.get(other).copied(), &mut features);
            features
        };
        let total = |counts: &[(TagId, f32)]| counts.iter().map(|entry| entry.1).sum::<f32>();
        let samples = words.iter().map(|(word, counts)| Sample {
            features: features_of(word),
            tags: counts.iter().map(|&(tag, count)| (tag, count / total(counts))).collect(),
            weight: total(counts).min(1.0),
        });
        let guesser = StoredGuesser::train(samples.collect(), tags, data.seed);
        let loaded = guesser.load();
        let (group_keys, groups) =
            form_groups(&count_words(grouped, |_, _| 1.0), data.classes, tags, settings.rare_below);

        let mut lexicon = Self { tag_counts: vec![0.0; tags], guesser, group_keys, ..Self::default() };
        let (mut shares, mut likely) = (vec![0.0; tags], Vec::new());
        for (word, counts) in &words {
            loaded.guess(&features_of(word), &mut shares);
            let mass = total(counts) + settings.guess_prior;
            shares.iter_mut().for_each(|share| *share *= settings.guess_prior / mass);
            for &(tag, count) in counts {
                shares[usize::from(tag)] += count / mass;
                lexicon.tag_counts[usize::from(tag)] += count;
            }
            // The commonest tag goes first, where the guesser's features look for it.
            let main = counts[0].0;
            likely_tags(&shares, &mut likely);
            likely.retain(|&tag| tag != main);
            likely.insert(0, main);
            lexicon.words.push((*word).to_owned());
            lexicon.tags_per_word.push(likely.len() as u8);
            lexicon.tags.extend(&likely);
            lexicon.costs.extend(
                likely.iter().map(|&tag| (-COST_STEPS * shares[usize::from(tag)].ln()).round() as u8),
            );
        }
        (lexicon, groups)
    }
}
