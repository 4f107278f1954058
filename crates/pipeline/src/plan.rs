//! What a caller asks of a bundle: a mode, and the workers to hear.

use std::sync::Arc;

use tutti_model::{Role, files};

use crate::roster::IsRunning;
use crate::stretch::Stretch;
use crate::{Error, Mode, Pipeline, Sentence, UserWords, Worker};

/// In mode `auto`, a word goes on to the workers if `fast` is less sure than this of its tag or of its edges.
pub const DEFAULT_THRESHOLD: f32 = 0.65;

/// A caller's choices.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Who tags.
    pub mode: Mode,
    /// Optional workers that must be running.
    pub with: Vec<String>,
    /// Workers that are not asked.
    pub without: Vec<String>,
    /// The worker whose arcs or tree are wanted.
    pub parser: Option<String>,
    /// For `auto`, in place of [`DEFAULT_THRESHOLD`].
    pub threshold: Option<f32>,
    /// Whether the caller wants each worker's vote.
    pub votes: bool,
    /// Whether votes should have their arcs and trees.
    pub vote_structure: bool,
    /// Whether the text is hard-wrapped, so that a single line end means nothing.
    pub joins_lines: bool,
    /// Whether confidences may be left out where that saves time.
    pub skips_confidences: bool,
}

impl From<Mode> for Options {
    fn from(mode: Mode) -> Self {
        Self { mode, ..Self::default() }
    }
}

/// Options that have been checked against a bundle.
pub struct Plan {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) options: Options,
    pub(crate) words: UserWords,
    voters: Vec<usize>,
    /// The voters that cut, in the rounds in which they are asked.
    pub(crate) cutters: Vec<Vec<usize>>,
    /// The same for those that tag.
    pub(crate) taggers: Vec<Vec<usize>>,
    /// The taggers that a mode of several workers is meant to have, whether they are switched off or not.
    pub(crate) counted_on: Vec<usize>,
    /// Whether all of those are switched off.
    pub(crate) lacks_taggers: bool,
    pub(crate) parser: Option<usize>,
    pub(crate) threshold: f32,
}

impl Plan {
    /// `is_running` says which workers can be asked. An optional worker that runs is heard.
    pub fn new(
        pipeline: Arc<Pipeline>,
        options: Options,
        words: UserWords,
        is_running: IsRunning,
    ) -> Result<Arc<Self>, Error> {
        let roster = pipeline.roster();
        let running = |name: &String| roster.running(roster.position(name)?, is_running);
        let mut voters = roster.voters(&options.mode, is_running)?;
        let parser = options.parser.as_ref().map(running).transpose()?;
        options.with.iter().try_for_each(|name| running(name).map(drop))?;
        let off = options.without.iter().map(|name| roster.position(name)).collect::<Result<Vec<_>, _>>()?;
        let (is_alone, workers) = (matches!(options.mode, Mode::Worker(_)), roster.workers());
        let is_counted_on =
            |worker: &Worker| !is_alone && worker.can.tag && worker.entry.role != Role::Optional;
        let counted_on: Vec<_> =
            voters.iter().copied().filter(|&voter| is_counted_on(&workers[voter])).collect();
        voters.retain(|worker| !off.contains(worker));
        if parser.is_some_and(|parser| off.contains(&parser)) || (is_alone && voters.is_empty()) {
            return Err(Error::Options("the request switches off the very worker that it asks for"));
        }
        let threshold = options.threshold.unwrap_or(DEFAULT_THRESHOLD);
        if !(0.0..=1.0).contains(&threshold) {
            return Err(Error::Options("the threshold must be from 0 to 1"));
        }
        let is_thrifty = options.mode == Mode::Auto && threshold < 1.0;
        let cutters = rounds(workers, &voters, is_thrifty, |worker| worker.can.segment);
        let taggers = rounds(workers, &voters, is_thrifty, |worker| worker.can.tag);
        if matches!(options.mode, Mode::Stack | Mode::Auto)
            || (options.mode == Mode::Vote && !cutters.is_empty())
        {
            pipeline.load_stackers()?;
        }
        let lacks_taggers = counted_on.iter().all(|worker| off.contains(worker));
        let plan = Self {
            pipeline,
            options,
            words,
            voters,
            cutters,
            taggers,
            counted_on,
            lacks_taggers,
            parser,
            threshold,
        };
        Ok(Arc::new(plan))
    }

    /// What of a sentence the workers are asked about, given how sure the pipeline is of each word.
    pub(crate) fn stretches(&self, index: usize, sentence: &Sentence, confidences: &[f32]) -> Vec<Stretch> {
        // At 1 everything goes on, however sure `fast` is.
        if self.options.mode == Mode::Auto && self.threshold < 1.0 {
            Stretch::doubtful(index, sentence, confidences, self.threshold)
        } else {
            vec![Stretch::whole(index, sentence)]
        }
    }

    /// What it was made for.
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    /// What it was made from.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Every worker that may be asked.
    pub fn workers(&self) -> impl Iterator<Item = usize> {
        self.voters.iter().copied().chain(self.parser)
    }

    pub(crate) fn worker(&self, position: usize) -> &Worker {
        &self.pipeline.roster().workers()[position]
    }

    pub(crate) fn asks_one_worker(&self) -> bool {
        matches!(self.options.mode, Mode::Worker(_))
    }

    /// Whether the one worker of the mode is also the parser, and does both in one call.
    pub(crate) fn parses_jointly(&self) -> bool {
        self.asks_one_worker() && self.parser == self.voters.first().copied()
    }

    /// The name of the curve that calibrates this plan's confidences when every worker answers.
    pub fn curve_name(&self) -> String {
        self.curve_when(self.voters.iter().map(|&voter| self.worker(voter)))
    }

    /// The names are part of the bundle format. A vote is another matter once an optional worker joins it.
    pub(crate) fn curve_when<'a>(&self, heard: impl Iterator<Item = &'a Worker>) -> String {
        let optional = heard.filter(|worker| worker.entry.role == Role::Optional);
        let optional: Vec<&str> = optional.map(|worker| worker.entry.name.as_str()).collect();
        match &self.options.mode {
            Mode::Fast => files::FAST.to_owned(),
            Mode::Stack | Mode::Auto => self.pipeline.level_one(!optional.is_empty()).tags.file.to_owned(),
            Mode::Vote if !optional.is_empty() => format!("{} --with {}", Mode::Vote, optional.join(",")),
            mode => mode.to_string(),
        }
    }
}

/// The voters that can do something, all in one round. To be thrifty, there is a round for each cost, from the
/// lowest, and nobody is asked to repeat `fast`.
fn rounds(
    workers: &[Worker],
    voters: &[usize],
    is_thrifty: bool,
    can: fn(&Worker) -> bool,
) -> Vec<Vec<usize>> {
    let is_asked = |worker: &Worker| can(worker) && !(is_thrifty && worker.is_fast());
    let mut asked: Vec<usize> = voters.iter().copied().filter(|&voter| is_asked(&workers[voter])).collect();
    let cost = |&voter: &usize| is_thrifty.then_some(workers[voter].can.cost);
    asked.sort_by_key(cost);
    asked.chunk_by(|a, b| cost(a) == cost(b)).map(<[usize]>::to_vec).collect()
}
