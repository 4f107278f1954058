//! The models that combine the workers' answers.

use tutti_linear::{CutStacker, Referee, Stacked};
use tutti_model::{Bundle, BundleError, files};

use crate::models::OwnTagger;

/// The files of one set of level-1 models.
#[derive(Clone, Copy)]
pub struct LevelOneFiles {
    /// Chooses tags. Calibration goes by this name too.
    pub stacker: &'static str,
    /// Weighs the stacker against taught workers.
    pub referee: &'static str,
    /// Chooses cuts.
    pub cut_stacker: &'static str,
}

/// The set that reads the stacked workers, and the one that reads the optional workers too.
pub const LEVEL_ONE: [LevelOneFiles; 2] = [
    LevelOneFiles { stacker: files::STACKER, referee: files::REFEREE, cut_stacker: files::CUT_STACKER },
    LevelOneFiles {
        stacker: files::ENCODER_STACKER,
        referee: files::ENCODER_REFEREE,
        cut_stacker: files::ENCODER_CUT_STACKER,
    },
];

pub(crate) struct LevelOne {
    pub(crate) tags: OwnTagger,
    pub(crate) referee: Option<Referee>,
    pub(crate) cuts: Option<CutStacker>,
}

impl LevelOne {
    pub(crate) fn load(bundle: &Bundle, names: &LevelOneFiles) -> Result<Self, BundleError> {
        let tags = OwnTagger::load(bundle, names.stacker)?;
        check_workers(bundle, names.stacker, tags.model.stacked())?;
        let cuts: Option<CutStacker> =
            bundle.has(names.cut_stacker).then(|| bundle.load(names.cut_stacker)).transpose()?;
        cuts.iter().try_for_each(|cuts| check_workers(bundle, names.cut_stacker, cuts.stacked()))?;
        let referee = bundle.has(names.referee).then(|| bundle.load(names.referee)).transpose()?;
        Ok(Self { tags, referee, cuts })
    }
}

fn check_workers(bundle: &Bundle, file: &str, stacked: &[Stacked]) -> Result<(), BundleError> {
    let has_changed = |stacked: &&Stacked| {
        bundle
            .manifest()
            .worker(stacked.worker())
            .is_none_or(|entry| entry.fingerprint != stacked.fingerprint)
    };
    match stacked.iter().find(has_changed) {
        Some(stacked) => {
            Err(bundle.damaged(file, format!("it was trained with another {}", stacked.worker())))
        }
        None => Ok(()),
    }
}
