//! Accuracy against speed, as SVG: a dot for each mode, and a line over the threshold of `auto`.

use super::report::Report;

const LEFT: f64 = 70.0;
const RIGHT: f64 = 600.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 390.0;
/// The room that a label takes, so that none is drawn over another.
const LETTER_WIDTH: f64 = 6.5;
const LINE_HEIGHT: f64 = 13.0;
const AUTO_COLOUR: &str = "#b3480e";

/// Maps a range that ends on whole steps onto pixels.
struct Axis {
    low: f64,
    high: f64,
    step: f64,
    pixels: (f64, f64),
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, steps: &[f64], pixels: (f64, f64)) -> Self {
        let (low, high) =
            values.fold((f64::MAX, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
        let low = low.min(high);
        let step = steps.iter().copied().find(|step| (high - low) / step <= 8.0).unwrap_or(20.0);
        Self { low: (low / step).floor() * step, high: (high / step).floor() * step + step, step, pixels }
    }

    fn place(&self, value: f64) -> f64 {
        (self.pixels.0 + (value - self.low) / (self.high - self.low) * (self.pixels.1 - self.pixels.0))
            .round()
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (0..=((self.high - self.low) / self.step).round() as u32)
            .map(|tick| self.low + f64::from(tick) * self.step)
    }
}

fn label(x: f64, y: f64, anchor: &str, colour: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x}' y='{y}' text-anchor='{anchor}' fill='{colour}'>{text}</text>\n")
}

pub fn svg(report: &Report) -> String {
    let point = |speed: f64, accuracy: Option<f64>| (speed.clamp(1.0, 1e12).log10(), accuracy.unwrap_or(0.0));
    let modes = report.modes.iter().filter(|mode| mode.mode != "auto");
    let dots: Vec<_> =
        modes.map(|mode| (&mode.mode, point(mode.words_per_second, mode.scores.accuracy))).collect();
    let line: Vec<_> =
        report.auto.iter().map(|auto| (auto, point(auto.words_per_second, auto.accuracy))).collect();
    let points = || dots.iter().map(|dot| dot.1).chain(line.iter().map(|dot| dot.1));
    let across = Axis::around(points().map(|point| point.0), &[1.0], (LEFT, RIGHT));
    let up = Axis::around(points().map(|point| point.1), &[0.2, 0.5, 1.0, 2.0, 5.0, 10.0], (BOTTOM, TOP));
    let place = |(speed, accuracy)| (across.place(speed), up.place(accuracy));

    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 440' font-family='sans-serif' font-size='12'>\n\
         <title>Accuracy against speed</title>\n<rect width='720' height='440' fill='white'/>\n",
    );
    for tick in across.ticks() {
        svg += &format!("<path d='M{} {TOP}V{BOTTOM}' stroke='#ddd'/>\n", across.place(tick));
        svg +=
            &label(across.place(tick), BOTTOM + 18.0, "middle", "#555", &format!("{:.0}", 10_f64.powf(tick)));
    }
    for tick in up.ticks() {
        svg += &format!("<path d='M{LEFT} {}H{RIGHT}' stroke='#ddd'/>\n", up.place(tick));
        svg += &label(LEFT - 8.0, up.place(tick) + 4.0, "end", "#555", &format!("{tick:.1}"));
    }
    svg += &label((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, "middle", "black", "words a second");
    svg += &label(LEFT, TOP - 12.0, "middle", "black", "accuracy, %");

    let corners: Vec<_> =
        line.iter().map(|&(_, point)| place(point)).map(|(x, y)| format!("{x},{y}")).collect();
    svg += &format!("<polyline points='{}' fill='none' stroke='{AUTO_COLOUR}'/>\n", corners.join(" "));
    for &(auto, point) in &line {
        let ((x, y), threshold) = (place(point), auto.threshold);
        let tip = format!(
            "<title>threshold {threshold}: {:.0}% of words sent on</title>",
            auto.sent_on.unwrap_or(0.0)
        );
        svg += &format!("<circle cx='{x}' cy='{y}' r='3' fill='{AUTO_COLOUR}'>{tip}</circle>\n");
        if auto.is_default {
            svg += &label(x + 7.0, y - 7.0, "start", AUTO_COLOUR, &format!("auto at {threshold}"));
        }
    }
    let mut taken: Vec<(f64, f64, f64)> = Vec::new();
    for &(name, point) in &dots {
        let (x, y) = place(point);
        let (left, right, mut row) = (x + 9.0, x + 9.0 + LETTER_WIDTH * name.len() as f64, y);
        while taken
            .iter()
            .any(|other| left < other.1 && other.0 < right && (row - other.2).abs() < LINE_HEIGHT)
        {
            row += LINE_HEIGHT;
        }
        taken.push((left, right, row));
        svg += &format!("<path d='M{x} {y}L{left} {row}' stroke='#9ab'/>\n");
        svg += &format!("<circle cx='{x}' cy='{y}' r='4' fill='#1f4e79'/>\n");
        svg += &label(left, row + 4.0, "start", "#1f4e79", name);
    }
    svg + "</svg>\n"
}
