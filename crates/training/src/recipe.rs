//! The `[recipe]` table of a config file: changes to a base, each of which knows its line.

use std::path::{Path, PathBuf};

use toml::de::DeTable;
use toml::{Table, Value};
use tutti_model::TrainError;

use crate::settings::Settings;

/// What a user changes of the default recipe, or of the recipe of the bundle that training starts from.
#[derive(Clone, Debug, Default)]
pub struct Recipe {
    changes: Table,
    path: PathBuf,
    /// The whole config file.
    text: String,
}

impl Recipe {
    /// `changes` is the `recipe` table of `text`, which was read from `path`.
    pub fn new(changes: Table, path: &Path, text: &str) -> Result<Self, TrainError> {
        let recipe = Self { changes, path: path.to_owned(), text: text.to_owned() };
        recipe.over(&Table::new(), 1).map(|_| recipe)
    }

    /// The settings for a tag set of this size. Each one that is left out keeps `base`'s value, or else the default.
    pub(crate) fn over(&self, base: &Table, tags: usize) -> Result<Settings, TrainError> {
        let read = |changes: &Table| {
            let mut table = Settings::default().table();
            overlay(&mut table, base.clone());
            overlay(&mut table, changes.clone());
            Settings::read(table, tags)
        };
        read(&self.changes).map_err(|cause| {
            let keys = culprit(&self.changes, &|changes| read(changes).err().as_ref() != Some(&cause));
            match self.line_of(&keys) {
                Some(line) => {
                    TrainError(format!("{}:{line}: recipe.{}: {cause}", self.path.display(), keys.join(".")))
                }
                None if base.is_empty() => TrainError(format!("the recipe: {cause}")),
                None => TrainError(format!("the bundle's recipe: {cause}")),
            }
        })
    }

    fn line_of(&self, keys: &[String]) -> Option<usize> {
        let document = DeTable::parse(&self.text).ok()?;
        let (mut table, mut start) = (document.get_ref().get("recipe")?.get_ref().as_table(), None);
        for key in keys {
            let (key, value) = table?.get_key_value(key.as_str())?;
            (table, start) = (value.get_ref().as_table(), Some(key.span().start));
        }
        Some(1 + self.text[..start?].matches('\n').count())
    }
}

/// The keys down to the innermost change that, when it is taken away, `cures` the table.
fn culprit(table: &Table, cures: &dyn Fn(&Table) -> bool) -> Vec<String> {
    let with = |key: &String, value: Option<Table>| {
        let mut changed = table.clone();
        changed.remove(key);
        changed.extend(value.map(|value| (key.clone(), Value::Table(value))));
        changed
    };
    let Some((key, value)) = table.iter().find(|(key, _)| cures(&with(key, None))) else { return Vec::new() };
    let within =
        value.as_table().map(|inner| culprit(inner, &|inner| cures(&with(key, Some(inner.clone())))));
    [key.clone()].into_iter().chain(within.into_iter().flatten()).collect()
}

fn overlay(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match (base.get_mut(&key), change) {
            (Some(Value::Table(inner)), Value::Table(change)) => overlay(inner, change),
            (_, change) => drop(base.insert(key, change)),
        }
    }
}

#[cfg(test)]
mod tests {
    use tutti_linear::Learning;

    use super::*;

    fn recipe(text: &str) -> Result<Recipe, TrainError> {
        let changes = text.parse::<Table>().unwrap()["recipe"].as_table().unwrap().clone();
        Recipe::new(changes, Path::new("my.toml"), text)
    }

    #[test]
    fn a_setting_left_out_keeps_its_own_sections_default() {
        let settings = recipe("recipe.stacker.learning.epochs = 7").unwrap().over(&Table::new(), 9).unwrap();
        let expected = Learning { epochs: 7, ..Settings::default().stacker.learning };
        assert_eq!(settings.stacker.learning, expected);
        assert_ne!(expected.rate, Learning::default().rate);
    }

    #[test]
    fn a_change_wins_over_the_base_and_the_base_over_the_default() {
        let base = "folds = 3\nseed = 8".parse().unwrap();
        let settings = recipe("recipe.seed = 9").unwrap().over(&base, 9).unwrap();
        assert_eq!((settings.folds, settings.seed), (3, 9));
    }

    #[test]
    fn a_misspelt_or_bad_setting_is_named_with_its_line() {
        for (line, named) in [
            ("linear.windw = 3", "recipe.linear.windw: "),
            ("folds = 1", "folds must be from 2 to 20"),
            ("folds = 'five'", "recipe.folds: "),
            ("fold = 4", "recipe.fold: "),
            ("lineer = { window = 1, lean = true }", "recipe.lineer: "),
            ("workers = ['crf']", "linear, dep, hmm, pcfg"),
            ("hmm.splits = 9", "splits is 9"),
            ("bag.dep.beam = 0", "recipe.bag.dep.beam: "),
            ("compile.students = [{ order = 1, window = 7 }]", "recipe.compile.students: "),
        ] {
            let text = format!(
                "# mine\n[recipe]\nseed = 4\nlinear.lean = true\n\n{line}\n[recipe.raw]\nmin_count = 3\n"
            );
            let TrainError(message) = recipe(&text).unwrap_err();
            assert!(message.starts_with("my.toml:6: ") && message.contains(named), "{message}");
        }
    }
}
