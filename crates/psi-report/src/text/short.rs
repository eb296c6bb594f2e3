//! One line a finding, as GCC writes them, so that an editor can jump to it.

use super::printable;
use crate::diagnostic::Diagnostic;
use crate::{Analysis, Place};

/// What a baseline accepts is left out, as it is from the text report.
pub(crate) fn findings(diagnostics: &[Diagnostic], all: bool) -> String {
    let shown = diagnostics.iter().filter(|it| all || !it.in_baseline);
    shown.map(|it| line(it.place, it.level.name(), &format!("{} [{}]", it.text, it.rule))).collect()
}

pub(crate) fn ranges(analysis: &Analysis) -> String {
    analysis.ranges.iter().map(|it| line(&it.place, "note", &super::ranges::describe(it))).collect()
}

pub(super) fn line(place: &Place, severity: &str, text: &str) -> String {
    printable(&format!("{place}:{}: {severity}: {text}", place.column())) + "\n"
}
