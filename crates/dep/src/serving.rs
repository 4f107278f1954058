//! The model as a worker.

use std::sync::{Arc, Mutex};

use tutti_corpus::{Dependency, TagSet};
use tutti_linear::{LinearTagger, TagSession};
use tutti_model::{Abstention, Analysis, Query, Tagger, WordClasses};

use crate::Dep;
use crate::confidence::confidences;
use crate::relations::{Bare, Namer};
use crate::scoring::{Dropout, Scoring};
use crate::search::Search;
use crate::weights::Weights;
use crate::words::{Word, Words, propose};

/// A lead of this many times the tagger's weight counts as one nat of confidence.
const TEMPERATURE: f32 = 2.0;

struct Parser {
    beam: usize,
    tagger_weight: f32,
    tagger: Arc<LinearTagger>,
    classes: Arc<WordClasses>,
    weights: Weights,
    namer: Namer,
    /// Buffers and caches that no call is using.
    idle: Mutex<Vec<(TagSession, Search)>>,
}

impl Dep {
    pub fn into_tagger(self, _tag_set: &TagSet, classes: Arc<WordClasses>) -> Box<dyn Tagger> {
        let classes = if self.uses_classes { classes } else { Arc::default() };
        Box::new(Parser {
            beam: self.beam.into(),
            tagger_weight: self.tagger_weight,
            tagger: LinearTagger::new(self.tagger, classes.clone()),
            classes,
            weights: self.moves.unpack(),
            namer: self.relations.into_namer(),
            idle: Mutex::default(),
        })
    }
}

impl Tagger for Parser {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Result<Analysis, Abstention>> {
        let spare = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let (mut session, mut search) =
            spare.unwrap_or_else(|| (TagSession::new(self.tagger.clone()), Search::new()));
        let answers = batch.iter().map(|query| Ok(self.parse(query, &mut session, &mut search))).collect();
        if let Ok(mut idle) = self.idle.lock() {
            idle.push((session, search));
        }
        answers
    }
}

impl Parser {
    /// A very long sentence is parsed in pieces, whose roots go under the first one's.
    fn parse(&self, query: &Query, session: &mut TagSession, search: &mut Search) -> Analysis {
        let proposed = propose(session, &self.classes, query.words, query.given);
        let (mut analysis, mut root) = (Analysis::default(), 0);
        while analysis.tags.len() < proposed.len() {
            let start = analysis.tags.len();
            let words = &Words::new(first_piece(&proposed[start..]));
            let Self { weights, tagger_weight, .. } = self;
            let dropout = Dropout::default();
            let scoring = Scoring { words, weights, tagger_weight: *tagger_weight, handicap: None, dropout };
            let last = search.run(&scoring, self.beam);
            let parse = search.parse(last);
            analysis.tags.extend(parse.tags(words));
            analysis.confidences.extend(confidences(
                search,
                last,
                words,
                &parse,
                TEMPERATURE * tagger_weight,
            ));
            if query.structure {
                let tree = Bare::new(words, parse.tags(words), &parse.heads);
                for (at, &head) in (1..).zip(&parse.heads) {
                    let head = if head == 0 { root } else { start as u32 + u32::from(head) };
                    root = if head == 0 { start as u32 + u32::from(at) } else { root };
                    analysis
                        .arcs
                        .push(Dependency { head, relation: self.namer.name(&tree, at, head == 0).into() });
                }
            }
        }
        analysis
    }
}

/// As many words as are parsed together, ending at a mark if there is one in their second half.
fn first_piece(words: &[Word]) -> &[Word] {
    if words.len() <= Words::LIMIT {
        return words;
    }
    let last_mark = (Words::LIMIT / 2..Words::LIMIT).rfind(|&index| words[index].is_mark);
    &words[..last_mark.map_or(Words::LIMIT, |index| index + 1)]
}
