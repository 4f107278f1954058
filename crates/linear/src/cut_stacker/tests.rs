use fastrand::Rng;
use tutti_model::Cutting;

use super::*;

/// The cutting of `text` without its bars, which stand where words end.
fn barred(text: &str, confidence: Option<f32>) -> Cutting {
    let ends = text.split('|').scan(0, |end, word| Some(*end + word.len() as u32).inspect(|sum| *end = *sum));
    let ends: Vec<u32> = ends.collect();
    Cutting { confidences: confidence.map_or(Vec::new(), |p| vec![p; ends.len()]), ends, tags: Vec::new() }
}

/// A text, and its cuttings: the right one, a careless one, and one that never errs but joins 的 to what is before it.
fn sample(rng: &mut Rng) -> (String, [Cutting; 3]) {
    let (mut text, mut cuttings) = (String::new(), <[Cutting; 3]>::default());
    for index in 0..20 {
        let letter = ['山', '水', '木', '火', '土', '的'][rng.usize(..6)];
        let is_cut = letter == '的' || rng.bool();
        let choices = [is_cut, is_cut != (letter != '的' && rng.f32() < 0.03), is_cut && letter != '的'];
        for (cutting, _) in cuttings.iter_mut().zip(choices).filter(|&(_, cuts)| cuts && index > 0) {
            cutting.ends.push(text.len() as u32);
        }
        text.push(letter);
    }
    cuttings.iter_mut().for_each(|cutting| cutting.ends.push(text.len() as u32));
    cuttings[1].confidences = vec![0.9; cuttings[1].ends.len()];
    (text, cuttings)
}

#[test]
fn a_worker_with_a_standard_of_its_own_puts_the_own_segmenter_right() {
    let mut rng = Rng::with_seed(3);
    let samples: Vec<_> = (0..700).map(|_| sample(&mut rng)).collect();
    let lessons = samples.iter().map(|(text, [gold, own, other])| CutLesson {
        text,
        gold,
        own,
        votes: vec![Some(other)],
    });
    let lessons: Vec<_> = lessons.collect();
    let stacked = vec![Stacked { name: "other".into(), fingerprint: String::new(), shares_tags: false }];
    let stacker = CutStacker::train(stacked, &lessons[..500], 0.15, 1);
    assert!(stacker.has_own_standard("other"));

    let unseen = &lessons[600..];
    assert!(unseen.iter().filter(|lesson| lesson.own.ends != lesson.gold.ends).count() > 20);
    for stacker in [stacker.clone(), stacker.refereed(&lessons[500..600])] {
        for CutLesson { text, gold, own, votes } in unseen {
            assert_eq!(stacker.cut(text, own, votes).ends, gold.ends, "{text}");
        }
    }
}

#[test]
fn the_majority_cuts_and_a_tie_goes_to_the_surer() {
    let vote = |votes: &[(&str, Option<f32>)]| {
        let cuttings: Vec<_> = votes.iter().map(|&(text, confidence)| barred(text, confidence)).collect();
        vote_on_cuts("abcd", &Vec::from_iter(&cuttings)).ends
    };
    assert_eq!(vote(&[("a|bcd", Some(0.99)), ("ab|cd", None), ("ab|c|d", None)]), [2, 4]);
    assert_eq!(vote(&[("a|bcd", Some(0.7)), ("ab|cd", Some(0.9))]), [2, 4]);
    assert_eq!(vote(&[("a|bcd", Some(0.3)), ("ab|cd", None)]), [1, 4]);
    assert_eq!(vote(&[("a|bcd", None), ("ab|cd", None)]), [1, 4]);
}

#[test]
fn white_space_ends_a_word_whatever_a_stranger_says() {
    for ends in [vec![], vec![1, 99], vec![9, 2, 2]] {
        let odd = Cutting { ends, confidences: vec![f32::NAN], tags: vec![7] };
        let ends = vote_on_cuts(" 山水 火 ", &[&odd]).ends;
        assert!(ends.ends_with(&[7, 11]), "{ends:?}");
    }
}
