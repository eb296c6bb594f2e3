//! From the spans of the front end to the places of reports.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use psi_ir::{FileId, Span};
use psi_preprocessor::Preprocessor;
use psi_report::{Place, Remark, SourceFile};

use crate::input::{Names, with_slashes};

/// The preprocessor's files, each indexed when a report first mentions it.
pub(crate) struct Places {
    preprocessor: Arc<Preprocessor>,
    names: Names,
    files: Mutex<BTreeMap<FileId, Arc<SourceFile>>>,
}

impl Places {
    pub(super) fn new(preprocessor: Arc<Preprocessor>, names: Names) -> Places {
        Places { preprocessor, names, files: Mutex::default() }
    }

    pub(crate) fn of(&self, span: Span) -> Place {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let file = files.entry(span.file).or_insert_with(|| {
            let source = self.preprocessor.sources().get(span.file);
            let (name, portable) = (with_slashes(&source.path), self.names.portable(&source.path));
            SourceFile::with_portable_name(name, portable, source.text.as_str())
        });
        Place::new(file, span.start as usize..span.end as usize)
    }

    pub(crate) fn is_in_system_header(&self, span: Span) -> bool {
        self.preprocessor.sources().get(span.file).is_system
    }

    pub(crate) fn remark(&self, span: Span, text: impl ToString) -> Remark {
        Remark { place: self.of(span), text: text.to_string() }
    }
}
