//! A worker that remembers its answers on dev, since most modes ask it the same, and a rerun asks it all again.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use tutti_model::{Abstention, Analysis, Answer, Cutting, Query, Tagger};
use xxhash_rust::xxh3::xxh3_128;

/// Answers and abstentions, by a hash of the question.
type Said<T> = Mutex<BTreeMap<u128, Result<T, String>>>;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    tags: Said<Analysis>,
    cuts: Said<Cutting>,
}

pub(crate) struct Remembering {
    pub model: Box<dyn Tagger>,
    pub memory: Arc<Memory>,
}

fn lock<T>(said: &Mutex<T>) -> MutexGuard<'_, T> {
    said.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Asks only the questions that are new.
fn recall<Q: Copy + Debug, T: Clone>(
    said: &Said<T>,
    questions: &[Q],
    ask: impl FnOnce(&[Q]) -> Vec<Result<T, Abstention>>,
) -> Vec<Result<T, Abstention>> {
    let keys: Vec<u128> =
        questions.iter().map(|question| xxh3_128(format!("{question:?}").as_bytes())).collect();
    let is_new = |(key, _): &(&u128, &Q)| !lock(said).contains_key(key);
    let (new_keys, new): (Vec<u128>, Vec<Q>) = keys.iter().zip(questions).filter(is_new).unzip();
    if !new.is_empty() {
        let answers = ask(&new).into_iter().map(|answer| answer.map_err(|abstention| abstention.0));
        lock(said).extend(new_keys.into_iter().zip(answers));
    }
    let said = lock(said);
    let answer = |key| said.get(key).cloned().unwrap_or_else(|| Err("it gave no answer".into()));
    keys.iter().map(|key| answer(key).map_err(Abstention)).collect()
}

impl Tagger for Remembering {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        recall(&self.memory.tags, batch, |new| self.model.analyse(new))
    }

    fn segment(&self, texts: &[&str]) -> Option<Vec<Result<Cutting, Abstention>>> {
        Some(recall(&self.memory.cuts, texts, |new| self.model.segment(new).unwrap_or_default()))
    }
}
