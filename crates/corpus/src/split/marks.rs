//! Which marks end a sentence.

use super::{is_grapheme_boundary, quotes};
use crate::fold_char;
use crate::sentence::is_unspaced_script;

/// The first bytes of the marks that splitting looks at, so that letters and Han characters are not decoded.
static MAY_MATTER: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = matches!(byte as u8, b'\n' | b'\r' | b'!' | b'"' | b'.' | b'?' | 0xE2 | 0xE3 | 0xEF);
        byte += 1;
    }
    table
};

/// Words after which a full stop seldom ends an English sentence.
const ABBREVIATIONS: [&str; 22] = [
    "Capt", "Co", "Col", "Dr", "Fig", "Gen", "Gov", "Jr", "Lt", "Mr", "Mrs", "Ms", "Mt", "Prof", "Rep",
    "Rev", "Sen", "Sgt", "Sr", "St", "cf", "vs",
];

/// The characters that foreign names are spelt with: those that most often stand near `·` in news and Wikipedia.
const TRANSCRIBING: &str = "\
    尔斯克德特拉里罗利马姆卡尼布伯恩米约雷翰维格夫哈纳莱蒂阿乔弗伊伦兰迪艾巴威洛凯托普丽杰麦奥吉埃萨塔鲁\
    林勒莎塞娜梅贝瑟卫森莉查莫瓦希廉登佩诺戴霍帕沃妮戈玛朗菲库赫索韦曼汤蒙拜丹瑞彼奇琳丁肯耶鲍坦芬劳亨皮\
    杜迈兹默博沙坎夏齐泰扎切辛盖卢桑谢赖茨汀肖宾穆娅雅奈珊丝詹舍伍歇舒摩珀胡隆柯琼休佛蕾佐贾雪奎扬厄昂珍";

const NUMERALS: &str = "〇○零一二三四五六七八九十";

/// Whether a sentence can end with this mark.
pub(crate) fn is_final_mark(mark: char) -> bool {
    matches!(mark, '。' | '｡' | '！' | '？' | '．' | '.' | '!' | '?')
}

pub(super) fn is_han(character: char) -> bool {
    is_unspaced_script(character) && character.is_alphabetic() && !fold_char(character).is_ascii()
}

fn is_chinese_start(character: char) -> bool {
    is_han(character) || matches!(character, '「' | '『' | '《' | '【' | '（')
}

fn is_closer(mark: char) -> bool {
    matches!(mark, '」' | '』' | '”' | '’' | '）' | '》' | '〉' | '】' | '〕' | '｣' | ')' | ']')
}

/// Where the text's first sentence ends, passing over the ends that are `held`.
pub(super) fn sentence_end(text: &str, held: impl Fn(usize) -> bool) -> Option<usize> {
    let mut open_brackets = 0_usize;
    let mut is_quoted = false;
    let mut next = 0;
    loop {
        let at = next + text.as_bytes()[next..].iter().position(|&byte| MAY_MATTER[usize::from(byte)])?;
        let mark = text[at..].chars().next()?;
        next = at + mark.len_utf8();
        match mark {
            '\n' | '\r' | '\u{2028}' | '\u{2029}' => return Some(at),
            '"' if is_quoted => is_quoted = false,
            '"' | '“' | '‘' | '「' | '『' => match quotes::embedded(&text[..at], mark, &text[next..]) {
                Some(length) => next += length,
                None => is_quoted |= mark == '"',
            },
            '《' | '〈' | '（' | '【' => open_brackets += 1,
            '》' | '〉' | '）' | '】' => open_brackets = open_brackets.saturating_sub(1),
            // A title or an aside may hold these.
            '！' | '？' | '!' | '?' | '．' if open_brackets > 0 => {}
            _ if is_final_mark(mark) => {
                let before = &text[..at];
                if let Some(length) = ellipsis(before, mark, &text[at..]) {
                    next = at + length;
                    continue;
                }
                next = after_closers(text, next, &mut is_quoted);
                let (closers, after) = (&text[at..next], &text[next..]);
                let ends = match mark {
                    '.' | '．' => dot_ends(before, mark, after, closers.len() > mark.len_utf8()),
                    '!' | '?' => narrow_mark_ends(before, mark, after),
                    _ => true,
                };
                if ends && !quotes::goes_on(before, closers, after) {
                    next = (next..=text.len()).find(|&end| is_grapheme_boundary(text, end))?;
                    if !held(next) {
                        return Some(next);
                    }
                }
            }
            _ => {}
        }
    }
}

