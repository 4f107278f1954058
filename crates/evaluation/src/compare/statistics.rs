//! Accuracy, F1, calibration error and McNemar's test.

const CALIBRATION_BINS: usize = 15;

/// `None` when there is nothing to count.
pub fn percent(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}

/// The percentage right, of those that are marked.
pub fn accuracy(marks: impl IntoIterator<Item = Option<bool>>) -> Option<f64> {
    let count = |(right, all), is_right| (right + usize::from(is_right), all + 1);
    let (right, all) = marks.into_iter().flatten().fold((0, 0), count);
    percent(right, all)
}

/// F1 as a percentage, from whether each item is a case in truth and whether it was called one.
pub fn f1(items: impl Iterator<Item = (bool, bool)>) -> Option<f64> {
    let (both, either) = items.fold((0, 0), |(both, either), (truth, called)| {
        (both + usize::from(truth && called), either + usize::from(truth) + usize::from(called))
    });
    percent(2 * both, either)
}

/// Expected calibration error: the mean gap between confidence and accuracy, over bins of equal width.
pub fn calibration_error(outcomes: impl Iterator<Item = (f32, bool)>) -> Option<f64> {
    let (mut gaps, mut count) = ([0.0_f64; CALIBRATION_BINS], 0);
    for (confidence, is_right) in outcomes {
        let bin = ((confidence * CALIBRATION_BINS as f32) as usize).min(CALIBRATION_BINS - 1);
        gaps[bin] += f64::from(confidence) - f64::from(is_right);
        count += 1;
    }
    (count > 0).then(|| gaps.iter().map(|gap| gap.abs()).sum::<f64>() / f64::from(count))
}

/// The exact two-sided p-value, from the number of words that only the one and only the other got right.
pub fn mcnemar(only_first: usize, only_second: usize) -> f64 {
    let trials = (only_first + only_second) as f64;
    // In logarithms, because 2 to the power of minus a few thousand is below the smallest float.
    let mut log_term = -trials * std::f64::consts::LN_2;
    let mut tail = 0.0;
    for wins in 0..=only_first.min(only_second) {
        tail += log_term.exp();
        log_term += ((trials - wins as f64) / (wins + 1) as f64).ln();
    }
    (2.0 * tail).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mcnemar_is_the_binomial_tail() {
        assert!((mcnemar(1, 9) - 22.0 / 1024.0).abs() < 1e-12);
        assert_eq!((mcnemar(0, 0), mcnemar(7, 7)), (1.0, 1.0));
        // With the continuity correction, z = 199 / 100, whose two tails hold 0.0466.
        assert!((mcnemar(5100, 4900) - 0.0466).abs() < 1e-4);
    }

    #[test]
    fn errors_in_different_bins_do_not_cancel() {
        let outcomes = [(1.0, true), (1.0, false), (0.5, true), (0.5, true)];
        assert_eq!(calibration_error(outcomes.into_iter()), Some(0.5));
    }

    #[test]
    fn f1_and_accuracy_skip_what_is_not_theirs() {
        assert_eq!(f1([(true, true), (true, false), (false, true), (false, false)].into_iter()), Some(50.0));
        assert_eq!((accuracy([Some(true), None, Some(false)]), accuracy([None])), (Some(50.0), None));
    }
}
