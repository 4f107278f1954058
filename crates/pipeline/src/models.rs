//! The models that belong to no worker: the segmenter, `fast` and the stackers.

use std::sync::{Arc, OnceLock};

use tutti_corpus::TagSet;
use tutti_linear::{LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Bundle, BundleError, Calibration, Capabilities, Sessions, Usage, Use, Vocabulary, files};

use crate::Roster;
use crate::level_one::{LEVEL_ONE, LevelOne};
use crate::marks::Marks;

/// One bundle, ready to take text to tags. It is shared between threads.
pub struct Pipeline {
    bundle: Bundle,
    roster: Roster,
    segmenter: Arc<Segmenter>,
    cutters: Sessions<Cutter>,
    pub(crate) fast: OwnTagger,
    stackers: OnceLock<Stackers>,
    pub(crate) calibration: Calibration,
    pub(crate) marks: Marks,
}

pub(crate) struct Cutter {
    pub(crate) session: SegmentSession,
    pub(crate) words: Vec<std::ops::Range<usize>>,
}

pub(crate) struct OwnTagger {
    /// Its calibration goes by this too.
    pub(crate) file: &'static str,
    pub(crate) model: Arc<LinearTagger>,
    sessions: Sessions<TagSession>,
}

struct Stackers {
    plain: LevelOne,
    /// Also reads the optional workers.
    full: Option<LevelOne>,
}

impl OwnTagger {
    pub(crate) fn load(bundle: &Bundle, file: &'static str) -> Result<Self, BundleError> {
        Ok(Self { file, model: LinearTagger::load(bundle, file)?, sessions: Sessions::default() })
    }

    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut TagSession) -> T) -> T {
        self.sessions.with(|| TagSession::new(self.model.clone()), work)
    }
}

impl Pipeline {
    /// Reads only what `fast` needs. `capabilities` is given the name of each worker's family.
    pub fn load(bundle: Bundle, capabilities: fn(&str) -> Capabilities) -> Result<Self, BundleError> {
        let fast = OwnTagger::load(&bundle, files::FAST)?;
        Ok(Self {
            roster: Roster::new(bundle.manifest(), capabilities),
            marks: Marks::new(&usage(&bundle, &fast, Usage::is_mark)?),
            fast,
            segmenter: Segmenter::load(&bundle)?,
            cutters: Sessions::default(),
            stackers: OnceLock::new(),
            calibration: Calibration::load(&bundle)?,
            bundle,
        })
    }

    /// Reads the stackers now. Otherwise the first plan that needs them does.
    pub fn load_stackers(&self) -> Result<(), BundleError> {
        if self.stackers.get().is_none() {
            let ([plain, full], load) = (&LEVEL_ONE, |files| LevelOne::load(&self.bundle, files));
            let full = self.bundle.has(full.stacker).then(|| load(full));
            let stackers = Stackers { plain: load(plain)?, full: full.transpose()? };
            self.stackers.get_or_init(|| stackers);
        }
        Ok(())
    }

    /// What it was loaded from.
    pub fn bundle(&self) -> &Bundle {
        &self.bundle
    }

    /// The bundle's tags.
    pub fn tag_set(&self) -> &TagSet {
        self.bundle.tag_set()
    }

    /// Each tag's commonest words.
    pub fn usage(&self) -> Result<Usage, BundleError> {
        usage(&self.bundle, &self.fast, |_| true)
    }

    /// The bundle's workers.
    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    /// Without an optional worker's vote, the stacker that never leant on one does better.
    pub(crate) fn level_one(&self, hears_optional: bool) -> &LevelOne {
        let Stackers { plain, full } =
            self.stackers.get().expect("a plan that stacks has loaded the stackers");
        full.as_ref().filter(|_| hears_optional).unwrap_or(plain)
    }

    pub(crate) fn with_cutter<T>(&self, work: impl FnOnce(&mut Cutter) -> T) -> T {
        let new = || Cutter { session: SegmentSession::new(self.segmenter.clone()), words: Vec::new() };
        self.cutters.with(new, work)
    }
}

/// As stored. The first releases stored only the treebank's words, so for their `wanted` ones `fast` tells the tags.
fn usage(bundle: &Bundle, fast: &OwnTagger, wanted: fn(&str) -> bool) -> Result<Usage, BundleError> {
    if bundle.has(files::USAGE) {
        return bundle.load(files::USAGE);
    }
    let vocabulary =
        if bundle.has(files::VOCABULARY) { bundle.load(files::VOCABULARY)? } else { Vocabulary::default() };
    let mut uses = Vec::new();
    for (word, count) in
        vocabulary.into_counts().into_iter().filter(|(word, _)| !word.is_empty() && wanted(word))
    {
        let mut tags: Vec<_> = fast.model.usual_tags(&word).collect();
        // The lexicon of a taught model also counts its teacher's guesses, which swamp a rare mark's true uses.
        if tags.is_empty() || Usage::is_mark(&word) {
            tags = vec![(fast.with(|session| session.tag(&[&word], &[], &[])[0]), 1)];
        }
        let all: u64 = tags.iter().map(|&(_, weight)| u64::from(weight)).sum();
        let share = |weight: u32| (u64::from(count) * u64::from(weight)).div_ceil(all) as u32;
        uses.extend(tags.into_iter().map(|(tag, weight)| Use {
            word: word.clone(),
            tag,
            count: share(weight),
        }));
    }
    Ok(uses.into_iter().collect())
}
