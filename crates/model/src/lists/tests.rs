//! The trie against plain sets of words.

use std::collections::BTreeSet;

use tutti_corpus::Entry;

use super::*;
use crate::{decode, encode};

/// Every `step`th word over three letters, some of them too long.
fn words(step: usize) -> BTreeSet<String> {
    let spell = |number: usize| {
        let rests = std::iter::successors(Some(number), |rest| Some((rest - 1) / 3).filter(|&rest| rest > 0));
        rests.map(|rest| ['a', '茶', '𠮷'][rest % 3]).collect()
    };
    (1..12_000).step_by(step).map(spell).collect()
}

fn packed(sets: &[BTreeSet<String>]) -> WordLists {
    let mut builder = WordListsBuilder::default();
    for set in sets {
        builder.add(set.iter().map(|word| Entry { word, frequency: None, tag: None }));
    }
    decode(&encode(&builder.finish()), 1).unwrap()
}

#[test]
fn it_finds_what_plain_sets_find() {
    let sets = [words(5), words(7)];
    let lists = packed(&sets);
    let expected = |word: &str| -> Vec<Listing> {
        let has =
            |list: &u8| word.chars().count() <= WordLists::LONGEST && sets[*list as usize].contains(word);
        (0..2).filter(has).map(|list| Listing { list, band: 0, tag: 0 }).collect()
    };
    for text in words(1) {
        assert_eq!(lists.get(&text), expected(&text));
        let prefixes =
            (1..=text.chars().count()).map(|n| (n, expected(&String::from_iter(text.chars().take(n)))));
        let found = lists.starting(text.chars()).map(|(length, listings)| (length, listings.to_vec()));
        assert!(found.eq(prefixes.filter(|(_, listings)| !listings.is_empty())), "{text}");
    }
    let mut all = Vec::new();
    lists.each(|word, _| all.push(word.to_owned()));
    assert!(all.iter().eq(sets[0].union(&sets[1]).filter(|word| !expected(word).is_empty())));
    assert!(lists.get("").is_empty() && packed(&[]).get("a").is_empty());
}

#[test]
fn a_file_gives_folded_words_with_bands_by_rank_and_its_own_tags() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "台湾 2 x\n臺灣 900 ns\n奶茶 5 n\n红茶 5 n\n绿茶 5 n\n喝茶 4 v\n的茶 0 n\n")
        .unwrap();
    let mut builder = WordListsBuilder::default();
    builder.read(file.path(), None).unwrap();
    let lists = builder.finish();
    let said = |word| lists.get(word).first().map(|listing| (listing.band, listing.tag));
    assert_eq!(["台湾", "奶茶", "喝茶", "的茶"].map(said), [Some((2, 2)), Some((1, 3)), Some((1, 4)), None]);
}

#[test]
fn damage_is_refused() {
    let damages: [fn(&mut WordLists); 4] = [
        |lists| lists.children_ends[0] = u32::MAX,
        |lists| lists.letters.truncate(3),
        |lists| lists.descriptions[0][0].tag = 1,
        |lists| lists.descriptions[0][0].list = 1,
    ];
    for damage in damages {
        let mut lists = packed(&[words(50)]);
        damage(&mut lists);
        assert!(decode::<WordLists>(&encode(&lists), 1).is_err());
    }
}
