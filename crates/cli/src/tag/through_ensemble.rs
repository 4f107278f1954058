//! Streams the input through workers or a server, a block to a request.

use anyhow::{Result, ensure};
use tutti_corpus::{Block, Passage, tell};
use tutti_evaluation::Subject;
use tutti_pipeline::{Mode, Options, Sentence};
use tutti_protocol::v1;

use super::printer::{Page, Printer};
use super::{InputArgs, Layout};
use crate::ensemble::EnsembleArgs;

pub const KEEP_TAGS_NEEDS_CONLLU: &str = "--keep-tags needs CoNLL-U input; try --input conllu";
const BLOCK_BYTES: usize = 4 << 10;

/// What is asked of the ensemble for each sentence of the input.
pub struct Asking {
    pub mode: String,
    pub layout: Layout,
    pub threshold: Option<f32>,
    /// Whether the tags of CoNLL-U input are sent along.
    pub keeps_tags: bool,
}

impl Asking {
    pub fn run(self, input: &InputArgs, ensemble: &EnsembleArgs, printer: &mut Printer) -> Result<()> {
        let Self { mode, layout, threshold, keeps_tags } = self;
        let parser = if let Layout::Parse { parser, .. } = &layout { Some(parser.clone()) } else { None };
        let parsing = parser.clone().map(|parser| Mode::Worker(parser).to_string());
        let ensemble =
            ensemble.start(&[Some(mode.clone()), parsing].into_iter().flatten().collect::<Vec<_>>())?;
        let (tags, joins_lines) = (&ensemble.description().tag_set, input.join_lines);
        let mut options: v1::Options =
            Options { mode: mode.parse()?, parser, threshold, joins_lines, ..Options::default() }.into();
        input.words.put_into(&mut options, tags, input.encoding)?;

        // Sentences are split here, so the forced entries are needed here too.
        let forced =
            v1::Options { dictionary: options.dictionary.clone(), ..Default::default() }.take_words()?;
        let batches = input.blocks(BLOCK_BYTES, forced.dictionaries, printer.progress()).map(move |block| {
            let block = block?;
            Ok((sentences(&block, keeps_tags)?, block))
        });
        let (mut page, mut abstentions, mut first_reason) = (Page::default(), 0, None);
        for answer in ensemble.stream(options, batches) {
            let (mut sentences, block) = answer?;
            layout.write(&mut page, &block, &block.passages().collect::<Vec<_>>(), &mut sentences, tags)?;
            printer.print(&page)?;
            for reason in sentences.into_iter().filter_map(|sentence| sentence.abstention) {
                abstentions += 1;
                first_reason.get_or_insert(reason);
            }
        }
        if let Some(reason) = first_reason {
            printer.progress().finish_and_clear();
            tell(format_args!(
                "tutti: warning: sentences with only a fallback answer: {abstentions}; the first: {reason}"
            ));
        }
        Ok(())
    }
}

fn sentences(block: &Block, keeps_tags: bool) -> Result<Vec<Sentence>> {
    let sentence = |passage: Passage| {
        ensure!(!keeps_tags || passage.original.is_some(), KEEP_TAGS_NEEDS_CONLLU);
        let mut sentence = Sentence::from(&passage);
        let tokens =
            passage.original.filter(|_| keeps_tags).into_iter().flat_map(|original| &original.tokens);
        sentence.given_labels.extend(tokens.map(|token| token.label.clone()));
        Ok(sentence)
    };
    block.passages().map(sentence).collect()
}
