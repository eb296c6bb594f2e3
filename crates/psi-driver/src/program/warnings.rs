//! What a user should know of the files and the options, though the run goes on.

use std::collections::BTreeSet;

use psi_report::Problem;

use super::frontend::DEFAULT_ASSERTIONS;
use super::{Build, Frontend};
use crate::observer::Observer;
use crate::suggest::did_you_mean;

/// Shows each warning about the files once, and warns of options that name nothing.
pub(crate) fn warn(frontend: &Frontend, builds: &[&Build]) {
    let observer = &*frontend.observer;
    frontend.disk.warnings().iter().for_each(|warning| observer.warn(&Problem::new(warning)));
    let warnings = builds.iter().flat_map(|build| &build.outputs).flat_map(|it| &it.warnings);
    let warnings: BTreeSet<_> =
        warnings.map(|it| frontend.places.remark(it.span, &it.message)).collect();
    warnings.into_iter().for_each(|it| observer.warn(&Problem::new(it.text).at(it.place)));
    warn_of_unmatched(builds, observer);
}

fn warn_of_unmatched(builds: &[&Build], observer: &dyn Observer) {
    let Some(first) = builds.first() else { return };
    let macros = || builds.iter().flat_map(|build| build.macros());
    let unmatched = first.lowered.unmatched.iter().filter(|name| {
        !macros().chain(DEFAULT_ASSERTIONS).any(|known| known == &***name)
            && builds.iter().all(|build| build.lowered.unmatched.contains(name))
    });
    let program = &first.lowered.program;
    for name in unmatched {
        let functions = program.functions.values().map(|function| &*function.name);
        let known = functions.chain(program.globals.values().map(|global| &*global.name));
        let message = format!("the program does not use `{name}`, which an option names");
        observer.warn(&Problem::new(message).help(did_you_mean(name, known.chain(macros()))));
    }
}
