//! The experiments of the paper: each family with 0 to 4 parameters, solved in every way.

use std::time::{Duration, Instant};

use psi_solver::{Emptiness, Method, Options, Representation};

use crate::measure::{FAMILIES, Run, best, case_path, geometric_mean, header, milliseconds, read};

const REFERENCE_PATIENCE: Duration = Duration::from_secs(10);

pub(crate) struct Row {
    pub(crate) tuned: Run,
    /// The tuned solver on trees even for one parameter.
    pub(crate) trees: Run,
    /// The same with Fourier-Motzkin.
    eliminating: Run,
    pub(crate) reference: Option<Run>,
}

fn row(name: &str) -> Row {
    let system = read(&case_path(name));
    let run =
        |options: &Options| best(&system, options).expect("the tuned solver solves every case");
    let trees = Options::new().representation(Representation::Trees);
    let reference =
        Options::new().method(Method::Reference).deadline(Instant::now() + REFERENCE_PATIENCE);
    let row = Row {
        reference: best(&system, &reference).ok(),
        tuned: run(&Options::new()),
        trees: run(&trees),
        eliminating: run(&trees.emptiness(Emptiness::FourierMotzkin)),
    };
    let time = |run: &Run| milliseconds(run.seconds);
    let parameters = system.parameter_names().len();
    let only_if = |applies: bool, run| if applies { time(run) } else { String::new() };
    let cells = [
        format!("`{name}`"),
        row.reference.as_ref().map_or("-".into(), |run| run.stats.improvements.to_string()),
        row.tuned.stats.improvements.to_string(),
        row.tuned.regions.to_string(),
        only_if(parameters <= 1, &row.tuned),
        only_if(parameters > 0, &row.trees),
        only_if(parameters > 0, &row.eliminating),
        row.reference.as_ref().map_or("-".into(), time),
    ];
    println!("| {} |", cells.join(" | "));
    row
}

pub(crate) fn run(plot: Option<&str>) {
    header(&[
        "System",
        "Improvements, reference",
        "Improvements, tuned",
        "Regions",
        "Integers or lists, ms",
        "Trees, ms",
        "Trees with Fourier-Motzkin, ms",
        "Reference, ms",
    ]);
    let families =
        FAMILIES.map(|family| [0, 1, 2, 3, 4].map(|count| row(&format!("{family}_{count}"))));
    for name in ["rate_limiter_6", "tangle"] {
        row(name);
    }

    header(&["Ratio of times", "Geometric mean"]);
    let mean =
        |title: &str, ratios: Vec<f64>| println!("| {title} | {:.2} |", geometric_mean(&ratios));
    let parametric = || families.iter().flat_map(|rows| &rows[1..]);
    mean(
        "Lists to no parameter",
        families.iter().map(|r| r[1].tuned.seconds / r[0].tuned.seconds).collect(),
    );
    mean(
        "Trees to lists",
        families.iter().map(|r| r[1].trees.seconds / r[1].tuned.seconds).collect(),
    );
    mean(
        "Exact test to Fourier-Motzkin",
        parametric().map(|r| r.trees.seconds / r.eliminating.seconds).collect(),
    );
    let finished =
        parametric().filter_map(|r| Some(r.reference.as_ref()?.seconds / r.tuned.seconds));
    mean("Reference, where it finishes, to tuned", finished.collect());

    if let Some(path) = plot {
        std::fs::write(path, crate::plot::svg(&families))
            .unwrap_or_else(|error| panic!("{path}: {error}"));
    }
}
