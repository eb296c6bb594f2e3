//! `psi explain`.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use psi_driver::options::Line;
use psi_driver::{Failure, Kconfig, Options, Session, Silent, Status};
use psi_report::{Analysis, Place, Report};

use super::analyse::{configure, load};
use super::publish;
use crate::output::Destination;

const LINES_SUGGESTED: usize = 3;

/// The kinds of `psi check` come first, so that the verdicts are the ones that it gave: a failed
/// check of another kind narrows values, and could hide the finding. If that leaves nothing to
/// explain, the line comes from `psi limits`, which decides every kind.
pub(super) fn run(line: &Line, mut options: Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    if !options.has_sources() {
        options.files.push(line.file.clone());
    }
    configure(&mut options, Kconfig::choose_parameters)?;
    options.explained = Some(line.clone());
    let is_wanted = |place: &Place| place.line() == line.number && is_file(place, &line.file);
    let mut analysis = load(&options)?.check(None)?;
    let mut checks = analysis.checks.iter().chain(&analysis.other_checks);
    if options.checks.is_empty() && !checks.any(|it| !it.is_proved() && is_wanted(&it.site.place)) {
        options.every_kind_by_default = true;
        analysis = Session::load(options.clone(), Arc::new(Silent))?.check(None)?;
    }
    let missing = nothing_there(line, &analysis);
    analysis.keep_findings(is_wanted);
    let found = analysis.checks.len() + analysis.other_checks.len() + analysis.allowed.len();
    if found + analysis.surprises.warnings.len() == 0 {
        return Err(missing);
    }
    publish(Report::Explanation(analysis), &options, destination)?;
    Ok(Status::Done)
}

/// A file is named by any path to it, or by the last parts of its path.
fn is_file(place: &Place, path: &Path) -> bool {
    let name = Path::new(place.file().name());
    match path.canonicalize() {
        Ok(path) => name.canonicalize().is_ok_and(|name| name == path),
        Err(_) => name.ends_with(path) || Path::new(place.file().portable_name()) == path,
    }
}

fn nothing_there(line: &Line, analysis: &Analysis) -> Failure {
    let places = analysis.checks.iter().map(|check| &check.site.place);
    let places =
        places.filter(|it| Path::new(it.file().name()).file_name() == line.file.file_name());
    let lines: BTreeSet<_> =
        places.map(|it| (it.line().abs_diff(line.number), it.to_string())).collect();
    let nearest: Vec<_> = lines.into_iter().take(LINES_SUGGESTED).map(|it| it.1).collect();
    let help = match nearest.is_empty() {
        true => "the program has no check in that file; give the files and options of `psi check`"
            .into(),
        false => format!("the nearest checks are at {}", nearest.join(", ")),
    };
    Failure::new(format!("there is no check at {}:{}", line.file.display(), line.number)).help(help)
}
