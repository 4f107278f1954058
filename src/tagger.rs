//! The pipeline, with its workers in this process.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Passage};
use tutti_model::{Bundle, BundleError, Role, WorkerEntry};
use tutti_pipeline::{Batch, Crew, Options, Pipeline, Plan, UserWords};

use crate::{Error, Mode, Sentence, Structure, Token};

/// Cuts, tags and parses text. Keep one for each thread: a clone shares the models, and has settings and
/// words of its own.
#[derive(Clone)]
pub struct Tagger {
    pipeline: Arc<Pipeline>,
    crew: Arc<Crew>,
    /// They have been planned once, and their workers are loaded.
    options: Options,
    has_chosen_mode: bool,
    dictionary: Arc<Dictionary>,
    /// The words added one by one, then each file's, from the latest.
    lexicons: Vec<Arc<Dictionary>>,
}

// A panic leaves nothing half changed: the models are only read, and a session that panics is dropped.
impl UnwindSafe for Tagger {}
impl RefUnwindSafe for Tagger {}

impl Tagger {
    /// With the embedded Chinese model, which reads both scripts, in mode [`Mode::Fast`].
    pub fn chinese() -> Result<Self, Error> {
        Self::load(Bundle::embedded(crate::EMBEDDED))
    }

    /// With a bundle that `tutti train` wrote, in mode [`Mode::Fast`].
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(Bundle::open(folder.as_ref()))
    }

    fn load(bundle: Result<Bundle, BundleError>) -> Result<Self, Error> {
        let pipeline = bundle.and_then(|bundle| Pipeline::load(bundle, tutti_families::capabilities));
        let pipeline = Arc::new(pipeline.map_err(Error::of_bundle)?);
        Ok(Self {
            crew: Arc::new(Crew::new(pipeline.roster())),
            pipeline,
            options: Mode::Fast.into(),
            has_chosen_mode: false,
            dictionary: Arc::default(),
            lexicons: vec![Arc::default()],
        })
    }

    /// Chooses who answers, and loads their models. On an error, here and below, nothing changes.
    pub fn set_mode(&mut self, mode: Mode) -> Result<(), Error> {
        self.adopt(Options { mode, ..self.options.clone() })?;
        self.has_chosen_mode = true;
        Ok(())
    }

    /// Lets an optional worker join the modes `Stack`, `Vote` and `Auto`, as `--with` does.
    ///
    /// `"encoder"` needs the Cargo feature of that name, and downloads its weights on first use.
    pub fn add_worker(&mut self, name: &str) -> Result<(), Error> {
        let mut options = self.options.clone();
        options.with.push(name.to_owned());
        self.plan(Options { mode: Mode::Worker(name.to_owned()), ..options.clone() })?;
        self.adopt(options)
    }

    /// In mode `Auto`, the workers are asked about the words of which `Fast` is less sure than this. From 0 to 1.
    pub fn set_threshold(&mut self, threshold: f32) -> Result<(), Error> {
        self.adopt(Options { threshold: Some(threshold), ..self.options.clone() })
    }

    /// Keeps a word whole from now on. A tag that the model knows is forced; any other becomes the XPOS.
    pub fn add_word(&mut self, word: &str, tag: Option<&str>) -> Result<(), Error> {
        Arc::make_mut(&mut self.dictionary).insert(word, tag).map_err(Error::InvalidArgument)
    }

    /// Adds every word of a file that `--dict` would take.
    pub fn add_dictionary(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut dictionary = Dictionary::clone(&self.dictionary);
        dictionary.add_file(path.as_ref(), None, self.pipeline.tag_set()).map_err(Error::of_dictionary)?;
        self.dictionary = Arc::new(dictionary);
        Ok(())
    }

    /// Makes a word likelier from now on: it is found where it fits, and breaks no other words to be found.
    ///
    /// A frequency of 0 means that it is never one word. A tag counts only if the model knows it.
    pub fn suggest_word(
        &mut self,
        word: &str,
        frequency: Option<f64>,
        tag: Option<&str>,
    ) -> Result<(), Error> {
        Arc::make_mut(&mut self.lexicons[0])
            .insert_counted(word, frequency, tag)
            .map_err(Error::InvalidArgument)
    }

    /// Suggests every word of a file, as `--lexicon` does. A long list is trusted less than a short one.
    pub fn add_lexicon(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut lexicon = Dictionary::default();
        lexicon.add_file(path.as_ref(), None, self.pipeline.tag_set()).map_err(Error::of_dictionary)?;
        self.lexicons.insert(1, Arc::new(lexicon));
        Ok(())
    }

    /// Splits running text into sentences and words, and tags them.
    pub fn tag(&mut self, text: &str) -> Vec<Sentence> {
        let plan = self.adopted_plan();
        self.run(plan.split(text), plan)
    }

    /// Tags one sentence that has spaces between its words.
    pub fn tag_words(&mut self, sentence: &str) -> Vec<Token> {
        self.run(spaced(sentence), self.adopted_plan()).swap_remove(0).tokens
    }

    /// As [`tag`](Self::tag), and parses each sentence too.
    ///
    /// The parser chooses the tags as it parses, unless [`set_mode`](Self::set_mode) has chosen who does.
    pub fn parse(&mut self, text: &str, structure: Structure) -> Result<Vec<Sentence>, Error> {
        let plan = self.parsing_plan(structure)?;
        Ok(self.run(plan.split(text), plan))
    }

    /// Parses one sentence that has spaces between its words.
    pub fn parse_words(&mut self, sentence: &str, structure: Structure) -> Result<Sentence, Error> {
        Ok(self.run(spaced(sentence), self.parsing_plan(structure)?).swap_remove(0))
    }

    fn adopt(&mut self, options: Options) -> Result<(), Error> {
        self.plan(options.clone())?;
        self.options = options;
        Ok(())
    }

    fn adopted_plan(&self) -> Arc<Plan> {
        self.plan(self.options.clone()).expect("these options have been planned before")
    }

    fn parsing_plan(&self, structure: Structure) -> Result<Arc<Plan>, Error> {
        let parser = self.pipeline.roster().parser(structure).map_err(|_| Error::NoParser(structure))?;
        let name = parser.entry.name.clone();
        let mode = if self.has_chosen_mode { self.options.mode.clone() } else { Mode::Worker(name.clone()) };
        self.plan(Options { mode, parser: Some(name), ..self.options.clone() })
    }

    /// Loads whoever the plan needs.
    fn plan(&self, options: Options) -> Result<Arc<Plan>, Error> {
        let (mode, with) = (options.mode.clone(), options.with.clone());
        let is_named =
            |name: &String| with.contains(name) || matches!(&mode, Mode::Worker(alone) if alone == name);
        let is_running = |entry: &WorkerEntry| entry.role != Role::Optional || is_named(&entry.name);
        let words =
            UserWords { dictionaries: vec![self.dictionary.clone()], lexicons: self.lexicons.clone() };
        let plan = Plan::new(self.pipeline.clone(), options, words, &is_running);
        let (plan, bundle) = (plan.map_err(|error| Error::of_plan(error, &mode))?, self.pipeline.bundle());
        for worker in plan.workers() {
            let entry = &bundle.manifest().workers[worker];
            let hired = self.crew.hire(worker, || tutti_families::load(bundle, entry));
            hired.map_err(|error| Error::of_worker(error, &entry.name))?;
        }
        Ok(plan)
    }

    fn run(&self, sentences: Vec<tutti_pipeline::Sentence>, plan: Arc<Plan>) -> Vec<Sentence> {
        let finished = self.crew.run(Batch::new(plan, sentences));
        finished.into_iter().map(|sentence| Sentence::of(sentence, self.pipeline.tag_set())).collect()
    }
}

fn spaced(text: &str) -> Vec<tutti_pipeline::Sentence> {
    vec![(&Passage { text, is_spaced: true, ..Passage::default() }).into()]
}

impl fmt::Debug for Tagger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tagger").field("mode", &self.options.mode).finish_non_exhaustive()
    }
}
