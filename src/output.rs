//! Writes a finished report, so that a file is replaced by all of it or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use tempfile::NamedTempFile;

/// Why a report cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {destination}: {reason}")]
pub(crate) struct Error {
    destination: String,
    reason: io::Error,
}

impl From<Error> for psi_driver::Failure {
    fn from(error: Error) -> Self {
        Self::new(error)
    }
}

/// Where a report goes: a file, or else standard output.
pub(crate) struct Destination(Option<PathBuf>);

impl Destination {
    /// Fails now, rather than after a long analysis, if the file could not be written.
    pub(crate) fn new(path: Option<&Path>) -> Result<Destination, Error> {
        let destination =
            Destination(path.filter(|path| *path != Path::new("-")).map(Path::to_owned));
        if let Some(path) = &destination.0 {
            let attempt = |file: PathBuf| uninterrupted(|| temporary_beside(&file).map(drop));
            replaceable(path)
                .and_then(|file| file.map_or(Ok(()), attempt))
                .map_err(|e| destination.error(e))?;
        }
        Ok(destination)
    }

    pub(crate) fn write(&self, report: &[u8]) -> Result<(), Error> {
        let written = match &self.0 {
            None => io::stdout().write_all(report).and_then(|()| io::stdout().flush()),
            Some(path) => replaceable(path).and_then(|file| match file {
                Some(file) => uninterrupted(|| replace(&file, report)),
                None => OpenOptions::new().append(true).open(path)?.write_all(report),
            }),
        };
        match written {
            // The reader, such as `head`, has what it wants.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(self.error(error)),
            _ => Ok(()),
        }
    }

    fn error(&self, reason: io::Error) -> Error {
        let name = self.0.as_ref().map(|path| path.display().to_string());
        Error { destination: name.unwrap_or_else(|| "to standard output".into()), reason }
    }
}

/// The regular file that `path` leads to; `None` for a device or a pipe, which is written in place.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    let refuse = |reason: &str| Err(io::Error::other(reason.to_owned()));
    let metadata = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Some(path.into())),
        other => other?,
    };
    if metadata.is_dir() {
        return refuse("it is a folder; name a file");
    }
    if !metadata.is_file() {
        return Ok(None);
    }
    let file = fs::canonicalize(path)?;
    // The second test is for `-o a.c b.c`, where the report's name was left out.
    let is_source = file.extension().is_some_and(|it| it == "c") && !is_written_by_psi(&file);
    if psi_driver::has_read(&file) || is_source {
        return refuse(
            "it is an input, and psi does not overwrite those; name another file with `-o`",
        );
    }
    if metadata.permissions().readonly() {
        return refuse("it is read-only");
    }
    // `/dev/stdout` may lead to a file that a shell has open, perhaps to append to it.
    Ok((!path.starts_with("/dev/stdout") && !path.starts_with("/dev/stderr")).then_some(file))
}

fn is_written_by_psi(file: &Path) -> bool {
    fs::read(file).is_ok_and(|bytes| bytes.starts_with(psi_report::HEADER_MARK.as_bytes()))
}

fn temporary_beside(file: &Path) -> io::Result<NamedTempFile> {
    let folder = file.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened here, to get the permissions of an ordinary new file and errors without its name.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".psi-").make_in(folder, create).map_err(|error| {
        match error.kind() {
            ErrorKind::NotFound => {
                io::Error::other(format!("there is no folder {}", folder.display()))
            }
            _ => error,
        }
    })
}

fn replace(file: &Path, report: &[u8]) -> io::Result<()> {
    let mut temporary = temporary_beside(file)?;
    if let Ok(metadata) = fs::metadata(file) {
        temporary.as_file().set_permissions(metadata.permissions())?;
    }
    temporary.as_file_mut().write_all(report)?;
    // Some file systems report a full disk only here.
    temporary.as_file().sync_data()?;
    temporary.persist(file).map(drop).map_err(|error| error.error)
}

/// Holds back the signals that end the process, so that none leaves a temporary file behind.
fn uninterrupted(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    static HANDLERS: std::sync::LazyLock<Handlers> = std::sync::LazyLock::new(Handlers::install);
    HANDLERS.idle.store(false, Ordering::SeqCst);
    let result = work();
    HANDLERS.idle.store(true, Ordering::SeqCst);
    match HANDLERS.received.load(Ordering::SeqCst) {
        0 => result,
        signal => signal_hook::low_level::emulate_default_handler(signal as i32).and(result),
    }
}

struct Handlers {
    /// While this is set, a signal has its usual effect.
    idle: Arc<AtomicBool>,
    received: Arc<AtomicUsize>,
}

impl Handlers {
    /// Where a handler cannot be installed, the report's file is still never half written.
    fn install() -> Handlers {
        let handlers = Handlers { idle: Arc::new(true.into()), received: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_conditional_default(signal, handlers.idle.clone());
            let _ = signal_hook::flag::register_usize(
                signal,
                handlers.received.clone(),
                signal as usize,
            );
        }
        // With a handler, passing a quota on file size is an error like a full disk.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        handlers
    }
}
