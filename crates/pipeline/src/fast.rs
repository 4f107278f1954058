//! Tags with the pipeline's own linear models, and calibrates what they say.

use tutti_model::{Analysis, files};

use crate::models::OwnTagger;
use crate::words::TOGETHER;
use crate::{Plan, Sentence};

impl Plan {
    /// Tags sentences with `fast`.
    pub(crate) fn tag_fast(&self, sentences: &mut [&mut Sentence]) {
        if !self.options.skips_confidences {
            for sentence in sentences {
                sentence.analysis = self.calibrated(files::FAST, self.pipeline.fast.analyse(sentence, &[]));
                sentence.keep_fixed_tags();
            }
            return;
        }
        let mut tags = Vec::new();
        self.pipeline.fast.with(|session| {
            for sentences in sentences.chunks_mut(TOGETHER) {
                let is_plain = |sentence: &Sentence| sentence.fixed.is_empty() && !sentence.words.is_empty();
                let mut forms =
                    Vec::with_capacity(sentences.iter().map(|sentence| sentence.words.len()).sum());
                let (mut ends, mut count) = ([0; TOGETHER], 0);
                for sentence in sentences.iter().filter(|sentence| is_plain(sentence)) {
                    forms.extend(sentence.forms());
                    ends[count] = forms.len();
                    count += 1;
                }
                if count > 0 {
                    session.tag_together(&forms, &ends[..count]).clone_into(&mut tags);
                }
                let mut rest = &tags[..];
                for sentence in sentences.iter_mut().filter(|sentence| !sentence.words.is_empty()) {
                    let own = if is_plain(sentence) {
                        rest.split_off(..sentence.words.len()).unwrap_or_default()
                    } else {
                        session.tag(&sentence.forms().collect::<Vec<_>>(), &sentence.fixed, &[])
                    };
                    own.clone_into(&mut sentence.analysis.tags);
                }
            }
        });
    }

    /// With the confidences put through the curve of that name, if there is one.
    pub(crate) fn calibrated(&self, name: &str, mut analysis: Analysis) -> Analysis {
        if let Some(curve) = self.pipeline.calibration.curve(name) {
            analysis.confidences.iter_mut().for_each(|confidence| *confidence = curve.apply(*confidence));
        }
        analysis
    }
}

impl OwnTagger {
    /// `votes` has an entry for each worker that the model stacks.
    pub(crate) fn analyse(&self, sentence: &Sentence, votes: &[Option<&Analysis>]) -> Analysis {
        if sentence.words.is_empty() {
            return Analysis::default();
        }
        let forms: Vec<&str> = sentence.forms().collect();
        self.with(|session| session.analyse(&forms, &sentence.fixed, votes))
    }
}
