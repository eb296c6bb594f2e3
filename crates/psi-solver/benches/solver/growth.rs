//! How the time grows with the system, its constants, its output, and the number of threads.

use std::process::Command;
use std::time::Instant;

use psi_solver::Options;

use crate::measure::{best, case_path, header, milliseconds, once, read};
use crate::programs::{self, SHAPES, Shape, generate};

/// The option that makes this program print one row of the scaling table.
pub(crate) const CHILD: &str = "--scaling-row";

/// Each row runs in a process of its own, so that its peak memory is its own.
pub(crate) fn scaling() {
    header(&[
        "Shape",
        "Parameters",
        "10,000 unknowns, ms",
        "100,000 unknowns, ms",
        "Ratio",
        "Peak MB",
    ]);
    for shape in 0..SHAPES.len() {
        for parameters in 0..=2 {
            let mut child = Command::new(std::env::current_exe().expect("this program has a path"));
            let status = child.args(["--bench", CHILD, &format!("{shape},{parameters}")]).status();
            assert!(status.is_ok_and(|status| status.success()));
        }
    }
}

pub(crate) fn scaling_row(which: &str) {
    let numbers: Vec<usize> = which.split(',').flat_map(str::parse).collect();
    let shape = SHAPES[numbers[0]];
    let parameters = numbers[1];
    let [small, large] = [10_000, 100_000].map(|unknowns| {
        let system = generate(shape, unknowns, parameters, 1, 1);
        best(&system, &Options::new()).expect("the system is solved").seconds
    });
    let peak = peak_megabytes().map_or("-".into(), |peak| peak.to_string());
    let ratio = large / small;
    println!(
        "| {shape:?} | {parameters} | {} | {} | {ratio:.1} | {peak} |",
        milliseconds(small),
        milliseconds(large)
    );
}

fn peak_megabytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kilobytes.split_whitespace().next()?.parse::<usize>().ok()? / 1024)
}

pub(crate) fn constants() {
    header(&["Bounds multiplied by", "Improvements", "Evaluations", "ms"]);
    for bits in [4, 20, 40, 64, 100, 127] {
        let system = generate(Shape::MainLoop, 10_000, 2, 1 << bits, 1);
        let run = best(&system, &Options::new()).expect("the system is solved");
        let stats = run.stats;
        let time = milliseconds(run.seconds);
        println!("| 2^{bits} | {} | {} | {time} |", stats.improvements, stats.evaluations);
    }
}

pub(crate) fn exponential() {
    header(&["m", "Regions in the result", "ms", "µs a region"]);
    for m in [6, 8, 10, 12, 14, 40] {
        let system = programs::exponential(m);
        let start = Instant::now();
        match best(&system, &Options::new()) {
            Ok(run) => {
                let each = run.seconds * 1e6 / run.output as f64;
                println!("| {m} | {} | {} | {each:.1} |", run.output, milliseconds(run.seconds));
            }
            Err(error) => {
                println!("| {m} | {error} | {} | |", milliseconds(start.elapsed().as_secs_f64()))
            }
        }
    }
}

pub(crate) fn threads() {
    header(&["System", "One thread, ms", "Two threads, ms"]);
    for name in ["queue_4", "rate_limiter_3"] {
        let system = programs::copies(&read(&case_path(name)), 8);
        let [one, two] = [1, 2].map(|threads| {
            let runs = (0..9).filter_map(|_| once(&system, &Options::new().threads(threads)).ok());
            milliseconds(runs.map(|run| run.seconds).fold(f64::INFINITY, f64::min))
        });
        println!("| 8 copies of `{name}` | {one} | {two} |");
    }
}
