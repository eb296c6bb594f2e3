//! The tokens are those of the compilers.

use std::path::Path;

use crate::oracle::Oracle;

fn agrees(command: &str, files: &[&str]) {
    let oracle = Oracle::new(command);
    for file in files {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sources").join(file);
        let count = oracle.compare(&path).unwrap_or_else(|why| panic!("{command} {file}\n{why}"));
        assert!(count > Some(100), "{command} refuses {file}");
    }
}

#[test]
fn host_compiler() {
    for command in ["cc", "cc -std=c11 -DNDEBUG", "cc -O2 -D_GNU_SOURCE -funsigned-char"] {
        agrees(command, &["headers.c"]);
    }
    agrees("cc", &["macros.c"]);
}

#[test]
#[ignore = "needs clang, arm-none-eabi-gcc and avr-gcc"]
fn other_compilers() {
    agrees("clang", &["headers.c", "macros.c"]);
    agrees("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb", &["headers.c", "macros.c"]);
    agrees("avr-gcc -mmcu=atmega328p", &["headers.c"]);
}
