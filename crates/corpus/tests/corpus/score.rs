use tutti_corpus::{Counts, Format, Scores, score};

use crate::conllu;

fn scores(format: Format, gold: &str, predicted: &str) -> Scores {
    score(&format.parse(gold).unwrap(), &format.parse(predicted).unwrap()).unwrap()
}

fn counts(correct: usize, gold: usize, predicted: usize) -> Option<Counts> {
    Some(Counts { correct, gold, predicted })
}

#[test]
fn words_are_aligned_by_their_characters() {
    let found = scores(Format::Slash, "他们/P 喝/V 奶茶/N\n好/J 。/U", "他/P 们/S 喝/V 奶茶/V 好/J 。/U");
    assert_eq!((Some(found.sentences), Some(found.words)), (counts(0, 2, 1), counts(4, 5, 6)));
    assert_eq!((found.xpos, found.upos, found.uas), (counts(3, 5, 6), None, None));
    assert_eq!(found.xpos.map(|xpos| (xpos.precision(), xpos.recall())), Some((50.0, 60.0)));
}

#[test]
fn an_arc_needs_both_of_its_words() {
    let gold = "1 a _ X _ _ 2 nsubj:pass _ _\n2 b _ X _ _ 0 root _ _\n3 c _ X _ _ 4 det _ _\n4 de _ X _ _ 2 obj _ _\n5 f _ _ _ _ 2 punct _ _";
    let predicted = "1 a _ X _ _ 2 nsubj _ _\n2 b _ X _ _ 0 root _ _\n3 c _ X _ _ 4 det _ _\n4 d _ X _ _ 2 obj _ _\n5 e _ X _ _ 2 obj _ _\n6 f _ X _ _ 2 dep _ _";
    let found = scores(Format::Conllu, &conllu(gold), &conllu(predicted));
    assert_eq!((found.uas, found.las, found.upos), (counts(3, 5, 6), counts(2, 5, 6), counts(3, 4, 5)));
}

#[test]
fn brackets_match_by_label_and_span() {
    let gold = "(ROOT (S (NP (NP (N a))) (VP (V b) (NP (N c)))))";
    let found = scores(Format::Penn, gold, "( (S (NP (N a)) (VP (V b)) (PP (N c))))");
    assert_eq!(found.brackets, counts(2, 5, 4));
}

#[test]
fn different_texts_are_refused_with_their_lines() {
    let [gold, predicted] = ["甲/N\n乙/N", "甲/N 丙/N"].map(|text| Format::Slash.parse(text).unwrap());
    let message = score(&gold, &predicted).unwrap_err().to_string();
    assert!(message.contains("\"乙\" at line 2") && message.contains("\"丙\" at line 1"), "{message}");
}

/// CoNLL-U from tokens between spaces. `du=de+le` is a multiword token, and each word's head is the one before.
fn tokens(text: &str) -> String {
    let (mut rows, mut id) = (String::new(), 0);
    for token in text.split(' ') {
        let (form, words) = token.split_once('=').unwrap_or((token, token));
        if form != words {
            rows += &format!("{}-{} {form} _ _ _ _ _ _ _ _\n", id + 1, id + words.split('+').count());
        }
        for word in words.split('+') {
            rows += &format!("{} {word} _ X _ _ {id} dep _ _\n", id + 1);
            id += 1;
        }
    }
    conllu(&rows)
}

#[test]
fn words_under_multiword_tokens_are_aligned_by_their_forms() {
    for (gold, predicted, expected) in [
        ("bord du=de+le lac", "bord du lac", counts(2, 4, 3)),
        ("bord du lac", "bord du=de+le lac", counts(2, 3, 4)),
        ("Du=De+le lac", "Du=de+le lac", counts(3, 3, 3)),
        ("bord du=de+le lac", "bord du=de+la lac", counts(3, 4, 4)),
        ("des=de+les lacs", "de s lacs", counts(2, 3, 3)),
        ("ab=x+y cd=z+w e", "a bc=y+z d e", counts(3, 5, 5)),
        ("bord du=de+le lac", "bor ddu lac", counts(1, 4, 3)),
    ] {
        let found = scores(Format::Conllu, &tokens(gold), &tokens(predicted));
        assert_eq!((Some(found.words), found.upos), (expected, expected), "{gold} against {predicted}");
        assert_eq!(Some(found.sentences), counts(1, 1, 1));
    }
    let found = scores(Format::Conllu, &tokens("bord du=de+le lac"), &tokens("bord du=de+la lac"));
    assert_eq!(found.uas, counts(2, 4, 4));
}

#[test]
fn words_that_spell_the_same_text_are_aligned_by_their_characters() {
    let found = scores(Format::Conllu, &tokens("bord du=de+le lac"), &tokens("bord de le lac"));
    assert_eq!(Some(found.words), counts(4, 4, 4));
    // By their forms, the two `a` would be a pair.
    let found = scores(Format::Conllu, &tokens("aba=a+ba"), &tokens("ab a"));
    assert_eq!(Some(found.words), counts(0, 2, 2));
}

#[test]
fn a_mismatch_is_not_blamed_on_a_multiword_token() {
    for predicted in ["du parc", "de le parc"] {
        let [gold, predicted] =
            ["du=de+le lac", predicted].map(|text| Format::Conllu.parse(&tokens(text)).unwrap());
        let message = score(&gold, &predicted).unwrap_err().to_string();
        assert!(message.contains("\"lac\" at line 4") && message.contains("\"parc\""), "{message}");
    }
}
