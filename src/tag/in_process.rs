//! Mode `fast` with no worker and no runtime: blocks are dealt to threads in turn, and collected in the same order.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::thread;

use anyhow::{Result, anyhow};
use tutti::fast::{Models, Session};
use tutti_corpus::{Block, Dictionary, Error, OutputFormat};

use super::InputArgs;
use super::printer::Printer;

const BLOCK_BYTES: usize = 32 << 10;
/// How many blocks may wait on each side of a thread, so that a slow block does not idle the others.
const BACKLOG: usize = 4;

pub fn run(input: &InputArgs, model: Option<&Path>, format: OutputFormat, threads: usize) -> Result<()> {
    let size = input.size()?;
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
        tag_block(&mut session, &block?, format, &mut out);
        printer.print(&out)?;
    }
    Ok(())
}

fn tag_block(session: &mut Session, block: &Block, format: OutputFormat, out: &mut String) {
    for passage in block.passages() {
        format.write(out, &passage, session.tag(&passage, format == OutputFormat::Json));
    }
}

/// The threads are not scoped, because after an error nobody should wait for the one that reads a pipe.
fn run_in_parallel(
    blocks: impl Iterator<Item = Result<Block, Error>> + Send + 'static,
    models: &Models,
    format: OutputFormat,
    threads: usize,
    printer: &mut Printer,
) -> Result<()> {
    let (mut inboxes, mut outboxes, mut handles) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..threads {
        let (inbox, dealt) = sync_channel::<Result<Block, Error>>(BACKLOG);
        let (done, outbox) = sync_channel(BACKLOG);
        let models = models.clone();
        handles.push(thread::Builder::new().spawn(move || {
            let mut session = None;
            let _ = dealt.into_iter().try_for_each(|block| {
                let session = session.get_or_insert_with(|| Session::new(models.clone()));
                let mut out = String::with_capacity(3 * BLOCK_BYTES);
                done.send(block.map(|block| tag_block(session, &block, format, &mut out)).map(|()| out)).ok()
            });
        })?);
        inboxes.push(inbox);
        outboxes.push(outbox);
    }
    handles.push(thread::Builder::new().spawn(move || {
        let _ = blocks.zip(inboxes.iter().cycle()).try_for_each(|(block, inbox)| inbox.send(block).ok());
    })?);

    for out in outboxes.iter().cycle().map_while(|outbox| outbox.recv().ok()) {
        printer.print(&out?)?;
    }
    drop(outboxes);
    handles.into_iter().try_for_each(|handle| handle.join().map_err(|_| anyhow!("a tagging thread failed")))
}
