//! Which writer a block's sentences go to.

use anyhow::{Result, ensure};
use tutti_corpus::{Block, OutputFormat, Passage, TagSet, write_tree};
use tutti_pipeline::{Sentence, Structure};

use super::printer::Page;

pub enum Layout {
    Tags {
        format: OutputFormat,
        /// Whether CoNLL-U input is answered in kind, whatever `format` is.
        keeps_conllu: bool,
    },
    Parse {
        structure: Structure,
        parser: String,
    },
}

impl Layout {
    pub fn shows_confidences(&self) -> bool {
        matches!(self, Self::Tags { format: OutputFormat::Json, .. })
    }

    /// Replaces `page`. There is a finished sentence for each of the block's `passages`.
    pub fn write(
        &self,
        page: &mut Page,
        block: &Block,
        passages: &[Passage],
        sentences: &mut [Sentence],
        tags: &TagSet,
    ) -> Result<()> {
        let Page { text, unnumbered } = page;
        text.clear();
        unnumbered.clear();
        block.frame(text, passages, self.shows_confidences(), |out, index| {
            let (passage, sentence) = (&passages[index], &mut sentences[index]);
            let format = match self {
                Self::Tags { keeps_conllu: true, .. } if passage.original.is_some() => OutputFormat::Conllu,
                Self::Tags { format, .. } => *format,
                Self::Parse { structure, parser } => {
                    complete_parse(sentence, *structure, parser, tags)?;
                    if *structure == Structure::Phrases {
                        write_phrases(out, sentence);
                        return Ok(());
                    }
                    OutputFormat::Conllu
                }
            };
            unnumbered
                .extend((format == OutputFormat::Conllu && passage.original.is_none()).then_some(out.len()));
            format.write(out, passage, sentence.tagged_words(tags));
            Ok(())
        })
    }
}

fn complete_parse(sentence: &mut Sentence, structure: Structure, parser: &str, tags: &TagSet) -> Result<()> {
    if !sentence.has(structure) {
        let other = if structure == Structure::Phrases { "conllu" } else { "tree" };
        let is_excused = sentence.words.is_empty() || sentence.abstention.is_some();
        ensure!(is_excused, "{parser} makes no {structure}; try --output {other}");
        sentence.parse_flat(structure, tags);
    }
    Ok(())
}

fn write_phrases(out: &mut String, sentence: &Sentence) {
    if let Some(tree) = &sentence.analysis.tree {
        write_tree(out, tree);
        out.push('\n');
    }
}
