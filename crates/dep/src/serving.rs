//! The model as a worker.

use std::sync::Arc;

use tutti_corpus::Dependency;
use tutti_linear::{LinearTagger, TagSession};
use tutti_model::{Analysis, Answer, Query, Sessions, Tagger, WordClasses, WordLists};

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
    sessions: Sessions<(TagSession, Search)>,
}

impl Dep {
    pub(crate) fn into_tagger(
        self,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Box<dyn Tagger> {
        let classes = if self.uses_classes { classes } else { Arc::default() };
        Box::new(Parser {
            beam: self.beam.into(),
            tagger_weight: self.tagger_weight,
            tagger: LinearTagger::with_word_lists(self.tagger, classes.clone(), word_lists),
            classes,
            weights: self.moves.unpack(),
            namer: self.relations.into_namer(),
            sessions: Sessions::default(),
        })
    }
}

impl Tagger for Parser {
    fn analyse(&self, batch: &[Query<'_>]) -> Vec<Answer> {
        self.sessions.with(
            || (TagSession::new(self.tagger.clone()), Search::new()),
            |(session, search)| batch.iter().map(|query| Ok(self.parse(query, session, search))).collect(),
        )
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
