//! Names text encodings, and tells them apart.

use std::fmt;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, GB18030, GBK, UTF_8, UTF_16BE, UTF_16LE};

use crate::fold_char;

/// With fewer bytes outside ASCII than this, GBK and Big5 are mistaken for each other.
const ENOUGH_BYTES: usize = 24;

/// A text encoding, parsed from any label of the WHATWG Encoding Standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl Encoding {
    /// What text is taken to be unless it shows otherwise.
    pub const UTF_8: Self = Self(UTF_8);

    /// Reads a second file, which need not share the encoding `named` for the first: that is only the fallback.
    pub fn detected_or<T, E>(
        named: Option<Self>,
        mut read: impl FnMut(Option<Self>) -> Result<T, E>,
    ) -> Result<T, E> {
        read(None).or_else(|error| if named.is_some() { read(named) } else { Err(error) })
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let standard = match label.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "utf8" | "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "cp936" | "gb18030" => "gb18030",
            "cp950" | "big5" => "big5",
            "latin1" => "latin1",
            _ => label,
        };
        encoding_rs::Encoding::for_label_no_replacement(standard.as_bytes()).map(Self).ok_or_else(|| {
            format!("unknown encoding {label:?}; try utf-8, utf-16le, utf-16be, gbk, gb18030 or big5")
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

pub(super) enum Guess {
    Sure(Encoding),
    /// More bytes may settle it.
    TooShort,
    Unknown,
}

/// Guesses from a sample with no byte-order mark, which may stop in the middle of a character.
/// `is_late` says that much ASCII came before the first other byte.
pub(super) fn guess(sample: &[u8], is_whole: bool, is_late: bool) -> Guess {
    let (mut wide, mut damaged) = (0, 0);
    let mut chunks = sample.utf8_chunks().peekable();
    let mut is_cut = false;
    while let Some(chunk) = chunks.next() {
        wide += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        if !chunk.invalid().is_empty() {
            is_cut = chunks.peek().is_none() && !is_whole && chunk.invalid()[0] >= 0xC2;
            damaged += usize::from(!is_cut);
        }
    }
    if let Some(encoding) = unmarked_utf16(sample, damaged == 0) {
        return Guess::Sure(Encoding(encoding));
    }
    if damaged == 0 && (is_cut && wide == 0 || may_be_disguised(sample, is_late)) {
        return Guess::TooShort;
    }
    // Other encodings form a UTF-8 character by chance far less often than they break one.
    if wide >= 3 * damaged {
        return Guess::Sure(Encoding::UTF_8);
    }
    if sample.iter().filter(|byte| !byte.is_ascii()).count() < ENOUGH_BYTES {
        return Guess::TooShort;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_whole);
    match detector.guess(None, Utf8Detection::Deny) {
        found if found == GBK && reads_as_chinese(sample, GB18030) => Guess::Sure(Encoding(GB18030)),
        found if found == BIG5 && reads_as_chinese(sample, BIG5) => Guess::Sure(Encoding(BIG5)),
        _ => Guess::Unknown,
    }
}

/// A wrong decoding gives rare characters. GB 2312 lists its punctuation and common characters first.
fn reads_as_chinese(sample: &[u8], encoding: &'static encoding_rs::Encoding) -> bool {
    let text = encoding.decode_without_bom_handling(sample).0;
    let wide: String = text.chars().filter(|character| !character.is_ascii()).take(200).collect();
    let is_common = |character: &char| {
        let folded = fold_char(*character);
        folded.is_ascii()
            || matches!(*GBK.encode(folded.encode_utf8(&mut [0; 4])).0, [0xA1..=0xD7, 0xA1..=0xFE])
    };
    wide.chars().filter(is_common).count() * 5 >= wide.chars().count() * 3
}

/// A word or two of GBK can be valid UTF-8 by chance: 学习 reads as two obsolete letters, and 谢谢 as лл.
fn may_be_disguised(sample: &[u8], is_late: bool) -> bool {
    let fits_both = sample.iter().all(|byte| matches!(byte, 0..=0x7F | 0xA1..=0xDF));
    let Some(text) = fits_both.then(|| str::from_utf8(sample).ok()).flatten() else { return false };
    // An accented letter or a unit's prefix stands among ASCII letters, but Cyrillic does not.
    let is_spelt = sample.windows(2).any(|pair| !pair.is_ascii() && pair.iter().any(u8::is_ascii_alphabetic));
    if is_spelt && !text.contains(|c| c >= '\u{400}') {
        return false;
    }
    let is_obscure = |c| matches!(c, '\u{180}'..='\u{2FF}' | '\u{3CF}'..='\u{3FF}' | '\u{460}'..='\u{5CF}' | '\u{660}'..='\u{7FF}');
    let is_greek = |c| matches!(c, '\u{391}'..='\u{3C9}');
    text.split(|c: char| c.is_ascii()).any(|word| {
        let (first, rest) = word.split_at(word.ceil_char_boundary(1));
        // English has lone signs and Greek letters, but no word without an ASCII letter.
        let is_foreign = word.contains(|c| c >= '\u{400}')
            || (!rest.is_empty() && word.contains(char::is_alphabetic) && !word.chars().all(is_greek));
        let is_doubled = first == rest && is_foreign;
        is_doubled || (is_late && is_foreign) || (sample.len() < 256 && word.contains(is_obscure))
    })
}

/// Any two letters look like a Han character in UTF-16, so it takes ASCII or Chinese punctuation to tell.
fn unmarked_utf16(sample: &[u8], is_utf8: bool) -> Option<&'static encoding_rs::Encoding> {
    let pairs = sample.as_chunks::<2>().0;
    let evidence = |unit: fn([u8; 2]) -> u16| {
        let count = |test: fn(u16) -> bool| pairs.iter().filter(|&&pair| test(unit(pair))).count();
        let telling = count(|unit| matches!(unit, 9..=0x7E | 0x3001 | 0x3002 | 0xFF0C));
        let likely = count(
            |unit| matches!(unit, 9..=0x4FF | 0x2000..=0x30FF | 0x4E00..=0x9FFF | 0xD800..=0xDFFF | 0xFF00..=0xFFEF),
        );
        let is_enough = if is_utf8 { telling >= 2 && telling * 2 > pairs.len() } else { telling > 0 };
        (is_enough && likely * 20 >= pairs.len() * 19).then_some(likely + telling)
    };
    let (little, big) = (evidence(u16::from_le_bytes), evidence(u16::from_be_bytes));
    (little != big).then_some(if little > big { UTF_16LE } else { UTF_16BE })
}
