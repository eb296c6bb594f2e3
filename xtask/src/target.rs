//! The machines that generated programs run on.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process;

/// A compiler with its C library, and a way to run what it builds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Target {
    /// A 64-bit Unix host
    #[default]
    Host,
    /// A Cortex-R4 in Thumb mode with newlib, under `qemu-arm`
    Arm,
    /// An ATmega1284P with avr-libc, under `simavr`
    Avr,
}

impl Target {
    /// The compiler, and the flags that choose the core. `host` is the host's compiler.
    pub(crate) fn compiler(self, host: &str) -> Vec<String> {
        let words = match self {
            Target::Host => &[host][..],
            Target::Arm => &["arm-none-eabi-gcc", "-mcpu=cortex-r4", "-mthumb"],
            Target::Avr => &["avr-gcc", "-mmcu=atmega1284p"],
        };
        words.iter().map(|word| word.to_string()).collect()
    }

    pub(crate) fn libraries(self) -> &'static [&'static str] {
        match self {
            Target::Host => &["-lm"],
            Target::Arm => &["--specs=rdimon.specs", "-lm"],
            Target::Avr => &["-Wl,-u,vfprintf", "-lprintf_flt", "-lm"],
        }
    }

    /// The width here of the type that has `bits` on the host.
    pub(crate) fn width(self, bits: u32) -> u32 {
        match (self, bits) {
            (Target::Arm | Target::Avr, 64) => 32,
            (Target::Avr, 32) => 16,
            _ => bits,
        }
    }

    /// How many programs fit into one executable.
    pub(crate) fn batch(self) -> u64 {
        if self == Target::Avr { 1 } else { 40 }
    }

    /// How many settings a program is run at, and how often at each. A simulated core is slow.
    pub(crate) fn settings_and_runs(self) -> (usize, u32) {
        if self == Target::Avr { (12, 4) } else { (40, 12) }
    }

    /// Runs an executable, and gives what it prints.
    pub(crate) fn run(self, file: &Path) -> Result<String> {
        let mut command = match self {
            Target::Host => Command::new(file),
            Target::Arm => Command::new("qemu-arm"),
            Target::Avr => Command::new("simavr"),
        };
        match self {
            Target::Host => &mut command,
            Target::Arm => command.arg(file),
            Target::Avr => command.args(["-m", "atmega1284p", "-f", "16000000"]).arg(file),
        };
        let finished = process::run(&mut command, "")?;
        if self != Target::Avr {
            return finished.success();
        }
        ensure!(finished.status.success(), "simavr: {}", finished.errors);
        Ok(serial_output(&(finished.output + &finished.errors)))
    }
}

/// Simavr prints each line of the serial port in green, with dots for its end.
fn serial_output(log: &str) -> String {
    let lines = log.lines().filter_map(|line| Some(line.split_once("\x1b[32m")?.1));
    lines.map(|line| line.trim_end_matches('.').to_owned() + "\n").collect()
}