/// The length of the dots that Chinese text starts with, if they stand for `……`, which ends no sentence.
fn ellipsis(before: &str, mark: char, text: &str) -> Option<usize> {
    let fewest = match mark {
        '。' | '｡' => 3,
        '．' | '.' => 2,
        _ => return None,
    };
    let after = text[mark.len_utf8()..].strip_prefix(mark)?.trim_start_matches(mark);
    let length = text.len() - after.len();
    let is_chinese = || mark != '.' || before.ends_with(is_unspaced_script) || after.starts_with(is_han);
    (length >= fewest * mark.len_utf8() && is_chinese()).then_some(length)
}

/// Passes the further marks, closing quotes and brackets that belong to the sentence that is ending.
fn after_closers(text: &str, mut end: usize, is_quoted: &mut bool) -> usize {
    for character in text[end..].chars() {
        let is_last = || text[end + 1..].chars().next().is_none_or(char::is_whitespace);
        match character {
            '"' if *is_quoted || is_last() => *is_quoted = false,
            '\'' if is_last() => {}
            _ if is_final_mark(character) || is_closer(character) || character == '…' => {}
            _ => break,
        }
        end += character.len_utf8();
    }
    end
}

/// Among Han characters a dot also parts a foreign name, marks a decimal, or follows the number of an item.
fn dot_ends(before: &str, mark: char, after: &str, is_closed: bool) -> bool {
    let is_numeral = |character| NUMERALS.contains(character);
    if before.ends_with(is_numeral) && !is_closed {
        let is_item = before.chars().rev().all(is_numeral);
        if is_item || after.starts_with(is_numeral) {
            return false;
        }
    }
    if before.ends_with(is_han) && after.starts_with(is_han) && !is_closed {
        let around = before.chars().rev().take(2).chain(after.chars().take(2));
        return around.filter(|&character| TRANSCRIBING.contains(fold_char(character))).count() < 2;
    }
    // A wide dot has its space built in.
    let is_wide_stop = mark == '．' && after.starts_with(is_han) && spelt_stop_ends(before, "");
    is_wide_stop || narrow_mark_ends(before, '.', after)
}

/// ASCII marks also occur in numbers, addresses and abbreviations.
fn narrow_mark_ends(before: &str, mark: char, after: &str) -> bool {
    let next_word = after.trim_start_matches([' ', '\t', '\u{A0}', '\u{3000}']);
    let is_spaced = next_word.len() < after.len();
    if before.ends_with(is_han) {
        return is_spaced || starts_sentence(mark, after);
    }
    if after.starts_with(is_chinese_start)
        && before.ends_with(|last| is_closer(last) || matches!(last, '%' | '％'))
    {
        return true;
    }
    is_spaced
        && !next_word.starts_with(char::is_lowercase)
        && (mark != '.' || spelt_stop_ends(before, next_word))
}

/// Whether a sentence follows a Han character and a narrow mark, and not `.txt`, `.NET`, a query or a comma.
fn starts_sentence(mark: char, after: &str) -> bool {
    let length = after.bytes().take_while(u8::is_ascii_alphanumeric).count();
    let word = &after[..length];
    let has = |test: fn(&u8) -> bool| word.as_bytes().iter().any(test);
    match after.chars().next() {
        Some('a'..='z') => has(u8::is_ascii_uppercase),
        Some('A'..='Z') => mark != '.' || length == 1 || (has(u8::is_ascii_lowercase) && word != "Net"),
        Some('0'..='9') => !has(u8::is_ascii_alphabetic),
        Some(first) => is_chinese_start(first) || matches!(first, '“' | '‘' | '"' | '('),
        None => false,
    }
}

/// Whether a full stop after letters or digits ends more than an abbreviation or the number of an item.
fn spelt_stop_ends(before: &str, next_word: &str) -> bool {
    let is_spelt = |character: char| character.is_alphanumeric() && !is_han(character);
    let (rest, word) = before.split_at(before.trim_end_matches(is_spelt).len());
    let is_initial = word.parse().is_ok_and(char::is_alphabetic) && !rest.ends_with(['\'', '’']);
    // An item's number opens the sentence, or a list within a Chinese one.
    let opens_item = |last| matches!(last, '：' | '；' | '，' | '、');
    let is_item =
        word.chars().all(char::is_numeric) && (rest.is_empty() || rest.trim_end().ends_with(opens_item));
    !(is_initial || is_item || ABBREVIATIONS.contains(&word) || next_word.starts_with(char::is_numeric))
}
