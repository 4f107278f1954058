//! Runs one call's sentences through a model. Everything here blocks.

use std::time::Instant;

use tokio_util::sync::CancellationToken;
use tonic::Status;
use tutti_corpus::TagId;
use tutti_model::Query;
use tutti_protocol::v1;

use super::catalog::Served;

impl Served {
    pub(super) fn tag(
        &self,
        sentences: &[v1::Query],
        cancel: &CancellationToken,
    ) -> Result<v1::Answer, Status> {
        if !self.can.tag {
            return Err(Status::unimplemented("this model only segments"));
        }
        let started = Instant::now();
        let words: Vec<Vec<&str>> =
            sentences.iter().map(|sentence| sentence.words.iter().map(String::as_str).collect()).collect();
        let given: Vec<_> =
            sentences.iter().map(|sentence| self.given(sentence)).collect::<Result<_, _>>()?;
        let queries: Vec<_> = (words.iter().zip(&given).zip(sentences))
            .map(|((words, given), sentence)| Query { words, given, structure: sentence.structure })
            .collect();
        let mut analyses = Vec::with_capacity(queries.len());
        // A sentence at a time can stop after any, and one that breaks the model costs no other its answer.
        for part in queries.chunks(if self.can.whole_batches { usize::MAX } else { 1 }) {
            if cancel.is_cancelled() {
                return Err(Status::cancelled("the caller has gone"));
            }
            analyses.extend(self.tagger.analyse_or_abstain(part).into_iter().map(v1::Analysis::from));
        }
        let fingerprint = self.description.fingerprint.clone();
        Ok(v1::Answer { fingerprint, sentences: analyses, seconds: started.elapsed().as_secs_f64() })
    }

    fn given(&self, sentence: &v1::Query) -> Result<Vec<Option<TagId>>, Status> {
        if !sentence.given.is_empty() && sentence.given.len() != sentence.words.len() {
            return Err(Status::invalid_argument("`given` must be empty, or have one entry per word"));
        }
        let known = |&tag: &i32| match TagId::try_from(tag) {
            Ok(tag) if usize::from(tag) < self.description.tags.len() => Ok(Some(tag)),
            _ if tag == -1 => Ok(None),
            _ => Err(Status::invalid_argument("a given tag is outside the tag set")),
        };
        sentence.given.iter().map(known).collect()
    }

    pub(super) fn segment(&self, texts: &[String]) -> Result<v1::SegmentReply, Status> {
        let started = Instant::now();
        let texts: Vec<_> = texts.iter().map(String::as_str).collect();
        let answers = self
            .tagger
            .segment(&texts)
            .ok_or_else(|| Status::unimplemented("this model does not segment"))?;
        let fingerprint = self.description.fingerprint.clone();
        let texts = answers.into_iter().map(Into::into).collect();
        Ok(v1::SegmentReply { fingerprint, texts, seconds: started.elapsed().as_secs_f64() })
    }
}
