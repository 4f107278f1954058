//! Where running text would have spaces, for treebanks that do not say.

use tutti_corpus::{Sentence, Token, is_unspaced_script};

/// The treebank's own spacing if it records any; otherwise what the script suggests.
pub(crate) fn spaces(sentences: &[Sentence]) -> Vec<Vec<bool>> {
    let pairs = || sentences.iter().flat_map(|sentence| sentence.tokens.windows(2));
    let recorded = pairs().any(|pair| pair[0].space_after) && pairs().any(|pair| !pair[0].space_after);
    let spaced =
        |pair: &[Token]| if recorded { pair[0].space_after } else { usual(&pair[0].form, &pair[1].form) };
    let of = |tokens: &[Token]| tokens.windows(2).map(spaced).chain([false]).take(tokens.len()).collect();
    sentences.iter().map(|sentence| of(&sentence.tokens)).collect()
}

fn usual(left: &str, right: &str) -> bool {
    let (Some(last), Some(first)) = (left.chars().next_back(), right.chars().next()) else { return false };
    let opens = |c: char| "([{“‘$¿¡".contains(c);
    !is_unspaced_script(last)
        && !is_unspaced_script(first)
        && !opens(last)
        && (first.is_alphanumeric() || opens(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unrecorded_spacing_follows_the_script() {
        let sentence = |text: &str| Sentence {
            tokens: text.split(' ').map(|form| Token { form: form.into(), ..Token::default() }).collect(),
            ..Sentence::default()
        };
        let found = spaces(&[sentence("我 用 Blue Fox 。"), sentence("Tea ( hot ) .")]);
        assert_eq!(found, [[false, false, true, false, false], [true, false, false, false, false]]);
    }
}
