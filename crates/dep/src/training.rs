//! Trains the tagger, then the parser on held-out tags by max-violation updates (Huang et al. 2012).

use std::sync::Arc;

use fastrand::Rng;
use tutti_linear::{Linear, LinearRecipe, LinearTagger, TagSession, shuffle};
use tutti_model::{Example, TrainError, Trainer, TrainingData};

use crate::features::Group;
use crate::perceptron::{Perceptron, STEP};
use crate::relations::{Bare, Relations};
use crate::scoring::{Dropout, Scoring};
use crate::search::Search;
use crate::state::{Move, Parse};
use crate::weights::StoredWeights;
use crate::words::{NO_TAG, Words, propose};
use crate::{Dep, DepRecipe, oracle};

/// The share of the time that the taggers take, for progress.
const TAGGERS_SHARE: f32 = 0.35;
/// The table has this many buckets for each word of the treebank, up to the limit (200 MB).
const BUCKETS_PER_WORD: usize = 8;
const BUCKET_LIMIT: usize = 1 << 21;
/// The relations get one stored feature for this many of the parser's.
const RELATIONS_SHARE: usize = 6;

/// A treebank sentence as the parser will meet it.
struct Lesson<'a> {
    example: &'a Example,
    words: Words,
    /// Where the true tag was not proposed, the likeliest stands in, so that the tree is still learnt.
    truth: Parse,
    moves: Vec<Move>,
}

impl Dep {
    pub(crate) fn train(data: &TrainingData, recipe: &DepRecipe) -> Result<Self, TrainError> {
        recipe.validate(data.tag_set.len()).map_err(|error| TrainError(format!("dep: {error}")))?;
        let usable = |example: &&Example| {
            let heads: Vec<u32> = example.arcs.iter().map(|arc| arc.head).collect();
            (heads.len() == example.words.len() && heads.len() <= Words::LIMIT)
                .then(|| oracle::projective(&heads))?
        };
        let trees: Vec<Option<Vec<u16>>> = data.gold.iter().map(usable).collect();
        if trees.iter().all(Option::is_none) {
            let cause = format!(
                "dep needs dependency trees of up to {} words, and the treebank has none",
                Words::LIMIT
            );
            return Err(TrainError(cause));
        }
        let mut tagger_recipe = recipe.tagger.clone();
        if !data.silver.is_empty() {
            tagger_recipe.learning.epochs = recipe.silver_epochs;
        }
        let tagger = Linear::train(&TrainingData { progress: &|_| {}, ..*data }, &tagger_recipe)?;
        tagger_recipe.learning.epochs = tagger_recipe.learning.epochs.div_ceil(2);
        let lessons = lessons(data, trees, &tagger_recipe, recipe.folds)?;
        let moves = learn_moves(&lessons, data, recipe);

        let trees = lessons.iter().map(|Lesson { example, words, truth, .. }| {
            (Bare::new(words, example.tags.iter().copied(), &truth.heads), example.arcs.as_slice())
        });
        let features = recipe.features as usize / RELATIONS_SHARE;
        let relations =
            Relations::train(&trees.collect::<Vec<_>>(), data.tag_set.len(), features, data.seed)?;
        (data.progress)(1.0);
        let (tagger_weight, uses_classes) = (recipe.tagger_weight * STEP as f32, !data.classes.is_empty());
        Ok(Self { beam: recipe.beam, tagger_weight, uses_classes, tagger, moves, relations })
    }
}

/// Proposes each sentence's tags with a tagger that never saw it, so that they are as doubtful as in new text.
fn lessons<'a>(
    data: &TrainingData<'a>,
    mut trees: Vec<Option<Vec<u16>>>,
    recipe: &LinearRecipe,
    folds: usize,
) -> Result<Vec<Lesson<'a>>, TrainError> {
    let (classes, word_lists) = (Arc::new(data.classes.clone()), Arc::new(data.word_lists.clone()));
    let mut lessons = Vec::new();
    for fold in 0..folds.min(data.gold.len()) {
        let others =
            data.gold.iter().enumerate().filter(|(index, _)| index % folds != fold || data.gold.len() == 1);
        let gold: Vec<&Example> = others.map(|(_, &example)| example).collect();
        let tagger = Linear::train(&TrainingData { gold: &gold, progress: &|_| {}, ..*data }, recipe)?;
        let mut session =
            TagSession::new(LinearTagger::with_word_lists(tagger, classes.clone(), word_lists.clone()));
        for (&example, heads) in data.gold.iter().zip(&mut trees).skip(fold).step_by(folds) {
            let Some(heads) = heads.take() else { continue };
            let words = propose(&mut session, &classes, &example.word_refs(), &[]);
            let places = words.iter().zip(&example.tags).map(|(word, &tag)| {
                word.choices().iter().position(|choice| choice.tag == tag).unwrap_or(0) as u8
            });
            let truth = Parse { choices: places.collect(), heads };
            lessons.push(Lesson { example, words: Words::new(&words), moves: oracle::moves(&truth), truth });
        }
        (data.progress)(TAGGERS_SHARE * (fold + 1) as f32 / folds as f32);
    }
    Ok(lessons)
}

