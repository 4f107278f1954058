//! Mode `fast` with no worker and no runtime: a free thread takes the next block, and results keep the order.

use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::sync::{Arc, Mutex};
use std::thread;

use anyhow::{Result, anyhow};
use tutti::fast::{Models, Session};
use tutti_corpus::{Block, Dictionary, Error, OutputFormat};

use super::InputArgs;
use super::printer::Printer;

const BLOCK_BYTES: usize = 32 << 10;
/// How many blocks each thread may be ahead of the output, so that a slow block does not idle the others.
const BACKLOG: usize = 4;

pub fn run(input: &InputArgs, model: Option<&Path>, format: OutputFormat, threads: usize) -> Result<()> {
    let size = input.size()?;
    super::heap::prefer_huge_pages(threads);
    let mut models = Models::load(&tutti::open_bundle(model)?)?;
    let mut dictionary = Dictionary::default();
    input.read_dictionaries(|word, tag| dictionary.insert(word, tag))?;
    models.dictionary = Arc::new(dictionary);

    let mut printer = Printer::new(size);
    let blocks = input.blocks(BLOCK_BYTES, printer.progress());
    if threads > 1 {
        return run_in_parallel(blocks, &models, format, threads, &mut printer);
    }
    let (mut session, mut out) = (Session::new(models), String::new());
    for block in blocks {
        out.clear();
        session.write(&block?, format, &mut out);
        printer.print(&out)?;
    }
    Ok(())
}

/// The threads are not scoped, because after an error nobody should wait for the one that reads a pipe.
fn run_in_parallel(
    blocks: impl Iterator<Item = Result<Block, Error>> + Send + 'static,
    models: &Models,
    format: OutputFormat,
    threads: usize,
    printer: &mut Printer,
) -> Result<()> {
    let (order, results) = sync_channel(threads * BACKLOG);
    let (source, mut handles) = (Arc::new(Mutex::new((blocks.fuse(), order))), Vec::new());
    for _ in 0..threads {
        let (source, models) = (source.clone(), models.clone());
        // A block's place in the output is taken under the same lock as the block.
        let take = move || {
            let (blocks, order) = &mut *source.lock().ok()?;
            let (block, (done, result)) = (blocks.next()?, sync_channel(1));
            order.send(result).ok().map(|()| (block, done))
        };
        handles.push(thread::Builder::new().spawn(move || {
            let mut session = None;
            while let Some((block, done)) = take() {
                let session = session.get_or_insert_with(|| Session::new(models.clone()));
                let mut out = String::with_capacity(3 * BLOCK_BYTES);
                let _ = done.send(block.map(|block| session.write(&block, format, &mut out)).map(|()| out));
            }
        })?);
    }
    drop(source);

    for result in results {
        printer.print(&result.recv().map_err(|_| anyhow!("a tagging thread failed"))??)?;
    }
    handles.into_iter().try_for_each(|handle| handle.join().map_err(|_| anyhow!("a tagging thread failed")))
}
