//! Runs other programs.

use std::io::{Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use wait_timeout::ChildExt;

/// Nothing that runs here takes this long, unless it hangs.
const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) struct Finished {
    pub(crate) status: ExitStatus,
    pub(crate) output: String,
    pub(crate) errors: String,
}

impl Finished {
    /// The output, if the program succeeded.
    pub(crate) fn success(self) -> Result<String> {
        self.ended_with(&[0])
    }

    /// The output, if the program ended with one of these statuses.
    pub(crate) fn ended_with(self, codes: &[i32]) -> Result<String> {
        let start: Vec<_> = self.errors.lines().filter(|line| !line.is_empty()).take(6).collect();
        let is_expected = self.status.code().is_some_and(|code| codes.contains(&code));
        ensure!(is_expected, "{}: {}", self.status, start.join("\n"));
        Ok(self.output)
    }
}

pub(crate) fn run(command: &mut Command, input: &str) -> Result<Finished> {
    run_within(command, input, PATIENCE)
}

/// Files stand in for pipes, so that neither side can block the other.
pub(crate) fn run_within(
    command: &mut Command,
    input: &str,
    patience: Duration,
) -> Result<Finished> {
    let [mut stdin, stdout, stderr] =
        [tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?];
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let name = command.get_program().display().to_string();
    let mut child = command.spawn().with_context(|| format!("cannot run {name}"))?;
    let Some(status) = child.wait_timeout(patience)? else {
        child.kill()?;
        child.wait()?;
        anyhow::bail!("no end after {} s", patience.as_secs());
    };
    let [output, errors] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes))?;
        anyhow::Ok(String::from_utf8_lossy(&bytes).into_owned())
    });
    Ok(Finished { status, output: output?, errors: errors? })
}
