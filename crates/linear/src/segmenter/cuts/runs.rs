//! Holds tokens of letters and digits together, and parts them from what stands around them.

use std::ops::Range;

use super::Rulings;
use super::tokens::Token;
use crate::chars::Kind;
use crate::kernels::Cut;

/// Treebanks differ on whether a number this short joins its unit, as in 2021年, so the model decides.
const SHORT_NUMBER: usize = 4;
/// The most characters in a Latin word that may be a part of a Chinese one, as in 卡拉OK.
const SHORT_WORD: usize = 3;
/// The most digits in a row in an amount that may be a part of a Chinese word, as in 12000多.
const SHORT_AMOUNT: usize = 6;
/// The most characters in the unit between a number and a dash.
const LONGEST_UNIT: usize = 3;
/// These stand between two numbers, and are the unit of neither.
const CONNECTIVES: &str = "到至和与及或为是比加减乘除";

impl Rulings<'_> {
    /// Rules on each token, and says whether the sentence has the marks of an address.
    pub(super) fn join_runs(&mut self) -> bool {
        let (mut index, mut may_have_address) = (0, false);
        while let Some(skipped) = self.symbols[index..].iter().position(|symbol| symbol.is_spelt()) {
            let token = self.token(index + skipped);
            let whole = self.leading_start(&token).max(index)..self.trailing_end(&token);
            index = whole.end;
            may_have_address |= token.is_linked() || self.is(index, ":.@");
            if self.segmenter.unspaced {
                self.set_apart(&token, whole);
            } else {
                self.join_at_marks(whole);
            }
        }
        may_have_address
    }

    /// Where words are spaced a treebank may cut between letters, as in `cannot` and `5kg`, so only marks and digits hold.
    fn join_at_marks(&mut self, run: Range<usize>) {
        for index in run.start + 1..run.end {
            let (left, right) = (self.symbols[index - 1], self.symbols[index]);
            if !(left.is_spelt() && right.is_spelt()) || (left.is(Kind::Digit) && right.is(Kind::Digit)) {
                self.cuts[index] = Cut::Forbidden;
            }
        }
    }

    fn set_apart(&mut self, token: &Token, mut run: Range<usize>) {
        if self.symbol(run.start).is(Kind::Digit) && self.takes_sign(token) {
            run.start -= 1;
        }
        self.cuts[run.start + 1..run.end].fill(Cut::Forbidden);
        let symbols = &self.symbols[run.clone()];
        if symbols.len() <= SHORT_NUMBER && symbols.iter().all(|symbol| symbol.is(Kind::Digit)) {
            // A comma that sets off no thousands is a list's.
            if self.is(run.end, ",") && self.digits(run.end + 1) != 3 && !self.is_typed_ascii(run.end) {
                self.keep_whole(run.end..run.end + 1);
            }
            return;
        }
        let is_amount = !token.is_code && !symbols.iter().any(|symbol| symbol.is_cased());
        let is_plain = symbols.iter().all(|symbol| symbol.is_spelt());
        let may_join_han = if is_amount {
            self.digits(token.start) <= SHORT_AMOUNT
        } else {
            is_plain && run.len() <= SHORT_WORD
        };
        for (edge, inside, outside) in
            [(run.start, run.start, run.start.wrapping_sub(1)), (run.end, run.end - 1, run.end)]
        {
            let is_open = self.symbols[inside].is_spelt()
                && if self.symbol(outside).is_han() {
                    // A capital before Han is so often one word with it, as in T恤, that it needs no proof.
                    let is_prefix = run.len() == 1 && edge == run.end && self.symbols[inside].is(Kind::Upper);
                    may_join_han && self.segmenter.bond(self.symbols, edge) >= i32::from(!is_prefix)
                } else {
                    // The model knows better whether `$5`, `°C`, `Inc.` and `km/h` are one word.
                    (is_plain || is_amount) && "/.$¥£€+=°*#@&'-".contains(self.plain(outside))
                };
            if !is_open {
                self.part(edge);
            }
        }
    }

    /// Whether the mark before a number is its sign. One that stands between two numbers is made a word.
    fn takes_sign(&mut self, number: &Token) -> bool {
        let at = number.start.wrapping_sub(1);
        let sign = self.plain(at);
        // The last of a run of marks, as in `--5` and `C++11`, is spoken for.
        if !matches!(sign, '-' | '+' | '−' | '±') || self.cuts[at] == Cut::Forbidden {
            return false;
        }
        if self.follows_operand(at, number) {
            self.keep_whole(at..at + 1);
            return false;
        }
        sign == '+' || !number.is_code
    }

    /// Whether what stands before a dash or a plus is a number too, with its unit if it has one.
    fn follows_operand(&self, at: usize, number: &Token) -> bool {
        let before = at.wrapping_sub(1);
        if self.symbol(before).is_spelt() || "%‰℃℉°)".contains(self.plain(before)) {
            return true;
        }
        let unit = (0..at).rev().take(LONGEST_UNIT).take_while(|&index| self.symbol(index).is_han()).count();
        if unit == 0 || !self.symbol((at - unit).wrapping_sub(1)).is(Kind::Digit) {
            return false;
        }
        let is_repeated =
            (0..unit).all(|place| self.symbol(at - unit + place) == self.symbol(number.end + place));
        if unit == 1 && CONNECTIVES.contains(self.plain(before)) {
            return false;
        }
        // Growth and temperatures are often negative, and often follow a date.
        is_repeated || (unit == 1 && self.is(at, "-") && !"%‰℃℉°度".contains(self.plain(number.end)))
    }
}
