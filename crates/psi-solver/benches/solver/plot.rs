//! Draws the times of the experiments: one panel for each family, on one logarithmic scale.

use crate::experiments::Row;
use crate::measure::{FAMILIES, Run};

const PANEL: f64 = 135.0;
const LEFT: f64 = 60.0;
const BOTTOM: f64 = 290.0;
const DECADE: f64 = 40.0;
const TICKS: [&str; 7] = ["10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s", "10 s"];

type Series = (&'static str, &'static str, fn(&Row) -> Option<&Run>);

/// A name, a stroke, and the runs. The strokes differ in more than colour.
const SERIES: [Series; 2] = [
    ("tuned", r##"stroke="#1f5fa8""##, |row| Some(&row.tuned)),
    ("reference", r##"stroke="#b3541e" stroke-dasharray="5 3""##, |row| row.reference.as_ref()),
];

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{content}</text>"#)
}

fn line(points: &[(f64, f64)], stroke: &str) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(r#"<polyline points="{}" fill="none" {stroke}/>"#, points.join(" "))
}

pub(crate) fn svg(families: &[[Row; 5]]) -> String {
    let right = LEFT + PANEL * families.len() as f64;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} 345" font-family="sans-serif" font-size="12">"#,
            right + 10.0
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        text(LEFT, 20.0, "start", "Time to solve, by number of parameters"),
    ];
    for (decade, tick) in TICKS.iter().enumerate() {
        let y = BOTTOM - DECADE * decade as f64;
        parts.extend([
            line(&[(LEFT, y), (right, y)], r##"stroke="#ddd""##),
            text(LEFT - 6.0, y + 4.0, "end", tick),
        ]);
    }
    for (index, (family, rows)) in FAMILIES.iter().zip(families).enumerate() {
        let x = |count: usize| LEFT + PANEL * index as f64 + 20.0 + 24.0 * count as f64;
        parts.extend(
            (0..5).map(|count| text(x(count), BOTTOM + 24.0, "middle", &count.to_string())),
        );
        parts.push(text(x(2), BOTTOM + 44.0, "middle", family));
        for (_, stroke, run) in SERIES {
            let y = |row| Some(BOTTOM - DECADE * (run(row)?.seconds.log10() + 5.0));
            let points: Vec<_> =
                rows.iter().enumerate().filter_map(|(n, row)| Some((x(n), y(row)?))).collect();
            parts.push(line(&points, &format!(r#"{stroke} stroke-width="2""#)));
        }
    }
    for (index, (name, stroke, _)) in SERIES.iter().enumerate() {
        let x = right - 220.0 + 110.0 * index as f64;
        parts.push(line(&[(x, 16.0), (x + 28.0, 16.0)], &format!(r#"{stroke} stroke-width="2""#)));
        parts.push(text(x + 34.0, 20.0, "start", name));
    }
    parts.join("\n") + "\n</svg>\n"
}
