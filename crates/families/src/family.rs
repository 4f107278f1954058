//! A [`Trainer`] with its types erased, so that families can stand in one list.

use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

use toml::Table;
use tutti_corpus::TagSet;
use tutti_model::{
    BundleError, Capabilities, Example, OpenError, RawWords, Study, Tagger, TrainError, Trainer,
    TrainingData, WordClasses, WordLists, decode, encode,
};

/// Why a worker's model cannot be made ready.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// Its file is missing or damaged.
    #[error(transparent)]
    Bundle(#[from] BundleError),
    /// The bytes are not a model of this family.
    #[error("{0}")]
    Unsound(String),
    /// It needs something that is not on this machine.
    #[error(transparent)]
    Open(#[from] OpenError),
    /// The worker of this name is someone else's program.
    #[error(
        "the bundle's worker {0} is external: name it in an [[external]] entry, and give that file to --config"
    )]
    External(String),
    /// A later release added the family of this name.
    #[error("this tutti does not know the family {0:?}; upgrade tutti")]
    Unknown(String),
    /// The family of this name is behind a Cargo feature that is off.
    #[error("this tutti was built without the {0}; install it again with `--features {0}`")]
    LeftOut(&'static str),
}

/// A family's section of a recipe, ready to train with.
pub trait Settings: Debug {
    /// See [`Trainer::validate`].
    fn validate(&self, tags: usize) -> Result<(), TrainError>;
    /// A model's file.
    fn train(&self, data: &TrainingData, raw: Option<RawWords>) -> Result<Vec<u8>, TrainError>;
    /// See [`Trainer::study`].
    fn study(&self, data: &TrainingData, cache: &Path) -> Result<Option<Box<dyn Study>>, TrainError>;
}

impl<T: Trainer> Settings for T {
    fn validate(&self, tags: usize) -> Result<(), TrainError> {
        Trainer::validate(self, tags)
    }

    fn train(&self, data: &TrainingData, raw: Option<RawWords>) -> Result<Vec<u8>, TrainError> {
        let model = raw.map_or_else(|| Trainer::train(self, data), |raw| self.train_with_raw(data, raw))?;
        Ok(encode(&model))
    }

    fn study(&self, data: &TrainingData, cache: &Path) -> Result<Option<Box<dyn Study>>, TrainError> {
        Trainer::study(self, data, cache)
    }
}

type Opened = Result<Box<dyn Tagger>, LoadError>;

/// Called only for a model that reads the word lists.
type LoadLists<'a> = &'a dyn Fn() -> Result<Arc<WordLists>, BundleError>;

#[derive(Clone, Copy)]
struct Code {
    defaults: fn(is_for_bag: bool) -> Table,
    settings: fn(Table) -> Result<Box<dyn Settings>, toml::de::Error>,
    learns_from: fn(&Example) -> bool,
    open: fn(&[u8], &TagSet, Arc<WordClasses>, LoadLists) -> Opened,
}

/// A kind of model, and its place in the default recipe.
pub struct Family {
    /// In recipes and manifests; its stacked worker has the same name.
    pub name: &'static str,
    /// What its models can be asked.
    pub can: Capabilities,
    /// Whether it is trained and asked only when `--with` names it.
    pub is_optional: bool,
    /// Whether the default bag has a member of it for each sample.
    pub is_bagged: bool,
    /// Whether it gains from its own tags of raw text. A taught one then votes with the students too.
    pub self_trains: bool,
    code: Option<Code>,
}

impl Family {
    pub(crate) const fn of<T: Trainer + 'static>() -> Self {
        let code = Code {
            defaults: |is_for_bag| {
                Table::try_from(if is_for_bag { T::for_bag() } else { T::default() }).unwrap_or_default()
            },
            settings: |table| Ok(Box::new(table.try_into::<T>()?)),
            learns_from: T::learns_from,
            open: |bytes, tags, classes, load_lists| {
                let model = decode(bytes, tags.len()).map_err(LoadError::Unsound)?;
                let word_lists = if T::reads_word_lists(&model) { load_lists()? } else { Arc::default() };
                Ok(T::open(model, tags, classes, word_lists)?)
            },
        };
        Self { is_optional: false, code: Some(code), ..Self::left_out(T::NAME, T::CAN) }
    }

    /// An optional family whose feature is off. Its workers can still be reached elsewhere.
    pub(crate) const fn left_out(name: &'static str, can: Capabilities) -> Self {
        Self { name, can, is_optional: true, is_bagged: false, self_trains: false, code: None }
    }

    #[cfg(feature = "encoder")]
    pub(crate) const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    pub(crate) const fn bagged(self) -> Self {
        Self { is_bagged: true, ..self }
    }

    pub(crate) const fn self_training(self) -> Self {
        Self { self_trains: true, ..self }
    }

    /// An error if this build leaves the family out.
    pub fn require(&self) -> Result<(), LoadError> {
        self.code().map(drop)
    }

    fn code(&self) -> Result<Code, LoadError> {
        self.code.ok_or(LoadError::LeftOut(self.name))
    }

    /// Its section of the default recipe. An optional family's is empty, so that builds agree.
    pub fn defaults(&self, is_for_bag: bool) -> Table {
        self.code.filter(|_| !self.is_optional).map(|code| (code.defaults)(is_for_bag)).unwrap_or_default()
    }

    /// Reads its section of a recipe.
    pub fn settings(&self, section: Table) -> Result<Box<dyn Settings>, TrainError> {
        let code = self.code().map_err(|error| TrainError(error.to_string()))?;
        (code.settings)(section).map_err(|error| TrainError(error.message().to_owned()))
    }

    /// Whether most of the sentences have all that it learns from: a parser needs trees.
    pub fn can_learn(&self, examples: &[Example]) -> bool {
        let useful = |code: Code| examples.iter().filter(|example| (code.learns_from)(example)).count();
        2 * self.code.map_or(0, useful) > examples.len()
    }

    /// Makes a model's file ready to answer.
    pub fn open(&self, bytes: &[u8], tags: &TagSet, classes: Arc<WordClasses>, lists: LoadLists) -> Opened {
        (self.code()?.open)(bytes, tags, classes, lists)
    }
}

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Debug for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
