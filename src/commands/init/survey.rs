//! Looks through the working folder for what `psi.toml` should name.

use std::collections::{BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

/// A search that starts in a home folder by mistake must end.
const MOST_ENTRIES: usize = 100_000;

/// Folders that usually hold other programs than the firmware, or copies of its files.
const ASIDE: [&str; 12] = [
    "build",
    "cmakefiles",
    "target",
    "out",
    "test",
    "tests",
    "example",
    "examples",
    "demo",
    "doc",
    "docs",
    "tools",
];

/// The files below the working folder, the nearest first.
pub(super) struct Survey {
    files: Vec<PathBuf>,
}

fn is_aside(file: &Path) -> bool {
    let mut folders = file.parent().into_iter().flatten();
    folders.any(|folder| ASIDE.contains(&folder.to_string_lossy().to_lowercase().as_str()))
}

fn text(file: &Path) -> String {
    String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).into()
}

fn defines_main(file: &Path) -> bool {
    let is_head = |line: &str| {
        let words: Vec<_> = line.split('(').next().unwrap_or_default().split_whitespace().collect();
        matches!(words[..], ["int" | "void", "main"] | ["main"])
            && line.contains('(')
            && !line.trim_end().ends_with(");")
    };
    text(file).lines().any(is_head)
}

impl Survey {
    pub(super) fn of_working_folder() -> Survey {
        let (mut files, mut folders) = (Vec::new(), VecDeque::from([PathBuf::new()]));
        while let Some(folder) =
            folders.pop_front().filter(|_| files.len() + folders.len() < MOST_ENTRIES)
        {
            let entries =
                fs::read_dir(Path::new(".").join(&folder)).into_iter().flatten().flatten();
            let mut entries: Vec<_> = entries.collect();
            entries.sort_by_key(fs::DirEntry::file_name);
            for entry in
                entries.iter().filter(|it| !it.file_name().to_string_lossy().starts_with('.'))
            {
                match entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    true => folders.push_back(folder.join(entry.file_name())),
                    false => files.push(folder.join(entry.file_name())),
                }
            }
        }
        Survey { files }
    }

    pub(super) fn nearest(&self, name: &str) -> Option<PathBuf> {
        self.files.iter().find(|file| file.ends_with(name)).cloned()
    }

    /// Those in tests and examples count only if there are no others.
    fn with_extension(&self, extension: &str) -> Vec<&PathBuf> {
        let all =
            self.files.iter().filter(|file| file.extension().is_some_and(|it| it == extension));
        let (aside, own): (Vec<_>, Vec<_>) = all.partition(|file| is_aside(file));
        if own.is_empty() { aside } else { own }
    }

    /// The C files of one program, and those that are left out since they have another `main`.
    pub(super) fn sources(&self) -> (Vec<PathBuf>, Vec<PathBuf>) {
        let mut has_main = false;
        let files = self.with_extension("c").into_iter().cloned();
        files.partition(|file| !(defines_main(file) && std::mem::replace(&mut has_main, true)))
    }

    /// The folders that hold the headers which `sources` include, directly or not.
    pub(super) fn include_folders(&self, sources: &[PathBuf]) -> Vec<PathBuf> {
        let mut headers: Vec<_> =
            self.files.iter().filter(|it| it.extension().is_some_and(|it| it == "h")).collect();
        headers.sort_by_key(|header| is_aside(header));
        let (mut pending, mut seen) = (sources.to_vec(), BTreeSet::new());
        let mut folders: Vec<PathBuf> = Vec::new();
        while let Some(file) = pending.pop() {
            for (name, is_quoted) in text(&file).lines().filter_map(included) {
                let beside = is_quoted.then(|| file.with_file_name("")).into_iter();
                let mut found =
                    beside.chain(folders.clone()).map(|it| it.join(name)).find(|it| it.is_file());
                // A project's own `string.h` or `time.h` must not hide the compiler's.
                let is_fit = |header: &&&PathBuf| {
                    let folder = header.ancestors().nth(Path::new(name).components().count());
                    let is_root = |it: &Path| {
                        it.as_os_str().is_empty() || it.ends_with("include") || it.ends_with("inc")
                    };
                    header.ends_with(name) && (is_quoted || folder.is_some_and(is_root))
                };
                if let Some(header) = headers.iter().find(is_fit).filter(|_| found.is_none()) {
                    folders.extend(
                        header
                            .ancestors()
                            .nth(Path::new(name).components().count())
                            .map(PathBuf::from),
                    );
                    found = Some((*header).clone());
                }
                pending
                    .extend(found.filter(|it| it.canonicalize().is_ok_and(|it| seen.insert(it))));
            }
        }
        folders
    }
}

/// The name in an `#include` line, and whether it is in quotes.
fn included(line: &str) -> Option<(&str, bool)> {
    let operand =
        line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
    Some((operand.strip_prefix(['"', '<'])?.split(['"', '>']).next()?, operand.starts_with('"')))
}
