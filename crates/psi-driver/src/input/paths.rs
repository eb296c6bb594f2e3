//! Finds, on this machine, the files that paths written on Windows stand for.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// A path that may have been written on Windows.
pub(super) fn portable(path: &str) -> PathBuf {
    path.replace('\\', "/").into()
}

/// Whether a path starts with a drive, as `C:\` does.
pub(super) fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic())
}

/// A Windows path without its `.` and `..`, which Windows removes before it looks at the disk.
fn without_detours(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")) {
        match part {
            ".." if parts.len() > 1 => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// The existing path that differs from `path` in letter case alone, if there is just one.
pub(super) fn respelled(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) if !found.join(name).exists() => {
                let wanted = name.to_str()?.to_lowercase();
                let entries = fs::read_dir(Path::new(".").join(&found)).ok()?;
                let mut alike = entries.flatten().map(|entry| entry.file_name());
                let is_alike =
                    |it: &std::ffi::OsString| it.to_string_lossy().to_lowercase() == wanted;
                found.push(alike.find(is_alike).filter(|_| !alike.any(|it| is_alike(&it)))?);
            }
            _ => found.push(part),
        }
    }
    Some(found)
}

/// Where the paths of a command start.
#[derive(Clone, Default)]
pub(super) struct Origin {
    pub(super) folder: PathBuf,
    /// A folder on the Windows machine that wrote the database, and its copy here.
    pub(super) moved: Option<(String, PathBuf)>,
}

impl Origin {
    /// The origin of a database in `folder` whose first source is `file`, as written. If that is on
    /// a drive, the project is taken to be the nearest folder around the database that has most of
    /// the file's path.
    pub(super) fn of_database(folder: &Path, file: &str) -> Origin {
        let moved = || {
            let (file, here) =
                (without_detours(file), fs::canonicalize(Path::new(".").join(folder)).ok()?);
            file.match_indices('/').find_map(|(slash, _)| {
                let has_file = |root: &&Path| {
                    respelled(&root.join(file[slash..].trim_start_matches('/')))
                        .is_some_and(|it| it.is_file())
                };
                Some((file[..slash].to_owned(), here.ancestors().find(has_file)?.to_owned()))
            })
        };
        let is_foreign = has_drive(file) && !Path::new(file).is_file();
        Origin { folder: folder.into(), moved: is_foreign.then(moved).flatten() }
    }

    /// The file or folder that `written` stands for.
    pub(super) fn locate(&self, written: &str) -> PathBuf {
        let text = written.replace('\\', "/");
        let path = match has_drive(&text) {
            true => self.relocated(&without_detours(&text)).unwrap_or_else(|| text.into()),
            // The build's own folder may not have been copied.
            false if self.moved.is_some() && !self.folder.exists() && text.starts_with("../") => {
                let folder = self.folder.parent().unwrap_or(&self.folder).into();
                return Origin { folder, ..self.clone() }.locate(&text[3..]);
            }
            false => self.folder.join(text),
        };
        if path.exists() { path } else { respelled(&path).unwrap_or(path) }
    }

    /// What lies beside the project there is looked for beside its copy.
    fn relocated(&self, path: &str) -> Option<PathBuf> {
        let (there, here) = self.moved.as_ref()?;
        let (mut there, mut here) = (there.as_str(), here.as_path());
        let mut is_inside = true;
        loop {
            let rest =
                path.split_at_checked(there.len()).filter(|it| it.0.eq_ignore_ascii_case(there));
            if let Some((_, rest)) = rest.filter(|it| it.1.is_empty() || it.1.starts_with('/')) {
                let copy = here.join(rest.trim_start_matches('/'));
                return (is_inside || respelled(&copy).is_some()).then_some(copy);
            }
            (there, here, is_inside) = (there.rsplit_once('/')?.0, here.parent()?, false);
        }
    }
}
