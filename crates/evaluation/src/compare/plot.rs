//! Accuracy against speed, as SVG: a dot for each mode, and a line over the threshold of `auto`.

use plotters::prelude::*;
use tutti_pipeline::Mode;

use super::report::Report;

const SIZE: (u32, u32) = (720, 440);
/// The room that a label takes, in pixels, so that none is drawn over another.
const LETTER_WIDTH: i32 = 7;
const LINE_HEIGHT: i32 = 13;
const MODE_COLOUR: RGBColor = RGBColor(0x1f, 0x4e, 0x79);
const AUTO_COLOUR: RGBColor = RGBColor(0xb3, 0x48, 0x0e);

/// Draws accuracy against speed, as SVG.
pub fn plot(report: &Report) -> anyhow::Result<String> {
    let point = |speed: f64, accuracy: Option<f64>| (speed.clamp(1.0, 1e12), accuracy.unwrap_or(0.0));
    let modes = report.modes.iter().filter(|row| row.mode != Mode::Auto.to_string());
    let dots: Vec<_> =
        modes.map(|row| (&row.mode, point(row.words_per_second, row.scores.accuracy))).collect();
    let line: Vec<_> = report.auto.iter().map(|auto| point(auto.words_per_second, auto.accuracy)).collect();
    let points = || dots.iter().map(|dot| dot.1).chain(line.iter().copied());
    let (slowest, fastest) = whole_range(points().map(|(speed, _)| speed.log10()));
    let (worst, best) = whole_range(points().map(|(_, accuracy)| 2.0 * accuracy));

    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .margin(20)
        .margin_right(120)
        .x_label_area_size(40)
        .y_label_area_size(50)
        .build_cartesian_2d(
            (10_f64.powf(slowest)..10_f64.powf(fastest)).log_scale(),
            worst / 2.0..best / 2.0,
        )?;
    let font = |colour| ("sans-serif", 15).into_font().color(colour);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(font(&BLACK))
        .x_label_formatter(&|speed| format!("{speed:.0}"))
        .x_desc("words a second")
        .y_desc("accuracy, %")
        .draw()?;

    chart.draw_series(LineSeries::new(line.iter().copied(), AUTO_COLOUR.filled()).point_size(3))?;
    let defaults = report.auto.iter().zip(&line).filter(|(auto, _)| auto.is_default);
    let auto = defaults.map(|(auto, &at)| (format!("auto at {}", auto.threshold), at, &AUTO_COLOUR));
    chart.draw_series(dots.iter().map(|&(_, at)| Circle::new(at, 4, MODE_COLOUR.filled())))?;
    let mut taken: Vec<(i32, i32, i32)> = Vec::new();
    for (name, at, colour) in dots.iter().map(|&(name, at)| (name.clone(), at, &MODE_COLOUR)).chain(auto) {
        let (x, y) = chart.backend_coord(&at);
        let (left, right, mut row) = (x + 9, x + 9 + LETTER_WIDTH * name.len() as i32, y);
        while taken
            .iter()
            .any(|other| left < other.1 && other.0 < right && (row - other.2).abs() < LINE_HEIGHT)
        {
            row += LINE_HEIGHT;
        }
        taken.push((left, right, row));
        page.draw(&PathElement::new([(x, y), (left, row)], colour.mix(0.4)))?;
        page.draw(&Text::new(name, (left, row - LINE_HEIGHT / 2 + 1), font(colour)))?;
    }
    page.present()?;
    drop((chart, page));
    Ok(svg)
}

/// The whole numbers just below and above all the values.
fn whole_range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) =
        values.fold((f64::MAX, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
    (low.min(high).floor(), high.floor() + 1.0)
}
