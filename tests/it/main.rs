//! Tests of the `psi` binary, as users run it.

mod browser;
mod cases;
mod check;
mod ci;
mod errors;
mod examples;
mod formats;
mod init;
mod inputs;
mod kconfig;
mod limits;
mod manual;
mod portable;
mod project;
mod released;
mod runs;
mod solve;
mod soundness;
mod summary;
mod table;
mod terminal;
