//! Reads one token of letters and digits, with the marks inside it: a number, date, version, model or file name.

use std::ops::Range;

use super::Rulings;
use crate::chars::Kind;
use crate::segmenter::grams::Symbol;

/// Runs of letters and digits, and the marks that link them.
#[derive(Clone, Default)]
pub(super) struct Token {
    pub start: usize,
    pub end: usize,
    /// Where its last run begins.
    last: usize,
    /// The mark before its last run, if any.
    link: Option<char>,
    dots: usize,
    dashes: usize,
    /// Whether a link shows that it is a name, and no number: an underscore, or a dot before a letter.
    is_name: bool,
    /// Whether a link shows that it is no amount: a colon, a hyphen, or a second dot or slash.
    pub is_code: bool,
}

impl Token {
    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }
}

impl Rulings<'_> {
    /// The token whose first letter or digit is at `start`. Of a range such as `3-5`, that is the first half.
    pub(super) fn token(&self, start: usize) -> Token {
        let mut token = Token { start, end: self.run_end(start), last: start, ..Token::default() };
        let mut before_dash = None;
        while let Some(length) = self.link(&token) {
            let (mark, next) = (self.plain(token.end), token.end + length);
            if mark == '-' && token.dashes == 0 {
                before_dash = Some(token.clone());
            }
            token.is_name |= mark == '_' || (mark == '.' && self.symbol(next).is_cased());
            token.is_code |= matches!(mark, ':' | '-') || (mark != ',' && token.link == Some(mark));
            token.dots += usize::from(mark == '.');
            token.dashes += usize::from(mark == '-');
            (token.link, token.last, token.end) = (Some(mark), next, self.run_end(next));
        }
        before_dash
            .filter(|first| token.dashes == 1 && !token.is_name && self.is_range(first))
            .unwrap_or(token)
    }

    /// The end of a run of letters and digits, with their accents.
    fn run_end(&self, start: usize) -> usize {
        start + self.count(start, |symbol| symbol.is_spelt() || (0x300..0x370).contains(&symbol.value()))
    }

    /// The length of the marks that link the token to the run after it, if they do.
    fn link(&self, token: &Token) -> Option<usize> {
        let (at, unspaced) = (token.end, self.segmenter.unspaced);
        let mark = self.plain(at);
        let length = match mark {
            '_' => self.count(at, |symbol| symbol == self.symbol(at)),
            ':' if self.is(at + 1, ":") => 2,
            '.' | ',' | ':' | '/' | '-' | '&' | '\'' | '’' => 1,
            _ => return None,
        };
        let (before, after) = (self.symbol(at - 1), self.symbol(at + length));
        if !after.is_spelt() {
            return None;
        }
        let (left, right) = (at - token.last, self.digits(at + length));
        let is_number = self.digits(token.last) == left;
        let links = match mark {
            // Not after the number of an item, nor where English has lost the space between two sentences.
            '.' if after.is(Kind::Upper) => {
                !(is_number && left <= 2 && !token.is_linked()) && (unspaced || !before.is(Kind::Lower))
            }
            '.' | '_' => true,
            ',' => is_number && left <= 3 && right == 3 && self.is_typed_ascii(at) && token.link != Some('.'),
            ':' if length == 2 => self.is_typed_ascii(at),
            ':' if !self.is_typed_ascii(at) => is_number && left <= 2 && right == 2,
            ':' => right > 0 && before.is(Kind::Digit) && self.symbol(token.last).is(Kind::Digit),
            '/' => is_number && right > 0 && self.slash_links(token, right),
            '-' => unspaced || (is_number && right > 0),
            _ => before.is_cased() && after.is_cased() && (unspaced || mark == '&'),
        };
        links.then_some(length)
    }

    /// Whether a slash between digits is a date's, a fraction's or a subnet's.
    fn slash_links(&self, token: &Token, right: usize) -> bool {
        let (left, after) = (token.end - token.last, token.end + 1 + right);
        match token.link {
            Some('/') => right <= 4,
            Some('.') => token.dots == 3 && right <= 2,
            _ if token.dashes > 1 => false,
            _ if matches!(left, 1 | 2 | 4)
                && right <= 2
                && self.is(after, "/")
                && self.digits(after + 1) > 0 =>
            {
                true
            }
            _ if !self.segmenter.unspaced || self.is(after, ".") && self.digits(after + 1) > 0 => false,
            _ => (left <= 2 && right <= 3) || self.is_month(token.last..token.end),
        }
    }

    /// Whether the one dash after `first` stands between two numbers, and not within a phone number or a date.
    fn is_range(&self, first: &Token) -> bool {
        let (left, right) = (first.end - first.start, self.digits(first.end + 1));
        if right == 0 || !self.symbol(first.start).is(Kind::Digit) {
            return false;
        }
        let digits = self.digits(first.start);
        if digits < left {
            let is_exponent = self.is(first.end - 1, "e") && self.is(first.end - 2, "0");
            return !is_exponent;
        }
        let has_prefix =
            (left > 1 && self.folded(first.start) == '0') || self.is(first.start.wrapping_sub(1), "+");
        let is_phone = has_prefix || (left <= 4 && right >= 7);
        !is_phone && !self.is_month(first.start..first.end)
    }

    /// Whether these digits are a year, and those after the next mark a month rather than the year that follows.
    fn is_month(&self, year: Range<usize>) -> bool {
        let value = |digits: Range<usize>| {
            digits.fold(0, |value, index| value * 10 + self.folded(index).to_digit(10).unwrap_or(0))
        };
        let month = year.end + 1..year.end + 1 + self.digits(year.end + 1);
        if year.len() != 4 || month.len() > 2 {
            return false;
        }
        let (year, month) = (value(year), value(month));
        (1900..2100).contains(&year) && (1..=12).contains(&month) && month != (year + 1) % 100
    }

    /// Where a token ends with the marks that trail it, as in `C++`, `C#`, `__init__` and `5%`.
    pub(super) fn trailing_end(&self, token: &Token) -> usize {
        let (end, last) = (token.end, self.symbol(token.end - 1));
        let is_letter = token.last + 1 == end && last.is_cased();
        match self.plain(end) {
            '+' if last.is_cased()
                && self.is(end + 1, "+")
                && !self.is(end + 2, "+")
                && (is_letter || self.segmenter.unspaced) =>
            {
                end + 2 + self.digits(end + 2)
            }
            '#' if is_letter && !self.symbol(end + 1).is_cased() => end + 1,
            '%' | '‰' if last.is(Kind::Digit) && self.segmenter.unspaced => end + 1,
            '_' => end + self.underscores(end..),
            _ => end,
        }
    }

    /// Where a token starts with the marks that lead it, as in `.NET` and `__init__`.
    pub(super) fn leading_start(&self, token: &Token) -> usize {
        let (start, before) = (token.start, self.symbol(token.start.wrapping_sub(2)));
        match self.plain(start.wrapping_sub(1)) {
            '_' => start - self.underscores((0..start).rev()),
            '.' if self.is_typed_ascii(start - 1)
                && !before.is_spelt()
                && !self.is(start.wrapping_sub(2), ".") =>
            {
                let name = &self.symbols[start..self.run_end(start)];
                let lacks = |kind| !name.iter().any(|symbol: &Symbol| symbol.is(kind));
                // A capital and then small letters begin a sentence.
                let is_name = (lacks(Kind::Upper) && self.segmenter.unspaced)
                    || (name.len() > 1 && lacks(Kind::Lower))
                    || name.iter().map(|symbol| symbol.value()).eq("net".bytes().map(u32::from));
                let is_parted = self.segmenter.unspaced || !before.is(Kind::Symbol);
                start - usize::from(name[0].is_cased() && is_name && is_parted)
            }
            _ => start,
        }
    }

    /// How many underscores there are in a row, unless there are so many that they are a blank to fill in.
    fn underscores(&self, indices: impl Iterator<Item = usize>) -> usize {
        indices.take(3).take_while(|&index| self.is(index, "_")).count() % 3
    }
}
