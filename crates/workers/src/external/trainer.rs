//! Runs a parser's training command on a treebank written in its format.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tutti_corpus::{Label, Sentence, Tree, write_conllu, write_slash, write_tree};
use tutti_model::checksum;

use super::config::{ExternalConfig, Format};
use super::hear::words_of;
use super::process::Process;
use super::request::spell_word;
use super::tags::{each_preterminal, spell_label};

/// Trains in `work`, and gives the model's file. A model of the same command and data is used again.
pub fn train(config: &ExternalConfig, sentences: &[&Sentence], work: &Path) -> Result<PathBuf, String> {
    let treebank = write_treebank(config, sentences)?;
    let key = checksum(format!("{:?}\n{treebank}", config.expand(&config.train, &[])).as_bytes());
    let failed = |path: &Path, cause: std::io::Error| format!("{}: {cause}", path.display());
    let work = std::path::absolute(work).map_err(|cause| failed(work, cause))?;
    let finished = work.join(format!("{}-{key}.model", config.name));
    if finished.is_file() {
        return Ok(finished);
    }

    // Trainers leave other files beside their model, so each run has a folder of its own.
    let scratch = fs::create_dir_all(&work).and_then(|()| tempfile::tempdir_in(&work));
    let scratch = scratch.map_err(|cause| failed(&work, cause))?;
    let name = match treebank_format(config) {
        Format::Brackets => "treebank.mrg",
        Format::Conllu => "treebank.conllu",
        Format::Slash | Format::Words => "treebank.txt",
    };
    let (data, model) = (scratch.path().join(name), scratch.path().join("trained.model"));
    fs::write(&data, treebank).map_err(|cause| failed(&data, cause))?;

    let arguments = config.expand(&config.train, &[("{treebank}", &data), ("{model}", &model)]);
    let mut process = Process::spawn(&arguments).map_err(|error| error.to_string())?;
    process.close_input();
    let fault = match process.wait(Instant::now() + Duration::from_secs_f64(config.train_timeout_seconds)) {
        None => format!("ran past `train_timeout_seconds`, {}", config.train_timeout_seconds),
        Some(status) if !status.success() => format!("failed ({status})"),
        Some(_) if !model.is_file() => "wrote no file at {model}".into(),
        Some(_) => {
            return fs::rename(&model, &finished).map_err(|cause| failed(&model, cause)).map(|()| finished);
        }
    };
    Err(process.explain(format!("the training command {fault}")))
}

fn treebank_format(config: &ExternalConfig) -> Format {
    config.treebank.or(config.output).unwrap_or(Format::Conllu)
}

fn write_treebank(config: &ExternalConfig, sentences: &[&Sentence]) -> Result<String, String> {
    let format = treebank_format(config);
    let mut text = String::new();
    for sentence in sentences {
        let mut sentence = Sentence { conllu: String::new(), ..Sentence::clone(sentence) };
        sentence.tokens.iter_mut().for_each(|token| token.form = spell_word(config, &token.form));
        match format {
            Format::Conllu => write_conllu(&mut text, &sentence),
            Format::Words => text.extend([&words_of(&sentence).join(" "), "\n"]),
            // The other formats have no way to say that a word is unlabelled.
            _ if sentence.tokens.iter().any(|token| token.label.is_empty()) => {}
            Format::Slash => {
                for token in &mut sentence.tokens {
                    token.label = Label::new("", &spell_label(&token.label));
                }
                write_slash(&mut text, &sentence);
            }
            Format::Brackets => {
                if let Some(tree) = tree_of(sentence) {
                    write_tree(&mut text, &tree);
                    text.push('\n');
                }
            }
        }
    }
    if text.is_empty() {
        return Err(
            "no sentence is fit to train it: it needs tags, and for brackets, trees or dependencies".into()
        );
    }
    Ok(text)
}

/// The sentence's own tree, or one derived from its arcs, under `ROOT` and with whole labels over the words.
fn tree_of(sentence: Sentence) -> Option<Tree> {
    let tokens = &sentence.tokens;
    let mut tree = sentence.tree.or_else(|| {
        let words: Vec<&str> = tokens.iter().map(|token| token.form.as_str()).collect();
        let labels: Vec<&Label> = tokens.iter().map(|token| &token.label).collect();
        let arcs: Option<Vec<_>> = tokens.iter().map(|token| token.arc.clone()).collect();
        tutti_latent::derive_tree(&words, &labels, &arcs?)
    })?;
    each_preterminal(&mut tree, |position, node| {
        *node = Tree::preterminal(spell_label(&tokens[position].label), &tokens[position].form);
    });
    Some(if matches!(tree.label.as_str(), "ROOT" | "TOP") { tree } else { Tree::phrase("ROOT", vec![tree]) })
}
