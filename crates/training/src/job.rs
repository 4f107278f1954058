//! One run of training: its inputs, and what its stages share.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};
use tempfile::TempDir;
use toml::{Table, Value};
use tutti_corpus::{Encoding, Sentence, read_treebank};
use tutti_model::{
    Bundle, BundleWriter, DataEntry, Example, External, Progress, Stored, TrainingData, Treebank,
    WordClasses, WordLists, WorkerEntry, decode, encode,
};

use crate::checkpoints::{Checkpoints, inputs};
use crate::report::Report;
use crate::settings::Settings;
use crate::{Error, Recipe};

/// What to train from, and where to put it.
#[derive(Default)]
pub struct TrainingJob {
    /// They are joined.
    pub treebanks: Vec<PathBuf>,
    /// A treebank to score and calibrate on.
    pub dev: Option<PathBuf>,
    /// Untagged text.
    pub raw: Vec<PathBuf>,
    /// Model-labelled CoNLL-U to compile from, beside whatever the teacher makes of `raw`.
    pub labelled: Vec<PathBuf>,
    /// Where to write what the teacher made of `raw`.
    pub keep_labelled: Option<PathBuf>,
    /// Of the input files, if it is not to be detected.
    pub encoding: Option<Encoding>,
    /// The bundle's folder.
    pub out: PathBuf,
    /// Where checkpoints go and stay. Without it they go beside `out`, until the bundle is written.
    pub work: Option<PathBuf>,
    /// The user's settings.
    pub recipe: Recipe,
    /// Other people's parsers to stack.
    pub externals: Vec<Box<dyn External>>,
    /// The optional families that take part.
    pub with: Vec<String>,
}

impl TrainingJob {
    /// The program behind an external worker, if the job has it.
    pub(crate) fn external(&self, entry: &WorkerEntry) -> Option<&dyn External> {
        let named = self.externals.iter().find(|external| external.name() == entry.name);
        named.filter(|_| entry.is_external()).map(|external| &**external)
    }
}

pub(crate) struct Training<'a> {
    pub job: &'a TrainingJob,
    pub recipe: Settings,
    pub treebank: Treebank,
    pub dev: Vec<Sentence>,
    pub data: Vec<DataEntry>,
    /// A hash of the examples and the seed, which every stage depends on.
    pub gold_inputs: String,
    pub word_lists: Arc<WordLists>,
    /// A hash of the lists, which any stage may read.
    pub word_lists_sum: String,
    pub work: PathBuf,
    pub checkpoints: Checkpoints,
    pub report: Report,
}

impl<'a> Training<'a> {
    /// Reads and checks every input before any training. `base` is a bundle to go on from, and its recipe.
    pub fn start(job: &'a TrainingJob, base: Option<(&Bundle, &Table)>) -> Result<Self, Error> {
        BundleWriter::check_destination(&job.out)?;
        let treebank = Treebank::read(&job.treebanks, job.encoding)?;
        let dev = job.dev.iter().map(|path| read_treebank(path, job.encoding)).next().transpose()?;
        let mut training = Self::new(job, treebank, base.map_or(&Table::new(), |(_, recipe)| recipe))?;
        let roles = [
            ("train", job.treebanks.as_slice()),
            ("dev", job.dev.as_slice()),
            ("raw", &job.raw),
            ("labelled", &job.labelled),
            // A bundle has its clusters already.
            ("clusters", if base.is_none() { &training.recipe.raw.cluster_files } else { &[] }),
        ];
        let files =
            roles.into_iter().flat_map(|(role, paths)| paths.iter().map(move |path| describe(role, path)));
        (training.data, training.dev) = (files.collect::<Result<_, _>>()?, dev.unwrap_or_default());
        training.take_word_lists(base.map(|(old, _)| old))?;
        Ok(training)
    }

    pub fn new(job: &'a TrainingJob, treebank: Treebank, base: &Table) -> Result<Self, Error> {
        let recipe = job.recipe.over(base, treebank.tag_set.len())?;
        if treebank.examples.len() < recipe.folds {
            let (found, folds) = (treebank.examples.len(), recipe.folds);
            return Err(Error::message(format!(
                "the treebank has {found} sentences, too few for {folds} folds"
            )));
        }
        let beside = || {
            let mut name = std::path::absolute(&job.out)?.components().collect::<PathBuf>().into_os_string();
            name.push(".checkpoints");
            Ok::<_, std::io::Error>(name.into())
        };
        let work = job.work.clone().map_or_else(beside, Ok).map_err(Error::at(&job.out))?;
        let report = Report::default();
        if treebank.unlabelled > 0 {
            report.say(format_args!("left out {} sentences with untagged words", treebank.unlabelled));
        }
        let gold_inputs = inputs((
            tutti_model::checksum(&encode(&(&treebank.examples, &treebank.untagged))),
            &treebank.tag_set,
            recipe.seed,
        ));
        Ok(Self {
            job,
            recipe,
            treebank,
            dev: Vec::new(),
            data: Vec::new(),
            gold_inputs,
            word_lists: Arc::default(),
            word_lists_sum: String::new(),
            checkpoints: Checkpoints::open(&work)?,
            work,
            report,
        })
    }

