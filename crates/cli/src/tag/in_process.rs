//! Mode `fast` with no worker and no runtime: blocks are tagged side by side, and results keep the order.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::thread;

use anyhow::{Result, anyhow};
use tutti_corpus::{Block, Dictionary, Error, OutputFormat};
use tutti_model::Sessions;
use tutti_pipeline::{Batch, Mode, Options, Pipeline, Plan, Sentence, UserWords};

use super::InputArgs;
use super::printer::Printer;
use crate::bundles;

const BLOCK_BYTES: usize = 32 << 10;
/// How many blocks each thread may be ahead of the output, so that a slow block does not idle the others.
const BACKLOG: usize = 4;

struct BlockTagger {
    plan: Arc<Plan>,
    format: OutputFormat,
    /// Finished sentences, kept for their buffers.
    spares: Sessions<Vec<Sentence>>,
}

impl BlockTagger {
    fn write(&self, block: &Block, out: &mut String) {
        let passages: Vec<_> = block.passages().collect();
        self.spares.with(Vec::new, |sentences| {
            sentences.resize_with(passages.len(), Sentence::default);
            sentences.iter_mut().zip(&passages).for_each(|(sentence, passage)| sentence.refill(passage));
            *sentences = Batch::new(self.plan.clone(), std::mem::take(sentences)).finish();
            for (sentence, passage) in sentences.iter().zip(&passages) {
                self.format.write(out, passage, sentence.tagged_words(self.plan.pipeline().tag_set()));
            }
        });
    }
}

pub fn run(input: &InputArgs, model: Option<&Path>, format: OutputFormat, threads: usize) -> Result<()> {
    let size = input.size()?;
    super::heap::prefer_huge_pages(threads);
    let pipeline = Pipeline::load(bundles::open(model)?, tutti_families::capabilities)?;
    let mut dictionary = Dictionary::default();
    input.read_dictionaries(|word, tag| dictionary.insert(word, tag))?;
    let options = Options { skips_confidences: format != OutputFormat::Json, ..Mode::Fast.into() };
    let words = UserWords { dictionaries: vec![Arc::new(dictionary)] };
    let plan = Plan::new(Arc::new(pipeline), options, words, &|_| false)?;
    let tagger = BlockTagger { plan, format, spares: Sessions::default() };

    let mut printer = Printer::new(size);
    let blocks = input.blocks(BLOCK_BYTES, printer.progress());
    if threads > 1 {
        return run_in_parallel(blocks, Arc::new(tagger), threads, &mut printer);
    }
    let mut out = String::new();
    for block in blocks {
        out.clear();
        tagger.write(&block?, &mut out);
        printer.print(&out)?;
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
                let mut out = String::with_capacity(3 * BLOCK_BYTES);
                let _ = done.send(block.map(|block| tagger.write(&block, &mut out)).map(|()| out));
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
