//! The models that belong to no worker: the segmenter, `fast` and the stackers.

use std::sync::{Arc, OnceLock};

use tutti_corpus::{Matches, TagSet};
use tutti_linear::{LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Bundle, BundleError, Calibration, Capabilities, Sessions, files};

use crate::Roster;

/// One bundle, ready to take text to tags. It is shared between threads.
pub struct Pipeline {
    bundle: Bundle,
    roster: Roster,
    segmenter: Arc<Segmenter>,
    cutters: Sessions<Cutter>,
    pub(crate) fast: OwnTagger,
    stackers: OnceLock<Stackers>,
    pub(crate) calibration: Calibration,
}

pub(crate) struct Cutter {
    pub(crate) session: SegmentSession,
    pub(crate) matches: Matches,
    pub(crate) words: Vec<std::ops::Range<usize>>,
}

pub(crate) struct OwnTagger {
    /// Its calibration goes by this too.
    pub(crate) file: &'static str,
    pub(crate) model: Arc<LinearTagger>,
    sessions: Sessions<TagSession>,
}

struct Stackers {
    plain: OwnTagger,
    /// Also reads the optional workers.
    full: Option<OwnTagger>,
}

impl OwnTagger {
    fn load(bundle: &Bundle, file: &'static str) -> Result<Self, BundleError> {
        let model = LinearTagger::load(bundle, file)?;
        for stacked in model.stacked() {
            let entry = bundle.manifest().worker(&stacked.name);
            if entry.is_none_or(|entry| entry.fingerprint != stacked.fingerprint) {
                return Err(bundle.damaged(file, format!("it was trained with another {}", stacked.name)));
            }
        }
        Ok(Self { file, model, sessions: Sessions::default() })
    }

    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut TagSession) -> T) -> T {
        self.sessions.with(|| TagSession::new(self.model.clone()), work)
    }
}

impl Pipeline {
    /// Reads only what `fast` needs. `capabilities` is given the name of each worker's family.
    pub fn load(bundle: Bundle, capabilities: fn(&str) -> Capabilities) -> Result<Self, BundleError> {
        Ok(Self {
            roster: Roster::new(bundle.manifest(), capabilities),
            fast: OwnTagger::load(&bundle, files::FAST)?,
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
            let load = |file| OwnTagger::load(&self.bundle, file);
            let full = self.bundle.has(files::ENCODER_STACKER).then(|| load(files::ENCODER_STACKER));
            let stackers = Stackers { plain: load(files::STACKER)?, full: full.transpose()? };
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

    /// The bundle's workers.
    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    /// Without an optional worker's vote, the stacker that never leant on one does better.
    pub(crate) fn stacker(&self, hears_optional: bool) -> &OwnTagger {
        let Stackers { plain, full } =
            self.stackers.get().expect("a plan that stacks has loaded the stackers");
        full.as_ref().filter(|_| hears_optional).unwrap_or(plain)
    }

    pub(crate) fn with_cutter<T>(&self, work: impl FnOnce(&mut Cutter) -> T) -> T {
        let new = || Cutter {
            session: SegmentSession::new(self.segmenter.clone()),
            matches: Matches::default(),
            words: Vec::new(),
        };
        self.cutters.with(new, work)
    }
}
