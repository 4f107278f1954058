use tutti::{Error, Mode, Tagger};

use crate::{column, common, save, tokens};

#[test]
fn the_library_tags_as_the_command_does() {
    let text = " 𠮷家开门。\n我的朋友喜歡喝茶。";
    let mut tagger = Tagger::open(common::bundle()).unwrap();
    let tagged: Vec<_> = tagger.tag(text).into_iter().flat_map(|sentence| sentence.tokens).collect();
    assert!(tagged.iter().all(|token| text[token.span.clone()] == token.form && token.confidence > 0.0));
    let xpos: Vec<_> = tagged.iter().map(|token| token.xpos.as_str()).collect();
    assert_eq!(xpos, column(&tokens("fast", &[], text).concat(), "xpos"));
}

#[test]
fn a_clone_has_a_dictionary_of_its_own() {
    let mut tagger = Tagger::open(common::bundle()).unwrap();
    let mut clone = tagger.clone();
    clone.add_word("茶", Some("drink")).unwrap();
    assert!(clone.add_word(" ", None).is_err());
    assert_eq!(clone.tag_words("我 喝 茶 。")[2].xpos, "drink");
    let mut elsewhere = std::thread::spawn(move || tagger.tag_words("我 喝 茶 。")).join().unwrap();
    assert_eq!(elsewhere.remove(2).xpos, "NN");
}

#[test]
fn errors_can_be_matched_and_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    assert!(matches!(Tagger::open(folder.path()), Err(Error::Io { kind: std::io::ErrorKind::NotFound, .. })));
    save(&folder, "manifest.toml", "format = 99");
    assert!(matches!(Tagger::open(folder.path()), Err(Error::NewerBundle(_))));
    save(&folder, "manifest.toml", "format = 1");
    assert!(matches!(Tagger::open(folder.path()), Err(Error::DamagedBundle(_))));

    let mut tagger = Tagger::chinese().unwrap();
    let before = tagger.tag("他們喜歡喝茶。");
    assert_eq!(tagger.set_mode(Mode::Students), Err(Error::NoMode(Mode::Students)));
    assert_eq!(tagger.set_mode(Mode::Worker("crf".into())), Err(Error::NoWorker("crf".into())));
    assert!(matches!(tagger.set_threshold(1.5), Err(Error::InvalidArgument(_))));
    let dictionary = save(&folder, "terms", "喜歡喝\n茶\t1\t2\t3\t4\n");
    assert!(matches!(tagger.add_dictionary(dictionary), Err(Error::Dictionary { line: 2, .. })));
    #[cfg(not(feature = "encoder"))]
    assert!(matches!(tagger.add_worker("encoder"), Err(Error::WorkerUnavailable { .. })));
    assert_eq!(tagger.tag("他們喜歡喝茶。"), before);
}

/// Programs may rely on these, as they held in the first release.
#[test]
fn the_types_keep_their_traits() {
    fn is_plain<
        T: Clone + std::fmt::Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >(
        _: &T,
    ) {
    }
    let mut tagger = Tagger::chinese().unwrap();
    let error = tagger.add_word("", None).unwrap_err();
    is_plain(&(&tagger, &error));
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert_eq!(boxed.to_string(), "a dictionary entry has no word");
}
