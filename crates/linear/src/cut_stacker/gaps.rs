//! A text and its cuttings, character by character. A gap has the number of the character that follows it.

use std::ops::Range;

use tutti_corpus::{TagId, fold_char};
use tutti_model::Cutting;

use crate::chars::{Kind, plain};
use crate::engine::key;
use crate::referee::Claim;

#[derive(Clone, Copy)]
pub(super) struct Letter {
    /// As features see it.
    pub value: u64,
    pub kind: Kind,
    /// Its byte offset.
    end: u32,
    follows_space: bool,
}

/// The characters of a text, but for its white space.
pub(super) struct Letters(pub Vec<Letter>);

impl Letters {
    pub fn of(text: &str) -> Self {
        let (mut letters, mut follows_space) = (Vec::new(), false);
        for (at, typed) in text.char_indices() {
            if !typed.is_whitespace() {
                let (folded, end) = (fold_char(typed), (at + typed.len_utf8()) as u32);
                let kind = Kind::of(folded);
                letters.push(Letter { value: plain(folded, kind).into(), kind, end, follows_space });
            }
            follows_space = typed.is_whitespace();
        }
        Self(letters)
    }

    /// The gaps that need a decision. White space always ends a word.
    pub fn open_gaps(&self) -> impl Iterator<Item = usize> {
        (1..self.0.len()).filter(|&gap| !self.0[gap].follows_space)
    }

    /// `decide` says whether an open gap is cut, and how surely. A word is as sure as the least sure of its gaps.
    pub fn cut(&self, mut decide: impl FnMut(usize) -> (bool, f32)) -> Cutting {
        let (mut cutting, mut least) = (Cutting::default(), 1.0_f32);
        for (index, letter) in self.0.iter().enumerate() {
            let is_open = self.0.get(index + 1).is_some_and(|next| !next.follows_space);
            let (is_cut, chance) = if is_open { decide(index + 1) } else { (true, 1.0) };
            least = least.min(chance);
            if is_cut {
                cutting.ends.push(letter.end);
                cutting.confidences.push(std::mem::replace(&mut least, chance));
            }
        }
        cutting
    }
}

/// A word of one cutting.
pub(super) struct Piece {
    pub letters: Range<usize>,
    pub hash: u64,
    pub tag: Option<TagId>,
    confidence: Option<f32>,
}

/// One cutting of a text. Any list of ends makes one, so a stranger's cannot break it.
pub(super) struct View {
    pieces: Vec<Piece>,
    /// For each letter.
    piece_of: Vec<usize>,
}

impl View {
    pub fn new(letters: &Letters, cutting: &Cutting) -> Self {
        let (mut pieces, mut piece_of, mut last) = (Vec::<Piece>::new(), Vec::new(), usize::MAX);
        for (index, letter) in letters.0.iter().enumerate() {
            let word = cutting.ends.partition_point(|&end| end < letter.end);
            if std::mem::replace(&mut last, word) != word || letter.follows_space {
                let (tag, confidence) = (cutting.tags.get(word), cutting.confidences.get(word));
                let (tag, confidence) = (tag.copied(), confidence.copied());
                pieces.push(Piece { letters: index..index, hash: 0, tag, confidence });
            }
            piece_of.push(pieces.len() - 1);
            let piece = &mut pieces[piece_of[index]];
            (piece.letters.end, piece.hash) = (index + 1, key(piece.hash, letter.value));
        }
        Self { pieces, piece_of }
    }

    /// The words that hold the letters before and after a gap. They are the same one if it is not cut.
    pub fn beside(&self, gap: usize) -> [&Piece; 2] {
        [gap - 1, gap].map(|letter| &self.pieces[self.piece_of[letter]])
    }

    /// The ends of the text count as cuts.
    pub fn cuts(&self, gap: usize) -> bool {
        self.piece_of.get(gap.wrapping_sub(1)) != self.piece_of.get(gap)
    }

    /// A cut is at least as sure as either word beside it.
    pub fn claim(&self, gap: usize) -> Claim {
        let [left, right] = self.beside(gap).map(|piece| piece.confidence);
        Claim::new(self.cuts(gap).into(), left.zip(right).map(|(left, right)| left.max(right)))
    }

    /// Never against its own choice, which was the likeliest of many.
    pub fn odds_of_cut(&self, gap: usize) -> f32 {
        let Claim { choice, odds } = self.claim(gap);
        let least = if self.beside(gap)[0].confidence.is_some() { 0.05 } else { 0.0 };
        if choice == 1 { odds.max(least) } else { -odds.max(least) }
    }
}
