//! The models that run inside the orchestrator: the segmenter, `fast` and the stackers.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use tutti_corpus::TagId;
use tutti_linear::{Hints, LinearTagger, SegmentSession, Segmenter, TagSession};
use tutti_model::{Analysis, Bundle, BundleError, Calibration, files};

use crate::lock;

/// Sessions are kept for their buffers and caches. There are only as many as have run at once.
struct Sessions<S>(Mutex<Vec<S>>);

impl<S> Sessions<S> {
    fn with<T>(&self, new: impl FnOnce() -> S, work: impl FnOnce(&mut S) -> T) -> T {
        let idle = lock(&self.0).pop();
        let mut session = idle.unwrap_or_else(new);
        let result = work(&mut session);
        lock(&self.0).push(session);
        result
    }
}

pub(super) struct LocalTagger {
    model: Arc<LinearTagger>,
    sessions: Sessions<TagSession>,
}

impl LocalTagger {
    fn load(bundle: &Bundle, file: &str) -> Result<Self, BundleError> {
        let model = LinearTagger::load(bundle, file)?;
        for stacked in model.stacked() {
            let entry = bundle.manifest().worker(&stacked.name);
            if entry.is_none_or(|entry| entry.fingerprint != stacked.fingerprint) {
                return Err(bundle.damaged(file, format!("it was trained with another {}", stacked.name)));
            }
        }
        Ok(Self { model, sessions: Sessions(Mutex::default()) })
    }

    /// `vote_of` gives a worker's answer for this sentence, by the worker's name.
    pub fn tag<'a>(
        &self,
        words: &[&str],
        given: &[Option<TagId>],
        vote_of: impl Fn(&str) -> Option<&'a Analysis>,
    ) -> Analysis {
        let votes: Vec<_> = self.model.stacked().iter().map(|stacked| vote_of(&stacked.name)).collect();
        self.sessions
            .with(|| TagSession::new(self.model.clone()), |session| session.analyse(words, given, &votes))
    }
}

pub(super) struct LocalModels {
    segmenter: Arc<Segmenter>,
    cutters: Sessions<SegmentSession>,
    pub fast: LocalTagger,
    pub stacker: LocalTagger,
    /// Also reads the optional workers.
    pub encoder_stacker: Option<LocalTagger>,
    pub calibration: Calibration,
}

impl LocalModels {
    pub fn load(bundle: &Bundle) -> Result<Self, BundleError> {
        let with_encoder = bundle.has(files::ENCODER_STACKER);
        Ok(Self {
            segmenter: Segmenter::load(bundle)?,
            cutters: Sessions(Mutex::default()),
            fast: LocalTagger::load(bundle, files::FAST)?,
            stacker: LocalTagger::load(bundle, files::STACKER)?,
            encoder_stacker: with_encoder
                .then(|| LocalTagger::load(bundle, files::ENCODER_STACKER))
                .transpose()?,
            calibration: Calibration::load(bundle)?,
        })
    }

    pub fn cut(&self, text: &str, hints: Hints, words: &mut Vec<Range<usize>>) {
        self.cutters
            .with(|| SegmentSession::new(self.segmenter.clone()), |session| session.cut(text, hints, words));
    }
}
