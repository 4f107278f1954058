//! What can be seen of a word without its context, as integer keys. The keys are part of the stored format.

use tutti_corpus::TagId;
use tutti_model::WordClass;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const LONGEST_AFFIX: usize = 4;
/// Characters further into a word than this are seen only as its suffixes.
const CHARACTERS_READ: usize = 12;

fn text_key(template: u64, text: &str) -> u32 {
    xxh3_64_with_seed(text.as_bytes(), template) as u32
}

fn number_key(template: u64, number: u64) -> u32 {
    xxh3_64_with_seed(&number.to_le_bytes(), template) as u32
}

fn character_kind(character: char) -> u64 {
    match character {
        _ if character.is_numeric() => 1,
        _ if character.is_uppercase() => 2,
        _ if character.is_lowercase() => 3,
        _ if character.is_alphabetic() => 4,
        '.' | ',' => 5,
        '-' => 6,
        _ => 7,
    }
}

/// The kinds of the word's first five runs of characters.
fn shape(word: &str) -> u64 {
    word.chars()
        .take(4 * CHARACTERS_READ)
        .map(character_kind)
        .fold(0, |shape, kind| if shape & 7 == kind || shape >= 1 << 12 { shape } else { shape << 3 | kind })
}

/// The number of levels in [`group_keys`].
pub const GROUP_LEVELS: usize = 4;

/// The groups that a word could join, from the narrowest.
pub fn group_keys(word: &str, class: WordClass) -> [Option<u32>; GROUP_LEVELS] {
    let (shape, last) = (shape(word), word.chars().next_back().map_or(0, u64::from));
    [
        Some(text_key(1, word)),
        (class.exchange != 0).then(|| number_key(2, class.exchange.into())),
        Some(number_key(3, last << 16 | shape)),
        Some(number_key(4, (word.chars().take(4).count() as u64) << 16 | shape)),
    ]
}

/// Replaces `keys` with the guesser's features. `main_tag` gives the commonest tag of a known word;
/// it is asked only about other words, so a training word looks as it would if it were unknown.
pub fn word_features(
    word: &str,
    class: WordClass,
    main_tag: impl Fn(&str) -> Option<TagId>,
    keys: &mut Vec<u32>,
) {
    keys.clear();
    let lower = word.chars().any(char::is_uppercase).then(|| word.to_lowercase());
    let plain = lower.as_deref().unwrap_or(word);
    let tag_of = |other: &str| main_tag(other).map_or(0, |tag| u64::from(tag) + 1);
    let (shape, length) = (shape(word), plain.chars().take(CHARACTERS_READ).count() as u64);
    let size = length.min(4);
    keys.extend([number_key(10, 0), number_key(11, shape), number_key(12, shape << 8 | length)]);
    if lower.is_some() {
        keys.push(number_key(13, shape << 16 | tag_of(plain)));
    }

    let starts = plain.char_indices().skip(1).map(|(offset, _)| offset);
    let ends = plain.char_indices().rev().map(|(offset, _)| offset).filter(|&offset| offset > 0);
    let mut edge_tags = [0; 2];
    for (characters, (start, end)) in (1..).zip(starts.zip(ends).take(LONGEST_AFFIX)) {
        let (prefix, suffix) = (&plain[..start], &plain[end..]);
        keys.extend([text_key(14, prefix), text_key(15, suffix)]);
        if characters == 1 {
            edge_tags = [tag_of(prefix), tag_of(suffix)];
            keys.extend([text_key(100 + size, prefix), text_key(110 + size, suffix)]);
            keys.extend([text_key(1 << 32 | edge_tags[1], prefix), text_key(2 << 32 | edge_tags[0], suffix)]);
            keys.extend([number_key(16, edge_tags[0] << 8 | size), number_key(17, edge_tags[1] << 8 | size)]);
        }
        if characters + 1 < length && characters <= 3 {
            let (head, tail) = (tag_of(&plain[..end]), tag_of(&plain[start..]));
            keys.extend([number_key(18, head << 8 | characters), number_key(19, tail << 8 | characters)]);
            if head != 0 {
                keys.push(text_key(3 << 32 | head, suffix));
            }
        }
    }
    keys.push(number_key(20, edge_tags[0] << 24 | edge_tags[1] << 8 | size));

    let mut previous = None;
    for character in plain.chars().take(CHARACTERS_READ) {
        // A letter of a cased alphabet says little by itself.
        if !character.is_lowercase() {
            keys.push(number_key(21, character.into()));
            if previous == Some(character) {
                keys.push(number_key(22, shape << 8 | size));
            }
        }
        previous = Some(character);
    }

    if class.exchange != 0 {
        keys.push(number_key(23, class.exchange.into()));
    }
    if class.brown != 0 {
        keys.extend(
            [4, 6, 10, 31].map(|bits| number_key(30 + u64::from(bits), class.brown_prefix(bits).into())),
        );
    }
    keys.sort_unstable();
    keys.dedup();
}
