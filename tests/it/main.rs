//! Tests of the `psi` binary, as users run it.

mod cases;
mod inputs;
mod project;
