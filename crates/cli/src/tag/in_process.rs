//! Mode `fast` with no worker and no runtime: blocks are tagged side by side, and results keep the order.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::thread;

use anyhow::{Result, anyhow};
use tutti_corpus::{Block, Error, SlashEndings};
use tutti_model::Sessions;
use tutti_pipeline::{Batch, Mode, Options, Pipeline, Plan, Sentence};

use super::printer::{Page, Printer};
use super::{InputArgs, Layout};
use crate::bundles;

const BLOCK_BYTES: usize = 32 << 10;
/// How many blocks each thread may be ahead of the output, so that a slow block does not idle the others.
const BACKLOG: usize = 4;

struct BlockTagger {
    plan: Arc<Plan>,
    layout: Layout,
    /// Unless a word may hold a space, or have a tag of the user's.
    endings: Option<SlashEndings>,
    /// Finished sentences, kept for their buffers.
    spares: Sessions<Vec<Sentence>>,
}

impl BlockTagger {
    fn write(&self, block: Result<Block, Error>, page: &mut Page) -> Result<()> {
        let block = block?;
        let passages: Vec<_> = block.passages().collect();
        self.spares.with(Vec::new, |sentences| {
            sentences.resize_with(passages.len(), Sentence::default);
            sentences.iter_mut().zip(&passages).for_each(|(sentence, passage)| sentence.refill(passage));
            *sentences = Batch::new(self.plan.clone(), std::mem::take(sentences)).finish();
            if let Some(endings) =
                self.endings.as_ref().filter(|_| passages.iter().all(|passage| passage.original.is_none()))
            {
                page.text.clear();
                page.unnumbered.clear();
                for Sentence { text, words, analysis, .. } in &*sentences {
                    endings.write(&mut page.text, text, words, &analysis.tags);
                }
                return Ok(());
            }
            self.layout.write(page, &block, &passages, sentences, self.plan.pipeline().tag_set())
        })
    }
}

pub fn run(
    input: &InputArgs,
    model: Option<&Path>,
    layout: Layout,
    threads: usize,
    printer: &mut Printer,
) -> Result<()> {
    super::heap::prefer_huge_pages(threads);
    let pipeline = Pipeline::load(bundles::open(model)?, tutti_families::capabilities)?;
    let words = input.words.read(pipeline.tag_set(), input.encoding)?;
    let blocks = input.blocks(BLOCK_BYTES, words.dictionaries.clone(), printer.progress());
    let options = Options {
        skips_confidences: !layout.shows_confidences(),
        joins_lines: input.join_lines,
        ..Mode::Fast.into()
    };
    let is_plain = input.words.dict.is_empty() && input.words.lexicon.is_empty() && !input.join_lines;
    let endings = match layout {
        Layout::Tags { format, .. } if is_plain => SlashEndings::new(format, pipeline.tag_set()),
        _ => None,
    };
    let plan = Plan::new(Arc::new(pipeline), options, words, &|_| false)?;
    let tagger = BlockTagger { plan, layout, endings, spares: Sessions::default() };
    if threads > 1 {
        return run_in_parallel(blocks, Arc::new(tagger), threads, printer);
    }
    let mut page = Page::default();
    for block in blocks {
        tagger.write(block, &mut page)?;
        printer.print(&page)?;
    }
    Ok(())
}

/// The reader has a thread of its own, so that a pipe's answer never waits for its next line. That thread is not
/// scoped, because after an error nobody should wait for it.
fn run_in_parallel(
    blocks: impl Iterator<Item = Result<Block, Error>> + Send + 'static,
    tagger: Arc<BlockTagger>,
    threads: usize,
    printer: &mut Printer,
) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop).build()?;
    let (order, results) = sync_channel(threads * BACKLOG);
    let reader = thread::Builder::new().spawn(move || {
        for block in blocks {
            let ((done, result), tagger) = (sync_channel(1), tagger.clone());
            pool.spawn_fifo(move || {
                let mut page = Page { text: String::with_capacity(3 * BLOCK_BYTES), ..Page::default() };
                let _ = done.send(tagger.write(block, &mut page).map(|()| page));
            });
            if order.send(result).is_err() {
                break;
            }
        }
    })?;
    for result in results {
        printer.print(&result.recv().map_err(|_| anyhow!("a tagging thread failed"))??)?;
    }
    reader.join().map_err(|_| anyhow!("reading the input failed"))
}
