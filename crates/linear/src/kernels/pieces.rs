//! Adds features' weights to scores. A feature keeps only those runs of 16 labels that hold a weight.

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;

use super::prefetch;

pub(crate) const PIECE_LANES: usize = 16;
/// How many features are added at once.
pub(crate) const PIECE_QUEUE: usize = 255;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Piece {
    /// How many runs of lanes past the feature's offset it lands; then a bit for whether another piece follows.
    place: u16,
    weights: [i8; PIECE_LANES],
}

impl Piece {
    /// Appends a feature's pieces. Each row of weights lands `stride` lanes after the one before.
    pub fn push_all<'a>(pieces: &mut Vec<Self>, rows: impl Iterator<Item = &'a [i16]>, stride: usize) {
        let first = pieces.len();
        for (token, row) in rows.enumerate() {
            for (run, lanes) in (token * stride / PIECE_LANES..).zip(row.chunks(PIECE_LANES)) {
                let mut left = [0; PIECE_LANES];
                left[..lanes.len()].copy_from_slice(lanes);
                // A weight that does not fit a byte is spread over several pieces.
                while left != [0; PIECE_LANES] {
                    let weights = left.map(|weight| weight.clamp(-128, 127) as i8);
                    left = std::array::from_fn(|lane| left[lane] - i16::from(weights[lane]));
                    pieces.push(Self { place: (run as u16) << 1 | 1, weights });
                }
            }
        }
        if let Some(last) = pieces[first..].last_mut() {
            last.place &= !1;
        }
    }
}

/// Adds up to `PIECE_QUEUE` features, given where each starts in `pieces` (0 for nowhere) and its offset in
/// `scores`. Whatever falls outside either is ignored.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn add_pieces(scores: &mut [i16], pieces: &[Piece], starts: &[u32], offsets: &[u32]) {
    // A feature with pieces left joins the queue again, because a loop over them would end unpredictably.
    let (mut queue, mut head, mut tail) = ([(0, 0); PIECE_QUEUE + 1], 0u8, 0u8);
    for (&start, &offset) in starts.iter().zip(offsets).take(PIECE_QUEUE) {
        prefetch(pieces, start as usize);
        prefetch(pieces, start as usize + 3);
        queue[usize::from(tail)] = (start, offset);
        tail += u8::from(start != 0);
    }
    while head != tail {
        let (start, offset) = queue[usize::from(head)];
        head = head.wrapping_add(1);
        let Some(piece) = pieces.get(start as usize) else { continue };
        queue[usize::from(tail)] = (start.wrapping_add(1), offset);
        tail = tail.wrapping_add(piece.place as u8 & 1);
        let at = offset as usize + usize::from(piece.place >> 1) * PIECE_LANES;
        if let Some(Ok::<&mut [i16; PIECE_LANES], _>(lanes)) =
            scores.get_mut(at..at + PIECE_LANES).map(TryInto::try_into)
        {
            let weights = piece.weights;
            *lanes = std::array::from_fn(|lane| lanes[lane].saturating_add(weights[lane].into()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar_for_sparse_and_large_weights() {
        let mut rng = fastrand::Rng::with_seed(3);
        let (mut pieces, mut starts, mut offsets) = (vec![Piece::zeroed()], Vec::new(), Vec::new());
        let mut expected = vec![0; 400];
        for feature in 0..PIECE_QUEUE as u32 {
            let weights: Vec<i16> = (0..3 * 40)
                .map(|_| if rng.u32(..200) < feature % 9 { rng.i16(-400..400) } else { 0 })
                .collect();
            let (start, offset) = (pieces.len(), rng.usize(..200));
            Piece::push_all(&mut pieces, weights.chunks(40), 64);
            starts.push(if pieces.len() > start { start as u32 } else { 0 });
            offsets.push(offset as u32);
            for (index, weight) in weights.iter().enumerate() {
                expected[offset + index / 40 * 64 + index % 40] += weight;
            }
        }
        let mut scores = vec![0; 400];
        add_pieces(&mut scores, &pieces, &starts, &offsets);
        assert_eq!(scores, expected);
    }

    #[test]
    fn damaged_pieces_land_nowhere() {
        let pieces = [0, 9 << 1 | 1, 1].map(|place| Piece { place, weights: [1; PIECE_LANES] });
        let mut scores = [0; 16];
        add_pieces(&mut scores, &pieces, &[1, 99, 2], &[0, 0, 99]);
        assert_eq!(scores, [1; 16]);
    }
}
