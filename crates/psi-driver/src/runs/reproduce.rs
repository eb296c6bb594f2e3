//! A C file that gives a program the inputs of a run.

use psi_formula::Setting;
use psi_run::Run;

use super::Subject;

pub(super) fn file(_: &Subject, _: &Run, _: &Setting) -> Option<String> {
    None
}
