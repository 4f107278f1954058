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

/// McNemar's test for when one side is a mean, so that a word's gap may be a fraction: the two-sided p-value of
/// their sum if each were as likely to have the other sign, by the normal approximation.
pub fn paired(gaps: impl Iterator<Item = f64>) -> f64 {
    const STEP: f64 = 1e-3;
    let (sum, squares) = gaps.fold((0.0, 0.0), |(sum, squares), gap| (sum + gap, squares + gap * gap));
    if squares == 0.0 {
        return 1.0;
    }
    // The normal density, summed over ten deviations beyond the one seen.
    let from: f64 = f64::abs(sum) / f64::sqrt(squares);
    let heights = (0..10_000).map(|step| (-0.5 * (from + (f64::from(step) + 0.5) * STEP).powi(2)).exp());
    (2.0 * STEP * heights.sum::<f64>() / std::f64::consts::TAU.sqrt()).min(1.0)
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
    fn whole_gaps_give_nearly_mcnemars_p() {
        let gaps = |wins, losses, size: f64| {
            [vec![size; wins], vec![-size; losses], vec![0.0; 99]].concat().into_iter()
        };
        // Two deviations, whose tails hold 0.0455.
        assert!((paired(gaps(5100, 4900, 1.0)) - 0.0455).abs() < 1e-4);
        assert!((paired(gaps(4950, 5050, 0.2)) - mcnemar(4950, 5050)).abs() < 0.006);
        assert_eq!(paired(gaps(0, 0, 1.0)), 1.0);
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
