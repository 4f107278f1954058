use tutti_corpus::Dictionary;
use tutti_linear::Guides;

use crate::{cut, dictionary, released, spans};

/// The words with these dictionaries, which are the same when the model's own cuts come as another's proposal.
fn guided(text: &str, forced: &[&Dictionary], lexicons: &[&Dictionary]) -> String {
    let mut session = released();
    let ends: Vec<u32> =
        spans(&mut session, text, Guides::default()).iter().map(|word| word.end as u32).collect();
    let alone = cut(&mut session, text, Guides { forced, lexicons, proposed: None });
    assert_eq!(cut(&mut session, text, Guides { forced, lexicons, proposed: Some(&ends) }), alone);
    format!("|{alone}|")
}

#[test]
fn a_users_words_are_found() {
    for (text, word) in [
        ("我们在蓝狐咖啡见面", "蓝狐咖啡"),
        ("他是云计算方面的专家", "云计算"),
        ("今天A股大涨", "A股"),
        ("去Blue Fox咖啡坐坐", "Blue Fox咖啡"),
        ("他在图书馆工作", "图书馆"),
    ] {
        let barred = format!("|{word}|");
        assert!(!guided(text, &[], &[]).contains(&barred), "{word} needs no lexicon");
        for entry in [word.to_owned(), format!("{word}=3")] {
            assert!(guided(text, &[], &[&dictionary(&[&entry])]).contains(&barred), "{entry}");
        }
    }
    let parts = dictionary(&["蓝狐", "咖啡", "蓝狐咖啡"]);
    assert!(guided("我們在藍狐咖啡見面", &[], &[&parts]).contains("|藍狐咖啡|"));
}

#[test]
fn a_listed_word_breaks_no_sure_word_and_no_token() {
    let entries = dictionary(&["和服", "活水", "GPT"]);
    assert_eq!(guided("产品和服务", &[], &[&entries]), "|产品|和|服务|");
    assert_eq!(guided("产品和服务", &[&entries], &[]), "|产品|和服|务|");
    for text in ["化妆和服装都很重要", "提高人民生活水平", "用GPT-4写"] {
        assert_eq!(guided(text, &[], &[&entries]), guided(text, &[], &[]));
    }
}

#[test]
fn a_long_list_counts_for_less_but_words_added_to_it_do_not() {
    let mut general = dictionary(&["图书馆=500"]);
    (0..100_000).for_each(|number| general.insert_counted(&format!("词{number}"), Some(3.0), None).unwrap());
    assert!(!guided("他在图书馆工作", &[], &[&general]).contains("|图书馆|"));
    general.insert("图书馆", None).unwrap();
    assert!(guided("他在图书馆工作", &[], &[&general]).contains("|图书馆|"));
}

#[test]
fn a_frequency_of_zero_is_never_one_word() {
    let bans = dictionary(&["今天天气=0", "今天天=0", "天天气=0", "喜欢=0", "Wi-Fi=0"]);
    for (forced, lexicons) in [(&[&bans][..], &[][..]), (&[], &[&bans])] {
        assert_eq!(guided("我喜欢Wi-Fi", forced, lexicons), "|我|喜|欢|Wi|-|Fi|");
        let as_one = Guides { forced, lexicons, proposed: Some(&[12]) };
        assert_eq!(cut(&mut released(), "今天天气", as_one), "今天|天气");
        assert_eq!(
            cut(&mut released(), "今天天气好", Guides { proposed: Some(&[15]), ..as_one }),
            "今天天气好"
        );
    }
}

#[test]
fn the_first_dictionary_speaks_for_a_word_and_forced_words_stand() {
    let (word, ban) = (dictionary(&["云计算"]), dictionary(&["云计算=0"]));
    let is_found = |forced: &[&Dictionary], lexicons: &[&Dictionary]| {
        guided("学云计算", forced, lexicons).contains("|云计算|")
    };
    assert!(is_found(&[&word, &ban], &[]) && is_found(&[], &[&word, &ban]) && is_found(&[&word], &[&ban]));
    assert!(!is_found(&[&ban, &word], &[]) && !is_found(&[], &[&ban, &word]) && !is_found(&[&ban], &[&word]));
    assert!(!is_found(&[&dictionary(&["计算"])], &[&word]));
}

#[test]
fn a_proposal_stands_where_no_listed_word_is_taken() {
    let everywhere = Vec::from_iter(0..99);
    let guides =
        Guides { forced: &[], lexicons: &[&dictionary(&["蓝狐咖啡"])], proposed: Some(&everywhere) };
    assert_eq!(cut(&mut released(), "我们喜欢蓝狐咖啡", guides), "我|们|喜|欢|蓝狐咖啡");
}

#[test]
fn texts_that_wait_together_keep_their_own_dictionaries() {
    let (mut session, entries) = (released(), dictionary(&["云计算", "喜欢=0"]));
    let guides = [Guides::default(), Guides { lexicons: &[&entries], ..Guides::default() }];
    let (mut alone, mut together) = (Vec::new(), Vec::new());
    let texts = ["我喜欢云计算", "", "云计算很贵", "今天下雨", "他喜欢茶"]
        .into_iter()
        .cycle()
        .take(10)
        .zip(guides.iter().cycle());
    texts.clone().for_each(|(text, &guides)| alone.extend(spans(&mut session, text, guides)));
    texts.for_each(|(text, &guides)| session.queue(text, guides));
    session.cut_queued(&mut together, |_| {});
    assert_eq!(together, alone);
}