fn learn_moves(lessons: &[Lesson], data: &TrainingData, recipe: &DepRecipe) -> StoredWeights {
    let words: usize = lessons.iter().map(|lesson| lesson.example.words.len()).sum();
    let mut perceptron = Perceptron::with_buckets((words * BUCKETS_PER_WORD).clamp(1 << 14, BUCKET_LIMIT));
    let (mut random, mut search) = (Rng::with_seed(data.seed), Search::new());
    let mut order: Vec<&Lesson> = lessons.iter().collect();
    for epoch in 0..recipe.epochs {
        shuffle(&mut order, &mut random);
        for lesson in &order {
            let dropout = Dropout { salt: random.u32(..), share: (recipe.dropout * u32::MAX as f32) as u32 };
            let scoring = Scoring {
                words: &lesson.words,
                weights: &perceptron.weights,
                tagger_weight: recipe.tagger_weight * STEP as f32,
                handicap: Some((&lesson.truth, (recipe.margin * STEP as f32) as i32)),
                dropout,
            };
            search.run(&scoring, recipe.beam.into());
            if let Some((right, wrong)) = worst_violation(&mut search, &scoring, &lesson.moves) {
                note_difference(&mut perceptron, &search, &lesson.words, [right, wrong], dropout);
            }
            perceptron.update();
        }
        (data.progress)(TAGGERS_SHARE + (0.95 - TAGGERS_SHARE) * (epoch + 1) as f32 / recipe.epochs as f32);
    }
    // Every feature is present from now on, so each counts for less.
    perceptron.averaged(recipe.features as usize, 1.0 - recipe.dropout)
}

/// The true state and the beam's best, after the move at which the truth is furthest behind.
fn worst_violation(search: &mut Search, scoring: &Scoring, moves: &[Move]) -> Option<(u32, u32)> {
    let truth = search.follow(scoring, moves);
    let lead = |&(right, wrong): &(u32, u32)| search.state(wrong).step.score - search.state(right).step.score;
    truth.into_iter().zip(search.leaders.iter().copied()).max_by_key(lead).filter(|pair| lead(pair) >= 0)
}

/// Notes the features on the way to the first state as good, and on the way to the second as bad.
fn note_difference(
    perceptron: &mut Perceptron,
    search: &Search,
    words: &Words,
    ends: [u32; 2],
    dropout: Dropout,
) {
    let mut keys = Vec::new();
    let mut next_tags = ends.map(|end| words.at(search.state(end).top.next()).guess());
    for (right, wrong) in search.history(ends[0]).zip(search.history(ends[1])) {
        let steps = [right, wrong];
        let views = steps.map(|step| search.view(step.from, words));
        for side in 0..2 {
            if let Move::Shift(choice) = steps[side].action {
                let choices = words.at(views[side].s0.next()).choices();
                next_tags[side] = choices.get(usize::from(choice)).map_or(NO_TAG, |choice| choice.tag);
            }
        }
        let lanes = steps.map(|step| step.action.lane());
        for groups in Group::OF_STACK.map(|group| [group; 2]).into_iter().chain([next_tags.map(Group::Next)])
        {
            if lanes[0] == lanes[1] && views[0].signature(groups[0]) == views[1].signature(groups[1]) {
                continue;
            }
            for (side, sign) in [(0, 1), (1, -1)] {
                views[side].features(groups[side], &mut keys);
                dropout.apply(&mut keys);
                perceptron.note(&keys, lanes[side], sign);
            }
        }
    }
}
