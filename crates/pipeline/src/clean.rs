//! Shows the models a sentence without its invisible characters and wrapping line ends, then puts them back.

use std::mem::replace;
use std::ops::Range;

use tutti_corpus::CleanText;

use crate::Sentence;

/// What a sentence was, while its clean form stands in.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    text: String,
    words: Vec<Range<usize>>,
}

impl Sentence {
    #[inline]
    pub(crate) fn clean(&mut self, joins_lines: bool) {
        let clean = CleanText::new(&self.text, joins_lines);
        if clean.is_unchanged() {
            return;
        }
        let clean = if self.has_given_words {
            // A given word stays one, even if nothing of it can be seen.
            let visible =
                |form| Some(CleanText::new(form, false).as_str().to_owned()).filter(|seen| !seen.is_empty());
            Self::of_words(self.forms().map(|form| visible(form).unwrap_or_else(|| form.to_owned())))
        } else {
            Self::of_text(clean.as_str())
        };
        let (text, words) = (replace(&mut self.text, clean.text), replace(&mut self.words, clean.words));
        self.typed = Some(Box::new(Typed { text, words }));
    }

    #[inline]
    pub(crate) fn restore(&mut self, joins_lines: bool) {
        let Some(typed) = self.typed.take() else { return };
        let Typed { text, words } = *typed;
        if self.has_given_words {
            self.words = words;
        } else {
            let clean = CleanText::new(&text, joins_lines);
            self.words.iter_mut().for_each(|word| *word = clean.original(word.clone()));
            for end in self.cuts.iter_mut().flat_map(|proposal| &mut proposal.cutting.ends) {
                *end = clean.original(0..*end as usize).end as u32;
            }
        }
        self.text = text;
    }
}