    pub fn gold(&self) -> Vec<&Example> {
        self.treebank.examples.iter().collect()
    }

    /// What a segmenter learns from: the treebank, and the words that have no tags.
    pub fn gold_words(&self) -> Vec<&Example> {
        self.treebank.examples.iter().chain(&self.treebank.untagged).collect()
    }

    pub fn training_data<'d>(
        &'d self,
        gold: &'d [&'d Example],
        classes: &'d WordClasses,
        progress: Progress<'d>,
    ) -> TrainingData<'d> {
        TrainingData {
            tag_set: &self.treebank.tag_set,
            gold,
            silver: &[],
            classes,
            word_lists: &self.word_lists,
            seed: self.recipe.seed,
            progress,
        }
    }

    /// Makes the manifest tell how this run trained the parts that these settings govern: `KEY` or `SECTION.KEY`.
    pub fn record(&self, bundle: &mut BundleWriter, settings: &[&str]) {
        let (used, recorded) = (self.recipe.table(), &mut bundle.manifest.recipe);
        for setting in settings {
            let Some((section, key)) = setting.split_once('.') else {
                recorded.extend(used.get(*setting).map(|value| (setting.to_string(), value.clone())));
                continue;
            };
            if let Value::Table(recorded) = recorded.entry(section).or_insert(Table::new().into()) {
                recorded.insert(key.into(), used[section][key].clone());
            }
        }
    }

    /// The hashes of the input files that have this role.
    pub fn hashes(&self, role: &str) -> Vec<&str> {
        self.data.iter().filter(|entry| entry.role == role).map(|entry| entry.sha256.as_str()).collect()
    }

    fn stage_key(&self, depends_on: impl std::fmt::Debug) -> String {
        inputs((&self.gold_inputs, &self.word_lists_sum, depends_on))
    }

    /// Whether a stage's result for these inputs is on disk.
    pub fn has_stage(&self, name: &str, depends_on: impl std::fmt::Debug) -> bool {
        self.checkpoints.read(name, &self.stage_key(depends_on)).is_some()
    }

    /// Runs a stage, unless its result for the same inputs is on disk.
    pub fn stage(
        &self,
        name: &str,
        depends_on: impl std::fmt::Debug,
        work: impl FnOnce(Progress) -> Result<Vec<u8>, Error>,
    ) -> Result<Vec<u8>, Error> {
        let key = self.stage_key(depends_on);
        if let Some(bytes) = self.checkpoints.read(name, &key) {
            self.report.say(format_args!("{name:28} from a checkpoint"));
            return Ok(bytes);
        }
        let bytes = self.report.stage(name, work)?;
        self.checkpoints.write(name, &key, &bytes)?;
        Ok(bytes)
    }

    pub fn decode<T: Stored>(&self, bytes: &[u8]) -> Result<T, Error> {
        decode(bytes, self.treebank.tag_set.len()).map_err(Error::at(&self.work))
    }

    /// An unfinished bundle, in a folder of this run's own that goes when it is dropped.
    pub fn draft(&self, bundle: &BundleWriter) -> Result<(TempDir, Bundle), Error> {
        let folder = tempfile::tempdir_in(&self.work).map_err(Error::at(&self.work))?;
        let draft = bundle.write(&folder.path().join("bundle"))?;
        Ok((folder, draft))
    }

    pub fn clean_up(&self) {
        if self.job.work.is_none() {
            // The bundle is written; checkpoints left behind do no harm.
            let _ = fs::remove_dir_all(&self.work);
        }
    }
}

pub(crate) fn describe(role: &str, path: &Path) -> Result<DataEntry, Error> {
    let mut file = File::open(path).map_err(Error::at(path))?;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).map_err(Error::at(path))? {
        hasher.update(&buffer[..count]);
    }
    let sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Ok(DataEntry { role: role.into(), name, sha256 })
}

/// Does long tasks side by side, starting them in order. Rayon would stack one upon another that is waiting.
pub(crate) fn side_by_side<'t, T: Sync, R: Send>(
    tasks: &'t [T],
    work: impl Fn(&'t T) -> Result<R, Error> + Sync,
) -> Result<Vec<R>, Error> {
    let mut results: Vec<Option<Result<R, Error>>> = tasks.iter().map(|_| None).collect();
    let (queue, failed) = (Mutex::new(tasks.iter().zip(&mut results)), AtomicBool::new(false));
    let next = || queue.lock().ok().filter(|_| !failed.load(Ordering::Relaxed))?.next();
    std::thread::scope(|scope| {
        for _ in 0..rayon::current_num_threads().min(tasks.len()) {
            scope.spawn(|| {
                while let Some((task, slot)) = next() {
                    failed.fetch_or(slot.insert(work(task)).is_err(), Ordering::Relaxed);
                }
            });
        }
    });
    results.into_iter().flatten().collect()
}
