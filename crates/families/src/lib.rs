//! The one list of model families: from a name to its trainer and its loader. Internal to tutti.

mod family;

pub use family::{Family, LoadError, Settings};
use tutti_dep::DepRecipe;
use tutti_latent::{HmmRecipe, PcfgRecipe};
use tutti_linear::LinearRecipe;
use tutti_model::{Bundle, Capabilities, Cost, Tagger, WorkerEntry};
use tutti_neural::NeuralRecipe;

/// In the order that breaks ties, in the default recipe.
pub static FAMILIES: &[Family] = &[
    Family::of::<LinearRecipe>().bagged(),
    Family::of::<DepRecipe>(),
    Family::of::<HmmRecipe>().self_training(),
    Family::of::<PcfgRecipe>().bagged(),
    Family::of::<NeuralRecipe>(),
    #[cfg(feature = "encoder")]
    Family::of::<tutti_encoder::EncoderRecipe>().optional(),
    #[cfg(not(feature = "encoder"))]
    Family::left_out(
        "encoder",
        Capabilities { segment: true, whole_batches: true, cost: Cost::Highest, ..Capabilities::TAGGER },
    ),
];

/// The family that recipes and manifests call `name`.
pub fn named(name: &str) -> Option<&'static Family> {
    FAMILIES.iter().find(|family| family.name == name)
}

/// What a worker of this family can be asked. A stranger may give arcs or a tree, and may ignore given tags.
pub fn capabilities(family: &str) -> Capabilities {
    let stranger = Capabilities {
        arcs: true,
        tree: true,
        keeps_given: false,
        whole_batches: true,
        cost: Cost::High,
        ..Capabilities::TAGGER
    };
    named(family).map_or(stranger, |family| family.can)
}

/// Loads one of tutti's own models from its bundle.
pub fn load(bundle: &Bundle, entry: &WorkerEntry) -> Result<Box<dyn Tagger>, LoadError> {
    if entry.is_external() {
        return Err(LoadError::External(entry.name.clone()));
    }
    let family = named(&entry.family).ok_or_else(|| LoadError::Unknown(entry.family.clone()))?;
    let file = entry.file.as_deref().ok_or_else(|| bundle.missing(format!("model for {}", entry.name)))?;
    family.open(&bundle.bytes(file)?, bundle.tag_set(), bundle.classes()?, &|| bundle.word_lists()).map_err(
        |error| match error {
            LoadError::Unsound(cause) => bundle.damaged(file, cause).into(),
            error => error,
        },
    )
}
