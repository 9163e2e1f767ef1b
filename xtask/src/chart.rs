//! The chart of the benchmarks page, drawn from that page's first table.

use std::fmt::Write;
use std::fs;

use anyhow::{Context, Result, ensure};

use crate::process::root;

const PAGE: &str = "docs/benchmarks.md";
const CHART: &str = "docs/speed.svg";
/// In pixels.
const CAPTIONS: f64 = 400.0;
const DECADE: f64 = 130.0;
const ROW: usize = 28;
const TARGET: f64 = 10.0;

pub(crate) fn draw() -> Result<()> {
    Ok(fs::write(root().join(CHART), svg(&fs::read_to_string(root().join(PAGE))?)?)?)
}

/// Each row's job and rival, and its ratio.
fn bars(page: &str) -> Result<Vec<(String, f64)>> {
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'));
    let bar = |row: &str| {
        let cells: Vec<_> = row.trim_matches('|').split('|').map(str::trim).collect();
        let [job, rival, ratio, ..] = cells[..] else { return None };
        let caption = format!("{job}, beside {rival}")
            .replace('`', "")
            .replace('&', "&amp;")
            .replace('<', "&lt;");
        Some((caption, ratio.strip_suffix('×')?.parse().ok()?))
    };
    let bars = table
        .skip(2)
        .map(|row| bar(row).with_context(|| format!("no job, rival and ratio in {row}")));
    let bars = bars.collect::<Result<Vec<_>>>()?;
    ensure!(!bars.is_empty(), "{PAGE} has no table");
    Ok(bars)
}

fn svg(page: &str) -> Result<String> {
    let bars = bars(page)?;
    let x = |ratio: f64| CAPTIONS + DECADE * ratio.max(1.0).log10();
    let (width, bottom) = (x(1000.0) + 40.0, 10 + ROW * bars.len());
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{}" font-family="sans-serif" font-size="13">"#,
        bottom + 45
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for tick in [1.0, TARGET, 100.0, 1000.0] {
        let (x, colour) = (x(tick), if tick == TARGET { "#777" } else { "#ddd" });
        writeln!(svg, r#"<line x1="{x}" x2="{x}" y1="5" y2="{bottom}" stroke="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{x}" y="{}" text-anchor="middle">{tick}×</text>"#, bottom + 16)?;
    }
    for (row, (caption, ratio)) in bars.iter().enumerate() {
        let (top, end) = (12 + ROW * row, x(*ratio));
        writeln!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="end">{caption}</text>"#,
            CAPTIONS - 8.0,
            top + 14
        )?;
        writeln!(
            svg,
            r##"<rect x="{CAPTIONS}" y="{top}" width="{:.1}" height="18" fill="#0072b2"/>"##,
            end - CAPTIONS
        )?;
        writeln!(svg, r#"<text x="{:.1}" y="{}">{ratio}×</text>"#, end + 5.0, top + 14)?;
    }
    let caption = "the rival's time over dyck's, on a logarithmic scale";
    writeln!(
        svg,
        r#"<text x="{:.1}" y="{}" text-anchor="middle">{caption}</text>"#,
        x(31.6),
        bottom + 36
    )?;
    Ok(svg + "</svg>\n")
}

#[test]
fn the_committed_chart_is_that_of_the_page() {
    let [page, chart] = [PAGE, CHART].map(|file| fs::read_to_string(root().join(file)).unwrap());
    assert!(svg(&page).unwrap() == chart, "run `cargo xtask chart`");
}
