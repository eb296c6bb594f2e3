//! Programs of any length that are shaped like firmware: drivers with their own state, under one
//! main loop.

use fastrand::Rng;

const HEADER: &str = include_str!("firmware/header.c");

/// In each, `@` is the module's name, `$SIZE` a length, and `$NEXT` the name of an earlier module.
/// Each defines `@_init`, `@_poll` and `@_level`.
const MODULES: [&str; 4] = [
    include_str!("firmware/ring.c"),
    include_str!("firmware/filter.c"),
    include_str!("firmware/parser.c"),
    include_str!("firmware/timers.c"),
];

/// How many modules one function initialises or polls.
const GROUP: usize = 16;

/// The options that make the macros of [`firmware`] parameters.
pub(crate) const OPTIONS: [&str; 2] = ["--param=BUFFER_SIZE=2..1024", "--param=CHANNELS=1..64"];

/// A program of about `lines` lines, which is safe when `BUFFER_SIZE <= 256`.
pub fn firmware(lines: usize, seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = HEADER.to_owned();
    let mut modules = 0;
    let mut written = HEADER.lines().count();
    while written < lines {
        let template =
            MODULES[if modules < MODULES.len() { modules } else { rng.usize(..MODULES.len()) }];
        let size = match rng.u8(0..4) {
            0 => "CHANNELS".to_owned(),
            1 => rng.u8(4..64).to_string(),
            _ => "BUFFER_SIZE".to_owned(),
        };
        let earlier =
            if modules == 0 { "board".to_owned() } else { format!("m{}", rng.usize(..modules)) };
        text += &template
            .replace('@', &format!("m{modules}"))
            .replace("$SIZE", &size)
            .replace("$NEXT", &earlier);
        written += template.lines().count() + 2;
        modules += 1;
    }
    let names: Vec<_> = (0..modules).map(|module| format!("m{module}")).collect();
    let calls = |names: &[String], action: &str, indent: &str| -> String {
        names.iter().map(|name| format!("{indent}{name}_{action}();\n")).collect()
    };
    let groups: Vec<_> =
        (0..modules.div_ceil(GROUP)).map(|group| format!("group{group}")).collect();
    for (group, members) in groups.iter().zip(names.chunks(GROUP)) {
        for action in ["init", "poll"] {
            text += &format!(
                "\nstatic void {group}_{action}(void) {{\n{}}}\n",
                calls(members, action, "    ")
            );
        }
    }
    let (start, round) = (calls(&groups, "init", "    "), calls(&groups, "poll", "        "));
    text + &format!("\nint main(void) {{\n{start}    for (;;) {{\n{round}    }}\n}}\n")
}
