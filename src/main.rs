//! The `psi` command.

fn main() {}
