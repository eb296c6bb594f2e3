//! Any text passes through the preprocessor and the C front end, to a program or a placed error.
#![no_main]

use std::path::Path;

use psi_c::Target;
use psi_formula::{Formula, Int, Name, Range, Setting};
use psi_preprocessor::{FileSource, FileText, Options, Preprocessor, ReadError, Unit, Variant};

/// The text is the source file, and every header is empty.
struct OneFile(String);

impl FileSource for OneFile {
    fn read(&self, path: &Path) -> Result<FileText, ReadError> {
        let text = if path == Path::new("main.c") { self.0.clone() } else { String::new() };
        Ok(FileText { identity: path.into(), path: path.into(), text, encode: None })
    }
}

struct At(Setting);

impl Variant for At {
    fn decide(&mut self, condition: &Formula) -> bool {
        condition.evaluate(&self.0).expect("a condition mentions only parameters")
    }

    fn pin(&mut self, parameter: &Name, _: Option<&Int>) -> Option<Int> {
        self.0.get(parameter).cloned()
    }
}

/// Definitions for the text to use, so that mutation reaches the code for parameters early.
const PRELUDE: &str = "#define N 4\n#define M 16u\n#define assert(c) ((c) ? (void) 0 : fail())\n\
    #define REG (*(volatile int *) 64)\n#define LOCK() off()\n#define UNLOCK() on()\n";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let preprocessor = Preprocessor::new(OneFile(format!("{PRELUDE}{text}")));
    let mut variant = At(Setting::from([("N".into(), 3.into()), ("M".into(), 8.into())]));
    let watched = Options {
        parameters: variant.0.keys().cloned().collect(),
        assertions: vec!["assert".into()],
        critical_enter: vec!["LOCK".into()],
        critical_exit: vec!["UNLOCK".into()],
        inputs: vec!["REG".into()],
    };
    let options = psi_c::Options {
        ranges: [("N".into(), Range::new(1, 100))].into(),
        assertions: watched.assertions.clone(),
        critical: vec![("LOCK".into(), "UNLOCK".into())],
        observe: true,
        ..psi_c::Options::default()
    };
    let unit = Unit { file: "main.c".into(), ..Unit::default() };
    let target = Target::new(|_| None::<&str>, &[]);
    let place = match preprocessor.run(&unit, &watched, &mut variant) {
        Ok(output) => {
            let units = [psi_c::Unit { output: &output, target: &target }];
            psi_c::lower(&units, preprocessor.sources(), &options).err().map(|error| error.span)
        }
        Err(error) => error.span,
    };
    if let Some(span) = place {
        let source = preprocessor.sources().get(span.file);
        assert!(source.text.get(span.start as usize..span.end as usize).is_some());
    }
});
