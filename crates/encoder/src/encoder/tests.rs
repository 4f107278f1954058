use serde::Deserialize;

use super::*;
use crate::backbone::STATE_SCALE;
use crate::{EncoderRecipe, units};

/// Made by the scripts in `tests/reference`.
#[derive(Deserialize)]
struct Reference {
    model: String,
    text: String,
    ids: Vec<u32>,
    /// Every 32nd value of layers 3, 6 and 8.
    states: Vec<f32>,
}

fn load(model: &str, layers: &[usize]) -> Encoder {
    Encoder::load(&ModelFiles::locate(model).unwrap(), layers, None).unwrap()
}

/// `tolerance` allows for rounding alone: a mistake such as positions off by one gives an error near 0.8.
fn compare_with(reference: &str, tolerance: f32) {
    let cases: Vec<Reference> = serde_json::from_str(reference).unwrap();
    let encoder = load(&cases[0].model, &[3, 6, 8]);
    let readings = encoder.read(cases.iter().map(|case| units::of_text(&case.text)).collect()).unwrap();
    for (case, reading) in cases.iter().zip(readings) {
        assert_eq!(encoder.vocabulary.tokenise(&reading.units).ids, case.ids, "{}", case.text);
        let found: Vec<f32> = reading.states.iter().step_by(32).map(|&value| f32::from(value)).collect();
        let exact: Vec<f32> =
            case.states.iter().map(|value| (value * STATE_SCALE).clamp(-127.0, 127.0)).collect();
        assert_eq!(found.len(), exact.len());
        let error: f32 = found.iter().zip(&exact).map(|(a, b)| (a - b).powi(2)).sum();
        let relative = (error / exact.iter().map(|value| value * value).sum::<f32>()).sqrt();
        println!("{}: relative error {relative}", case.text);
        assert!(relative < tolerance, "{}: relative error {relative}", case.text);
    }
}

#[test]
fn eight_bit_bert_matches_transformers_in_floats() {
    compare_with(include_str!("../../tests/reference/bert.json"), 0.1);
}

#[test]
#[ignore = "downloads 1.1 GB"]
fn eight_bit_xlm_r_matches_numpy_in_floats() {
    compare_with(include_str!("../../tests/reference/xlm_r.json"), 0.16);
}

#[test]
fn windows_supply_each_token_once_and_with_context() {
    for size in [14, 254] {
        for length in 0..700 {
            let mut next = 0;
            for Window { read, kept } in windows(length, size) {
                assert_eq!((kept.start, read.len()), (next, size.min(length)));
                assert!(read.start <= kept.start.saturating_sub(size / 8));
                assert!((length.min(kept.end + size / 8)..=length).contains(&read.end));
                next = kept.end;
            }
            assert_eq!(next, length);
        }
    }
}

#[test]
fn a_long_sentence_has_the_states_of_its_windows() {
    let encoder = load(&EncoderRecipe::default().model, &[1]);
    let (ids, width): (Vec<u32>, _) = ((2000..2600).collect(), encoder.width());
    let whole = encoder.encode(&[&[3000], &ids]).unwrap().remove(1);
    assert_eq!(whole.len(), ids.len() * width);
    for Window { read, kept } in windows(ids.len(), 254) {
        let alone = encoder.encode(&[&ids[read.clone()]]).unwrap().remove(0);
        let expected = &alone[(kept.start - read.start) * width..][..kept.len() * width];
        assert!(whole[kept.start * width..].starts_with(expected));
    }
}
