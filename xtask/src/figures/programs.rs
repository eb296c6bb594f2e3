//! The list of public programs, in `xtask/figures/programs.toml`.

use anyhow::Result;
use serde::Deserialize;

/// The folder with the list, and with the small applications that some kernels need.
pub(super) const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/figures");

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Programs {
    pub(super) firmware: Vec<Firmware>,
    pub(super) bug: Vec<Bug>,
    pub(super) code2inv: Option<Code2inv>,
    pub(super) sv_comp: Option<SvComp>,
    pub(super) tacle: Option<Program>,
}

#[derive(Deserialize)]
pub(super) struct Program {
    pub(super) name: String,
    /// `owner/name` on GitHub.
    pub(super) repository: String,
    pub(super) commit: String,
    /// The part of the repository that is checked out.
    #[serde(default)]
    pub(super) folder: String,
    pub(super) arguments: String,
}

#[derive(Deserialize)]
pub(super) struct Firmware {
    #[serde(flatten)]
    pub(super) program: Program,
    #[serde(default)]
    pub(super) macros: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct Bug {
    #[serde(flatten)]
    pub(super) program: Program,
    /// The value of `--param`.
    pub(super) param: String,
    pub(super) good: i64,
    pub(super) faulty: i64,
    pub(super) lines: Vec<String>,
}

#[derive(Deserialize)]
pub(super) struct Code2inv {
    #[serde(flatten)]
    pub(super) program: Program,
    pub(super) tasks: u32,
    pub(super) failing: Vec<u32>,
}

#[derive(Deserialize)]
pub(super) struct SvComp {
    #[serde(flatten)]
    pub(super) program: Program,
    pub(super) families: Vec<String>,
}

impl Programs {
    /// Those whose names start with `start`, in any case.
    pub(super) fn read(start: &str) -> Result<Programs> {
        let mut all: Programs = toml::from_str(include_str!("../../figures/programs.toml"))?;
        let is_wanted = |it: &Program| it.name.to_lowercase().starts_with(&start.to_lowercase());
        all.firmware.retain(|it| is_wanted(&it.program));
        all.bug.retain(|it| is_wanted(&it.program));
        all.code2inv.take_if(|it| !is_wanted(&it.program));
        all.sv_comp.take_if(|it| !is_wanted(&it.program));
        all.tacle.take_if(|it| !is_wanted(it));
        Ok(all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_that_the_list_takes_from_its_own_folder_are_there() {
        let all = Programs::read("").unwrap();
        let firmware = all.firmware.iter().map(|it| &it.program);
        let words = firmware.chain(all.bug.iter().map(|it| &it.program));
        let words = words.flat_map(|it| it.arguments.split_whitespace());
        let own: Vec<_> = words.filter_map(|word| Some(word.split_once("{here}/")?.1)).collect();
        assert!(own.len() > 3, "{own:?}");
        assert!(own.iter().all(|it| std::path::Path::new(FOLDER).join(it).exists()), "{own:?}");
    }
}
