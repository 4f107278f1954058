//! From a bundle's entry to a model that answers.

use tutti_dep::Dep;
use tutti_latent::{Hmm, Pcfg};
use tutti_linear::Linear;
use tutti_model::{Bundle, BundleError, Family, Tagger, WorkerEntry};

use crate::external::ExternalError;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Bundle(#[from] BundleError),
    #[error(transparent)]
    External(#[from] ExternalError),
    #[error(
        "the bundle's worker {0} is external: name it in an [[external]] entry, and give that file to --config"
    )]
    NotConfigured(String),
    #[cfg(feature = "encoder")]
    #[error(transparent)]
    Encoder(#[from] tutti_encoder::Error),
    #[cfg(not(feature = "encoder"))]
    #[error("this tutti was built without the encoder; install it again with `--features encoder`")]
    NoEncoder,
}

/// Loads one of tutti's own models.
pub fn load(bundle: &Bundle, entry: &WorkerEntry) -> Result<Box<dyn Tagger>, LoadError> {
    let file = || entry.file.as_deref().ok_or_else(|| bundle.missing(format!("model for {}", entry.name)));
    let tags = bundle.tag_set();
    Ok(match entry.family {
        Family::Linear => bundle.load::<Linear>(file()?)?.into_tagger(tags, bundle.classes()?),
        Family::Hmm => bundle.load::<Hmm>(file()?)?.into_tagger(tags, bundle.classes()?),
        Family::Pcfg => bundle.load::<Pcfg>(file()?)?.into_tagger(tags, bundle.classes()?),
        Family::Dep => bundle.load::<Dep>(file()?)?.into_tagger(tags, bundle.classes()?),
        #[cfg(feature = "encoder")]
        Family::Encoder => bundle.load::<tutti_encoder::Heads>(file()?)?.into_tagger()?,
        #[cfg(not(feature = "encoder"))]
        Family::Encoder => return Err(LoadError::NoEncoder),
        Family::External => return Err(LoadError::NotConfigured(entry.name.clone())),
    })
}
