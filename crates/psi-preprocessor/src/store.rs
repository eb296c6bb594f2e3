//! The files that all runs share, each read and lexed once.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use psi_ir::FileId;
use rustc_hash::FxHashMap;

use crate::lexer::{Origin, lex};
use crate::outline::Outline;
use crate::{Encoder, Error, FileSource, FileText, Limit, ReadError, Source, Sources};

pub(crate) struct File {
    origin: Origin,
    pub(crate) source: Arc<Source>,
    /// Without and with trigraphs.
    outlines: [OnceLock<Result<Arc<Outline>, Error>>; 2],
}

impl File {
    pub(crate) fn id(&self) -> FileId {
        self.origin.file
    }

    pub(crate) fn outline(&self, trigraphs: bool) -> Result<Arc<Outline>, Error> {
        let read = || Outline::new(lex(&self.source.text, self.origin, trigraphs)?).map(Arc::new);
        self.outlines[usize::from(trigraphs)].get_or_init(read).clone()
    }
}

pub(crate) struct Store {
    reader: Box<dyn FileSource>,
    pub(crate) sources: Sources,
    by_path: RwLock<FxHashMap<OsString, Result<Arc<File>, ReadError>>>,
    spellings: Mutex<FxHashMap<PathBuf, Option<PathBuf>>>,
    by_identity: Mutex<FxHashMap<PathBuf, Arc<File>>>,
    by_text: Mutex<FxHashMap<String, Arc<File>>>,
}

impl Store {
    pub(crate) fn new(reader: Box<dyn FileSource>) -> Store {
        Store {
            reader,
            sources: Sources::default(),
            by_path: RwLock::default(),
            spellings: Mutex::default(),
            by_identity: Mutex::default(),
            by_text: Mutex::default(),
        }
    }

    /// The file at `path`. `system` counts only the first time that the file is found.
    pub(crate) fn file(&self, path: &Path, system: bool) -> Result<Arc<File>, ReadError> {
        let key = path.as_os_str();
        if let Some(known) = self.by_path.read().unwrap_or_else(PoisonError::into_inner).get(key) {
            return known.clone();
        }
        let mut by_path = self.by_path.write().unwrap_or_else(PoisonError::into_inner);
        by_path.entry(key.into()).or_insert_with(|| self.read(path, system)).clone()
    }

    /// The path that differs from `path` in letter case alone, and leads to a file.
    pub(crate) fn respelled(&self, path: &Path) -> Option<PathBuf> {
        let mut known = self.spellings.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(path.into()).or_insert_with(|| self.reader.respelled(path)).clone()
    }

    fn read(&self, path: &Path, system: bool) -> Result<Arc<File>, ReadError> {
        let FileText { identity, path, text, encode } = self.reader.read(path)?;
        // Offsets are 32 bits wide, so this cannot be left to the reader.
        // Decoding may triple a size.
        if text.len() > 3 * Limit::FileSize.value() {
            return Err(ReadError::TooLarge);
        }
        let mut known = self.by_identity.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(known.entry(identity).or_insert_with(|| self.add(path, text, system, encode)).clone())
    }

    /// A file that holds `text`, which comes from the compiler or the command line.
    pub(crate) fn text(&self, name: &str, text: &str, system: bool) -> Arc<File> {
        let mut known = self.by_text.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(file) = known.get(text) {
            return file.clone();
        }
        let file = self.add(name.into(), text.into(), system, None);
        known.insert(text.into(), file.clone());
        file
    }

    fn add(&self, path: PathBuf, text: String, system: bool, encode: Option<Encoder>) -> Arc<File> {
        let file = self.sources.add(path, text, system);
        let origin = Origin { file, system, encode };
        let source = self.sources.get(file);
        Arc::new(File { origin, source, outlines: Default::default() })
    }
}
