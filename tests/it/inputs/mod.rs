//! Every ordinary file is read, the rest is refused clearly, and nothing of the user's is lost.

mod brought;
mod databases;
mod dialects;
mod foreign;
mod forms;
mod mistakes;
#[cfg(unix)]
mod reports;
#[cfg(unix)]
mod sizes;

/// Its one check, on line 4, is safe when `LAST <= 63`.
const FILL: &str = "#define LAST 10\nstatic char table[64]; /* NOTE */\nint main(void) {\n\
    \x20return table[LAST];\n}\n";

/// Runs psi under the shell's `ulimit` with these options.
#[cfg(unix)]
fn limited(project: &crate::project::Project, limit: &str, arguments: &str) -> crate::project::Run {
    let psi = env!("CARGO_BIN_EXE_psi");
    project
        .run(&format!("env -u CC sh -c 'ulimit {limit}; exec \"$0\" \"$@\"' '{psi}' {arguments}"))
}
