//! Appends a word or a tag. A call to `memcpy` branches on the length, which cannot be predicted.

#[inline(always)]
pub(crate) fn push_short(out: &mut String, text: &str) {
    let (bytes, length) = (text.as_bytes(), text.len());
    if !(1..=16).contains(&length) {
        return out.push_str(text);
    }
    out.reserve(16);
    // Four copies of four bytes cover any length from 4, and three single bytes cover the shorter ones.
    let long = std::hint::select_unpredictable(length >= 4, bytes, &[0; 4]);
    let (last, step) = (long.len() - 4, long.len() / 8 * 4);
    // SAFETY: each read is within its source, and each write within the 16 bytes reserved. Together they put all of
    // `text`, which is UTF-8, after the old end, and only that is taken into the string.
    unsafe {
        let out = out.as_mut_vec();
        let end = out.as_mut_ptr().add(out.len());
        for at in [0, step, last - step, last] {
            end.add(at).copy_from_nonoverlapping(long.as_ptr().add(at), 4);
        }
        for at in [0, length / 2, length - 1] {
            end.add(at).write(bytes[at]);
        }
        out.set_len(out.len() + length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_push_str_at_every_length() {
        let text = "abcdefghijklmnopqrstuvwxyz";
        let (mut found, mut expected) = (String::new(), String::new());
        for piece in (0..=text.len()).map(|length| &text[..length]).chain(["茶", "𠮷é"]) {
            push_short(&mut found, piece);
            expected.push_str(piece);
            assert_eq!(found, expected);
        }
    }
}
