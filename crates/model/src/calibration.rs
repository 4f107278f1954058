//! Turns each mode's raw confidence into the chance that the tag is right (Platt scaling).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Bundle, BundleError, Stored, files};

/// A logistic curve over the raw confidence's log odds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    slope: f32,
    shift: f32,
}

impl Default for Curve {
    fn default() -> Self {
        Self { slope: 1.0, shift: 0.0 }
    }
}

fn log_odds(raw: f32) -> f32 {
    let p = raw.clamp(1e-4, 1.0 - 1e-4);
    (p / (1.0 - p)).ln()
}

impl Curve {
    /// The chance that an answer of this raw confidence is right.
    pub fn apply(self, raw: f32) -> f32 {
        1.0 / (1.0 + (-self.slope * log_odds(raw) - self.shift).exp())
    }

    /// Fits (raw confidence, was right) pairs by damped Newton steps, with a weak pull towards no change.
    pub fn fit(outcomes: &[(f32, bool)]) -> Self {
        let mut curve = Self::default();
        for _ in 0..100 {
            let (mut by_slope, mut by_shift) = (f64::from(curve.slope - 1.0), f64::from(curve.shift));
            let (mut xx, mut x1, mut ones) = (1.0, 0.0, 1.0);
            for &(raw, right) in outcomes {
                let (x, p) = (f64::from(log_odds(raw)), f64::from(curve.apply(raw)));
                let (error, spread) = (p - f64::from(u8::from(right)), p * (1.0 - p));
                by_slope += error * x;
                by_shift += error;
                xx += spread * x * x;
                x1 += spread * x;
                ones += spread;
            }
            let determinant = xx * ones - x1 * x1;
            let step = [
                (ones * by_slope - x1 * by_shift) / determinant,
                (xx * by_shift - x1 * by_slope) / determinant,
            ];
            let damping = (5.0 * step[0].hypot(step[1])).max(1.0);
            curve.slope -= (step[0] / damping) as f32;
            curve.shift -= (step[1] / damping) as f32;
        }
        curve
    }
}

/// A curve for each way of answering, by the name that the pipeline gives it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Calibration {
    curves: BTreeMap<String, Curve>,
}

impl Calibration {
    /// A bundle trained with no dev set has none, and its confidences stay raw.
    pub fn load(bundle: &Bundle) -> Result<Self, BundleError> {
        if bundle.has(files::CALIBRATION) { bundle.load(files::CALIBRATION) } else { Ok(Self::default()) }
    }

    /// Replaces any curve of that name.
    pub fn set(&mut self, mode: &str, curve: Curve) {
        self.curves.insert(mode.into(), curve);
    }

    /// `None` for a way of answering that was not measured.
    pub fn curve(&self, mode: &str) -> Option<Curve> {
        self.curves.get(mode).copied()
    }

    /// Whether it has no curve.
    pub fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }
}

impl Stored for Calibration {
    fn check(&self, _tags: usize) -> Result<(), String> {
        let sane = self.curves.values().all(|curve| curve.slope.abs() < 1e3 && curve.shift.abs() < 1e3);
        sane.then_some(()).ok_or_else(|| "a calibration curve is out of range".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overconfident_model_is_brought_to_its_true_rates() {
        let group = |raw: f32, right: usize| (0..1000).map(move |index| (raw, index < right));
        let curve = Curve::fit(&group(0.9, 600).chain(group(0.999, 900)).collect::<Vec<_>>());
        assert!((curve.apply(0.9) - 0.6).abs() < 0.01);
        assert!((curve.apply(0.999) - 0.9).abs() < 0.01);
    }
}
