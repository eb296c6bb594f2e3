//! The programs in `examples`: what psi says of them, and what they do when they run.

use std::process::Command;

use serde_json::Value;

use crate::project::{Project, Run, holds, psi_in, repository, words};

const FAN_CONTROLLER: &str = "LEVEL_MAX <= 109 && RX_BUFFER_SIZE <= 256 && SAMPLE_SCALE_BITS <= 4 \
    && 3 <= TICK_HZ && TICK_HZ <= 1000 && HISTORY_LENGTH + 2 <= FRAME_SIZE";

/// A macro of the fan controller, the last value that is safe, and the first that is not.
type Limit = (&'static str, i64, i64);

/// The limits that any compiler's checks for undefined behaviour can show.
const UNDEFINED_BEYOND: [Limit; 3] =
    [("TICK_HZ", 3, 2), ("TICK_HZ", 1000, 1001), ("LEVEL_MAX", 109, 110)];
/// The limits that take the sanitizers for addresses and for implicit conversions.
const OTHER_LIMITS: [Limit; 4] = [
    ("RX_BUFFER_SIZE", 256, 257),
    ("SAMPLE_SCALE_BITS", 4, 5),
    ("HISTORY_LENGTH", 30, 31),
    ("FRAME_SIZE", 18, 17),
];

fn check(folder: &str, options: &str) -> Value {
    let arguments = words(&format!("check --format json {options}"));
    Run::of(psi_in(&repository(folder)).args(arguments), "").exits(1).json()
}

/// Whether the fan controller gets through a run on a simulated board.
fn survives(compiler: &str, name: &str, value: i64) -> bool {
    let project = Project::new(&[]);
    let words = words(compiler);
    let mut build = Command::new(&words[0]);
    build.args(&words[1..]).args(["-w", "-I.", &format!("-D{name}={value}"), "-include"]);
    build.arg(repository("tests/board/simulated.h")).arg(repository("tests/board/simulated.c"));
    build.args(["main.c", "sensor.c", "tick.c", "uart.c", "-o"]).arg(project.path().join("fan"));
    Run::of(build.current_dir(repository("examples/firmware")), "").exits(0);
    Run::of(Command::new(project.path().join("fan")).current_dir(project.path()), "").status
        == Some(0)
}

fn runs_confirm(compiler: &str, limits: &[Limit]) {
    let report = check("examples/firmware", "");
    for &(name, inside, outside) in limits {
        for (value, is_safe) in [(inside, true), (outside, false)] {
            let setting = [
                ("RX_BUFFER_SIZE", 64),
                ("TICK_HZ", 100),
                ("SAMPLE_SCALE_BITS", 3),
                ("LEVEL_MAX", 80),
                ("HISTORY_LENGTH", 16),
                ("FRAME_SIZE", 32),
                (name, value),
            ];
            assert_eq!(holds(&report["safe_when"], &setting), is_safe, "psi at {name}={value}");
            assert_eq!(survives(compiler, name, value), is_safe, "a run at {name}={value}");
        }
    }
}

#[test]
fn the_first_example() {
    assert_eq!(check("examples", "fill.c --param LAST")["safe_when"], "LAST <= 63");
}

#[test]
fn the_fan_controller_has_no_false_alarm() {
    assert_eq!(check("examples/firmware", "")["safe_when"], FAN_CONTROLLER);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn the_fan_controller_on_its_target() {
    let report = check("examples/firmware", "--cc arm-none-eabi-gcc -- -mcpu=cortex-m0 -mthumb");
    assert_eq!(report["safe_when"], FAN_CONTROLLER);
}

#[test]
fn traps_confirm_limits() {
    runs_confirm("cc -fsanitize=undefined -fsanitize-undefined-trap-on-error", &UNDEFINED_BEYOND);
}

#[test]
#[ignore = "needs clang"]
fn sanitizers_confirm_every_limit() {
    let clang =
        "clang -fsanitize=address,undefined,implicit-integer-truncation -fno-sanitize-recover=all";
    runs_confirm(clang, &[&UNDEFINED_BEYOND[..], &OTHER_LIMITS].concat());
}

#[test]
#[ignore = "needs avr-gcc"]
fn the_tachometer_has_a_16_bit_int() {
    assert_eq!(check("examples/avr", "")["safe_when"], "PULSES_MAX * RPM_PER_PULSE <= 32767");
}
