//! The names under which reports show and store files.

use std::fs;
use std::path::{Component, Path, PathBuf};

use psi_report::EXTERNAL;

/// Names files by where they lie: in the working folder, or outside it.
#[derive(Clone)]
pub(crate) struct Names {
    working_folder: PathBuf,
    /// The include folders, resolved.
    folders: Vec<PathBuf>,
    /// The source files, if none is in the working folder. psi was then run from somewhere else,
    /// and they are not an SDK's.
    distant_sources: Vec<PathBuf>,
}

impl Names {
    pub(super) fn new(sources: &[&Path], folders: &[&Path]) -> Names {
        let working_folder = fs::canonicalize(".").unwrap_or_default();
        let resolved = |paths: &[&Path]| -> Vec<PathBuf> {
            paths.iter().filter_map(|path| fs::canonicalize(path).ok()).collect()
        };
        let mut names = Names {
            working_folder,
            folders: resolved(folders),
            distant_sources: resolved(sources),
        };
        if names.distant_sources.iter().any(|source| names.inside(source).is_some()) {
            names.distant_sources.clear();
        }
        names
    }

    fn inside<'a>(&self, identity: &'a Path) -> Option<&'a Path> {
        identity
            .strip_prefix(&self.working_folder)
            .ok()
            .filter(|_| self.working_folder.parent().is_some())
    }

    /// Relative inside the working folder, and otherwise as it was reached, without detours.
    pub(crate) fn shown(&self, path: &Path, identity: &Path) -> PathBuf {
        if let Some(inside) = self.inside(identity) {
            return inside.into();
        }
        let mut direct = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if direct.file_name().is_some() => drop(direct.pop()),
                _ => direct.push(part),
            }
        }
        // `link/..` is not the folder that holds the link.
        let is_same = || fs::canonicalize(&direct).is_ok_and(|found| found == identity);
        if direct == path || is_same() { direct } else { identity.into() }
    }

    /// A name that does not depend on where an SDK or a compiler is installed. A header outside
    /// the project is named as `#include` names it, and any other file there by its last part.
    pub(crate) fn portable(&self, shown: &Path) -> String {
        let identity = fs::canonicalize(shown).unwrap_or_else(|_| shown.into());
        let is_distant = self.distant_sources.iter().any(|it| it.parent() == identity.parent());
        if !shown.is_absolute() || is_distant {
            return with_slashes(shown);
        }
        let tails = self.folders.iter().filter_map(|folder| identity.strip_prefix(folder).ok());
        let tail = tails.min_by_key(|tail| tail.components().count());
        let last = Path::new(shown.file_name().unwrap_or_default());
        format!("{EXTERNAL}{}", with_slashes(tail.unwrap_or(last)))
    }
}

/// The path with forward slashes, on any system.
pub(crate) fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
