//! `--reproduce`: a C file for each failing run that the host can repeat.

use std::collections::BTreeSet;
use std::path::Path;

use psi_driver::Failure;
use psi_report::{HEADER_MARK, Problem, Report};

use crate::console;
use crate::output::Destination;

/// Each file is named after the place of its fault, as in `uart-134.c`.
pub(super) fn write(report: &Report, folder: &Path) -> Result<(), Failure> {
    let runs = report.runs();
    let (mut names, mut texts) = (BTreeSet::new(), BTreeSet::new());
    for (place, run) in &runs {
        let Some(text) = run.reproducer.as_ref().filter(|text| texts.insert((*place, *text)))
        else {
            continue;
        };
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::new(format!("cannot make the folder {}: {error}", folder.display()))
        })?;
        let stem = Path::new(place.file().name()).file_stem().unwrap_or_default().to_string_lossy();
        let name = |rank| match rank {
            1 => format!("{stem}-{}.c", place.line()),
            _ => format!("{stem}-{}-{rank}.c", place.line()),
        };
        let name = (1..).map(name).find(|name| names.insert(name.clone())).unwrap_or_default();
        let text = format!("{HEADER_MARK} */\n{text}");
        Destination::new(Some(&folder.join(name)))?.write(text.as_bytes())?;
    }
    match runs.iter().filter(|(_, run)| run.reproducer.is_none()).count() {
        0 if runs.is_empty() => {
            console::warn(&Problem::new("--reproduce: no run fails, so nothing was written"))
        }
        0 => {}
        left => console::warn(
            &Problem::new(format!(
                "--reproduce: {left} of the {} failing runs cannot be repeated on the host",
                runs.len()
            ))
            .help("`psi explain FILE:LINE` shows their steps".to_string()),
        ),
    }
    Ok(())
}
