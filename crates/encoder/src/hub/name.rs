//! A model's name on the hub: `OWNER/NAME`, perhaps with `@REVISION`.

use crate::Error;

pub(super) const MAIN: &str = "main";
/// Released bundles name this model with no commit, and were trained on this one. It must never change.
const BUILT_IN: (&str, &str) =
    ("google-bert/bert-base-multilingual-cased", "3f076fdb1ab68d5b2880cb87a0886f315b8146f8");

pub(super) struct Name<'a> {
    pub repository: &'a str,
    /// A branch, a tag or a commit.
    pub revision: Option<&'a str>,
}

impl<'a> Name<'a> {
    pub fn parse(model: &'a str) -> Result<Self, Error> {
        let (repository, revision) =
            model.split_once('@').map_or((model, None), |(name, at)| (name, Some(at)));
        if repository.split('/').count() > 2 || !repository.split('/').chain(revision).all(is_plain) {
            return Err(Error::Name { model: model.into() });
        }
        Ok(Self { repository, revision })
    }

    pub fn built_in_commit(&self) -> Option<&'static str> {
        (self.repository == BUILT_IN.0 && self.revision.is_none()).then_some(BUILT_IN.1)
    }
}

/// Whether it is safe as one part of a path or a URL.
pub(super) fn is_plain(part: &str) -> bool {
    part.starts_with(|first: char| first.is_ascii_alphanumeric())
        && part.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
}

pub(super) fn is_commit(revision: &str) -> bool {
    revision.len() == 40 && revision.bytes().all(|byte| byte.is_ascii_hexdigit())
}
