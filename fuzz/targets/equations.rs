//! Any text is an error with a place, or a system whose printed form is read again.
#![no_main]

use psi_solver::System;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match System::parse(text) {
        Ok(system) => {
            let printed = system.to_string();
            match System::parse(&printed) {
                Ok(again) => {
                    assert_eq!(again.parameter_names().len(), system.parameter_names().len())
                }
                Err(error) => assert!(error.limit().is_some(), "{error}\n{printed}"),
            }
        }
        Err(error) => assert!(text.get(error.span()).is_some(), "{error}"),
    }
});
