//! Between messages and the models' own types. What comes off the wire is checked here.

use tutti_corpus::{Dependency, Label, TagId};
use tutti_model::{Abstention, Analysis, Cutting};

use crate::{decode_tree, encode_tree, v1};

/// What is wrong with a message, as a noun phrase. It never quotes the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

impl From<&Label> for v1::Label {
    fn from(label: &Label) -> Self {
        Self { upos: label.upos.clone(), xpos: label.xpos.clone() }
    }
}

impl From<&v1::Label> for Label {
    fn from(label: &v1::Label) -> Self {
        Self::new(&label.upos, &label.xpos)
    }
}

impl From<Dependency> for v1::Arc {
    fn from(arc: Dependency) -> Self {
        Self { head: arc.head, relation: arc.relation }
    }
}

impl From<v1::Arc> for Dependency {
    fn from(arc: v1::Arc) -> Self {
        Self { head: arc.head, relation: arc.relation }
    }
}

impl From<Result<Analysis, Abstention>> for v1::Analysis {
    fn from(answer: Result<Analysis, Abstention>) -> Self {
        match answer {
            Ok(analysis) => Self {
                tags: analysis.tags.into_iter().map(u32::from).collect(),
                confidences: analysis.confidences,
                arcs: analysis.arcs.into_iter().map(Into::into).collect(),
                tree: analysis.tree.as_ref().map(encode_tree).unwrap_or_default(),
                abstention: String::new(),
            },
            Err(Abstention(reason)) if reason.is_empty() => Err(Abstention("no reason given".into())).into(),
            Err(Abstention(abstention)) => Self { abstention, ..Self::default() },
        }
    }
}

impl v1::Analysis {
    /// A worker's answer for `words`, if it is well formed and its tags are below `tags`.
    pub fn checked(
        self,
        words: &[impl AsRef<str>],
        tags: usize,
    ) -> Result<Result<Analysis, Abstention>, Malformed> {
        if !self.abstention.is_empty() {
            return Ok(Err(Abstention(self.abstention)));
        }
        let fits = |length: usize| length == 0 || length == words.len();
        if self.tags.len() != words.len() || !fits(self.confidences.len()) || !fits(self.arcs.len()) {
            return Err(Malformed("a list whose length is not the number of words"));
        }
        if self.arcs.iter().any(|arc| arc.head as usize > words.len()) {
            return Err(Malformed("an arc from outside the sentence"));
        }
        Ok(Ok(Analysis {
            confidences: chances(self.confidences)?,
            tags: known(&self.tags, tags)?,
            arcs: self.arcs.into_iter().map(Into::into).collect(),
            tree: decode_tree(&self.tree, words)?,
        }))
    }
}

impl From<Result<Cutting, Abstention>> for v1::Segmentation {
    fn from(answer: Result<Cutting, Abstention>) -> Self {
        match answer {
            Ok(Cutting { ends, confidences, tags }) => Self {
                ends,
                confidences,
                tags: tags.into_iter().map(u32::from).collect(),
                abstention: String::new(),
            },
            Err(Abstention(abstention)) => Self { abstention, ..Self::default() },
        }
    }
}

impl v1::Segmentation {
    /// A worker's words for `text`, if their ends rise and fall between its characters, and its tags are below `tags`.
    pub fn checked(self, text: &str, tags: usize) -> Result<Result<Cutting, Abstention>, Malformed> {
        if !self.abstention.is_empty() {
            return Ok(Err(Abstention(self.abstention)));
        }
        let rising = self.ends.is_sorted_by(|before, after| before < after);
        if !rising || !self.ends.iter().all(|&end| text.is_char_boundary(end as usize)) {
            return Err(Malformed("word ends that do not fit the text"));
        }
        if [self.confidences.len(), self.tags.len()]
            .iter()
            .any(|&length| length != 0 && length != self.ends.len())
        {
            return Err(Malformed("a list whose length is not the number of words"));
        }
        Ok(Ok(Cutting {
            ends: self.ends,
            confidences: chances(self.confidences)?,
            tags: known(&self.tags, tags)?,
        }))
    }
}

fn chances(confidences: Vec<f32>) -> Result<Vec<f32>, Malformed> {
    // Sums of probabilities can round to just over 1.
    let chance = |confidence: f32| (0.0..=1.001).contains(&confidence).then(|| confidence.min(1.0));
    confidences.into_iter().map(chance).collect::<Option<_>>().ok_or(Malformed("a confidence outside 0 to 1"))
}

fn known(positions: &[u32], tags: usize) -> Result<Vec<TagId>, Malformed> {
    let tag = |&tag: &u32| TagId::try_from(tag).ok().filter(|&tag| usize::from(tag) < tags);
    positions.iter().map(tag).collect::<Option<_>>().ok_or(Malformed("a tag outside its tag set"))
}
