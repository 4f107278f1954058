//! Opaque labels, and the numbered set of them that a bundle knows.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A label's position in its [`TagSet`].
pub type TagId = u16;

/// The pair UPOS+XPOS. An empty half is unlabelled, and is written `_`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "(String, String)", into = "(String, String)")]
pub struct Label {
    /// The universal tag, or empty.
    pub upos: String,
    /// The treebank's own tag, or empty.
    pub xpos: String,
}

impl Label {
    /// A column of `_` counts as empty.
    pub fn new(upos: &str, xpos: &str) -> Self {
        let column = |text: &str| if text == "_" { String::new() } else { text.to_owned() };
        Self { upos: column(upos), xpos: column(xpos) }
    }

    /// Whether neither half is filled.
    pub fn is_empty(&self) -> bool {
        self.upos.is_empty() && self.xpos.is_empty()
    }

    /// Whether `other` has every half that this one fills.
    pub fn admits(&self, other: &Self) -> bool {
        (self.upos.is_empty() || self.upos == other.upos) && (self.xpos.is_empty() || self.xpos == other.xpos)
    }

    /// The one name to show where there is room for only one: XPOS, or else UPOS.
    pub fn short(&self) -> &str {
        if self.xpos.is_empty() { &self.upos } else { &self.xpos }
    }
}

impl From<(String, String)> for Label {
    fn from((upos, xpos): (String, String)) -> Self {
        Self { upos, xpos }
    }
}

impl From<Label> for (String, String) {
    fn from(label: Label) -> Self {
        (label.upos, label.xpos)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.upos.is_empty() || self.xpos.is_empty() {
            f.write_str(self.short())
        } else {
            write!(f, "{}+{}", self.upos, self.xpos)
        }
    }
}

/// The labels of a treebank. Training lists the commonest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TagSet {
    labels: Vec<Label>,
}

impl TagSet {
    /// The most labels that a bundle may have.
    pub const LIMIT: usize = 2048;

    /// Each label's id is its position here.
    pub fn new(labels: Vec<Label>) -> Self {
        Self { labels }
    }

    /// Every id is below this.
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    /// Whether it has no label.
    pub fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    /// In the order of their ids.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// The label of an id that came from this set.
    pub fn label(&self, id: TagId) -> &Label {
        &self.labels[usize::from(id)]
    }

    /// The commonest label that a user's tag names: as XPOS, else as UPOS, else as `UPOS+XPOS`.
    pub fn resolve(&self, tag: &str) -> Option<TagId> {
        let first = |is_named: &dyn Fn(&Label) -> bool| self.labels.iter().position(is_named);
        first(&|label| label.xpos == tag)
            .or_else(|| first(&|label| label.upos == tag))
            .or_else(|| first(&|label| tag.split_once('+') == Some((&label.upos, &label.xpos))))
            .map(|index| index as TagId)
    }

    /// Of the label that matches in both halves.
    pub fn id(&self, label: &Label) -> Option<TagId> {
        self.labels.iter().position(|known| known == label).map(|index| index as TagId)
    }
}
