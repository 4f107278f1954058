//! URLs, e-mail addresses and IPv6 addresses.

use std::ops::Range;

use super::Rulings;

/// The most characters in an IPv6 address.
const LONGEST_IPV6: usize = 39;

impl Rulings<'_> {
    pub(super) fn join_addresses(&mut self) {
        let (mut index, mut settled) = (0, 0);
        while index < self.symbols.len() {
            let address = match self.plain(index) {
                '@' | '.' => self.web_address(settled, index),
                ':' => self.web_address(settled, index).or_else(|| self.ipv6(settled, index)),
                _ => None,
            };
            if let Some(run) = address {
                (index, settled) = (run.end, run.end);
                self.keep_whole(run);
            } else {
                index += 1;
            }
        }
    }

    /// Whether a character was typed as an ASCII letter, a digit or one of the `marks`.
    fn belongs(&self, index: usize, marks: &str) -> bool {
        self.is_typed_ascii(index) && (self.symbol(index).is_spelt() || self.is(index, marks))
    }

    fn spells(&self, index: usize, text: &str) -> bool {
        text.chars().zip(index..).all(|(character, index)| self.plain(index) == character)
    }

    /// The URL or e-mail address whose first colon, dot or at sign is at `mark`.
    fn web_address(&self, settled: usize, mark: usize) -> Option<Range<usize>> {
        let start = |marks: &str| {
            (settled..mark).rev().take(64).take_while(|&index| self.belongs(index, marks)).last()
        };
        let end = |marks: &str| {
            let mut end = (mark + 1..).find(|&index| !self.belongs(index, marks)).unwrap_or(mark);
            let has_bracket = (mark..end).any(|index| self.is(index, "("));
            while end > mark && (self.is(end - 1, ".,;:!?'(") || (self.is(end - 1, ")") && !has_bracket)) {
                end -= 1;
            }
            end
        };
        if self.is(mark, "@") {
            let (start, end) = (start("._%+-")?, end(".-"));
            return (mark + 2..end).any(|index| self.is(index, ".")).then_some(start..end);
        }
        let start = start("")?;
        let is_url = self.spells(mark, "://") || (mark == start + 3 && self.spells(start, "www."));
        is_url.then(|| start..end("-._~:/?#@!$&'()*+,;=%")).filter(|run| run.end > mark + 1)
    }

    /// The IPv6 or MAC address whose first colon is at `mark`.
    fn ipv6(&self, settled: usize, mark: usize) -> Option<Range<usize>> {
        let is_part = |&index: &usize| self.is_typed_ascii(index) && self.is(index, "0abcdef:");
        let start = (settled..mark).rev().take(4).take_while(is_part).last()?;
        let end =
            (mark..start + LONGEST_IPV6).take_while(is_part).filter(|&index| !self.is(index, ":")).last()?
                + 1;
        let colons = (start..end).filter(|&index| self.is(index, ":"));
        let is_address = colons.clone().count() >= 5 || colons.clone().any(|index| self.is(index + 1, ":"));
        let is_alone = !self.belongs(start.wrapping_sub(1), ":") && !self.belongs(end, "");
        (is_address && is_alone).then_some(start..end)
    }
}
