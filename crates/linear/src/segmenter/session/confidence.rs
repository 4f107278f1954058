//! Cuts a text and says how sure the model is of each word.

use std::ops::Range;

use tutti_model::Cutting;

use super::{Guides, SegmentSession};
use crate::engine::SCALE;
use crate::referee::chance;

impl SegmentSession {
    /// As [`Self::cut`]. A word is as sure as the closest decision at its edges and inside it.
    pub fn cutting(&mut self, text: &str, guides: Guides, words: &mut Vec<Range<usize>>) -> Cutting {
        self.keeps_margins = true;
        self.cut(text, guides, words);
        self.keeps_margins = false;

        let mut gaps = text.char_indices().map(|(at, _)| at).zip(self.margins.last()).peekable();
        let mut cutting = Cutting::default();
        for word in words {
            let mut closest = u32::MAX;
            while let Some((at, margin)) = gaps.next_if(|&(at, _)| at < word.end) {
                closest = if at < word.start { closest } else { closest.min(margin.unsigned_abs()) };
            }
            closest = gaps.peek().map_or(closest, |(_, margin)| closest.min(margin.unsigned_abs()));
            cutting.ends.push(word.end as u32);
            cutting.confidences.push(chance(closest as f32 / SCALE));
        }
        cutting
    }
}
