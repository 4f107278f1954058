//! What the loss of each worker costs. To the stacker, one that is switched off is one that is down.

use anyhow::Result;
use tutti_corpus::Sentence;

use crate::cluster::Cluster;
use crate::{request, row};

pub async fn measure(cluster: &Cluster, gold: &[Sentence]) -> Result<()> {
    let full = xpos(cluster, gold, None).await?;
    let mut changes = Vec::new();
    for (name, _) in &cluster.workers {
        changes.push(format!("{name} {:+.2}", xpos(cluster, gold, Some(name)).await? - full));
    }
    let measured = format_args!("{full:.2} with all; without {}", changes.join(", "));
    row("XPOS with any one worker down", "within 0.6 of the full stack", measured);
    Ok(())
}

async fn xpos(cluster: &Cluster, gold: &[Sentence], without: Option<&String>) -> Result<f64> {
    let (mut right, mut all) = (0, 0);
    for sentences in gold.chunks(256) {
        let mut request = request(sentences);
        request.options.get_or_insert_default().without.extend(without.cloned());
        let reply = cluster.client.0.clone().tag(request).await?.into_inner();
        let found = reply.sentences.iter().flat_map(|sentence| &sentence.tokens);
        for (found, wanted) in found.zip(sentences.iter().flat_map(|sentence| &sentence.tokens)) {
            right += u32::from(found.xpos == wanted.label.xpos);
            all += 1;
        }
    }
    Ok(100.0 * f64::from(right) / f64::from(all))
}
