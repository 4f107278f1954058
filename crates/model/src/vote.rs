use tutti_corpus::TagId;

/// The commonest tag and its share of the votes. A tie goes to the tag met first.
pub fn majority(votes: impl Iterator<Item = TagId> + Clone) -> Option<(TagId, f32)> {
    let counted = votes.clone().map(|tag| (tag, votes.clone().filter(|&other| other == tag).count()));
    let (tag, count) = counted.reduce(|best, next| if next.1 > best.1 { next } else { best })?;
    Some((tag, count as f32 / votes.count() as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_majority_wins_and_a_tie_goes_to_the_first() {
        assert_eq!(majority([1, 2, 2, 3].into_iter()), Some((2, 0.5)));
        assert_eq!(majority([3, 2, 2, 3].into_iter()), Some((3, 0.5)));
        assert_eq!(majority([].into_iter()), None);
    }
}
