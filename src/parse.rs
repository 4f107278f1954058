//! `tutti parse`.

use anyhow::{Result, ensure};
use tutti_corpus::{Dependency, OutputFormat, Passage, TaggedWord, Tree, write_tree};
use tutti_protocol::{decode_tree, v1};

use crate::ensemble::EnsembleArgs;
use crate::tag::{InputArgs, Job, tagged_words};

/// Parse text into dependencies or phrases
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '他們在台北買的書已經寄到了。' | tutti parse
  tutti parse --output tree --keep-tags tagged.conllu")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "conllu")]
    output: Output,
    /// The worker that parses [default: dep, or pcfg for trees]
    #[arg(long, value_name = "NAME")]
    parser: Option<String>,
    /// Tag first in this mode of `tutti tag`, then parse those tags [default: the parser chooses the tags]
    #[arg(long)]
    mode: Option<String>,
    /// Parse with the tags that CoNLL-U input already has
    #[arg(long)]
    keep_tags: bool,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    /// Dependencies, as CoNLL-U
    Conllu,
    /// Phrases, as a line of Penn brackets
    Tree,
}

pub fn run(args: Args) -> Result<()> {
    ensure!(!args.keep_tags || args.input.is_conllu(), "--keep-tags needs CoNLL-U input; try --input conllu");
    let is_tree = args.output == Output::Tree;
    let parser = args.parser.unwrap_or_else(|| if is_tree { "pcfg" } else { "dep" }.into());
    let mode = args.mode.unwrap_or_else(|| format!("worker:{parser}"));
    let options = v1::Options { mode, parser: parser.clone(), ..v1::Options::default() };
    Job { options, keeps_tags: args.keep_tags }.run(&args.input, &args.ensemble, |out, passage, sentence| {
        let words = tagged_words(passage, sentence)?;
        let is_excused = words.is_empty() || !sentence.abstention.is_empty();
        if is_tree {
            ensure!(is_excused || !sentence.tree.is_empty(), "{parser} makes no trees; try --output conllu");
            write_phrases(out, sentence)
        } else {
            ensure!(
                is_excused || !sentence.arcs.is_empty(),
                "{parser} makes no dependencies; try --output tree"
            );
            write_dependencies(out, passage, words, &sentence.arcs);
            Ok(())
        }
    })
}

/// With no parse, every word hangs from the first, so that the file stays valid.
fn write_dependencies(out: &mut String, passage: &Passage, words: Vec<TaggedWord>, arcs: &[v1::Arc]) {
    let arcs: Vec<Dependency> = if arcs.len() == words.len() {
        arcs.iter().cloned().map(Into::into).collect()
    } else {
        let flat = |word| if word == 0 { (0, "root") } else { (1, "dep") };
        (0..words.len())
            .map(flat)
            .map(|(head, relation)| Dependency { head, relation: relation.into() })
            .collect()
    };
    let words = words.into_iter().zip(&arcs).map(|(word, arc)| TaggedWord { arc: Some(arc), ..word });
    OutputFormat::Conllu.write(out, passage, words);
}

/// With no parse, the tree is flat.
fn write_phrases(out: &mut String, sentence: &v1::Sentence) -> Result<()> {
    if sentence.tokens.is_empty() {
        return Ok(());
    }
    let forms: Vec<&str> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
    let tree = decode_tree(&sentence.tree, &forms)?.unwrap_or_else(|| {
        let leaf = |token: &v1::Token| {
            Tree::preterminal(if token.xpos.is_empty() { &token.upos } else { &token.xpos }, &token.form)
        };
        Tree::phrase("ROOT", sentence.tokens.iter().map(leaf).collect())
    });
    write_tree(out, &tree);
    out.push('\n');
    Ok(())
}
