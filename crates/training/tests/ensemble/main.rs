//! Bundles trained and asked in this process.

mod cuts;
mod subsets;
mod teaching;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tutti_model::Bundle;
use tutti_pipeline::Pipeline;
use tutti_training::{LocalTeacher, Recipe, TrainingJob};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").join(name)
}

/// On the small treebank. `recipe` has the keys of the `[recipe]` table.
fn job(recipe: &str, out: &Path) -> TrainingJob {
    TrainingJob {
        treebanks: vec![fixture("tiny.conllu")],
        out: out.to_owned(),
        recipe: Recipe::new(recipe.parse().unwrap(), Path::new("recipe"), "").unwrap(),
        ..TrainingJob::default()
    }
}

fn train(job: &TrainingJob, from: Option<&Bundle>) -> Bundle {
    tutti_training::train(job, from, &mut LocalTeacher::new(job)).unwrap();
    Bundle::open(&job.out).unwrap()
}

fn pipeline(bundle: &Bundle) -> Arc<Pipeline> {
    Arc::new(Pipeline::load(bundle.clone(), tutti_families::capabilities).unwrap())
}
