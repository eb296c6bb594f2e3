//! What a template of inline assembly does, as far as a run can follow it.

/// Instructions after which the processor may be anywhere.
const TRANSFERS: [&str; 20] = [
    "bx", "blx", "bl", "svc", "swi", "udf", "jmp", "ijmp", "eijmp", "call", "icall", "rcall",
    "ret", "reti", "mret", "ecall", "syscall", "int", "hlt", "ud2",
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Assembly {
    /// What its first output receives.
    pub(crate) reading: Reading,
    pub(crate) effect: Effect,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reading {
    Unknown,
    /// ARM's `PRIMASK`, `BASEPRI` and `IPSR`.
    Mask,
    Priority,
    Exception,
    /// AVR's `SREG`.
    Status,
    /// A function of the one input.
    Computed(fn(u32) -> u32),
}

/// Those that set something take its value from the last input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    None,
    Disable,
    Enable,
    SetMask,
    SetPriority,
    SetStatus,
    /// Sleeps until an interrupt.
    Wait,
    Leaves,
}

impl Assembly {
    pub(crate) fn read(template: &str) -> Assembly {
        let template = template.to_ascii_lowercase();
        let lines = template.split(['\n', ';']).map(|line| {
            let words =
                line.split([' ', '\t', ',']).filter(|it| !it.is_empty() && !it.ends_with(':'));
            words.collect::<Vec<_>>()
        });
        let lines: Vec<_> = lines.filter(|words| !words.is_empty()).collect();
        let mut assembly = Assembly { reading: Reading::Unknown, effect: Effect::None };
        for words in &lines {
            assembly.reading = reading(words, lines.len() == 1).unwrap_or(assembly.reading);
            assembly.effect = effect(words).unwrap_or(assembly.effect);
            if assembly.effect == Effect::Leaves {
                break;
            }
        }
        assembly
    }
}

fn reading(words: &[&str], is_alone: bool) -> Option<Reading> {
    Some(match *words {
        ["mrs", "%0", "primask"] => Reading::Mask,
        ["mrs", "%0", "basepri"] => Reading::Priority,
        ["mrs", "%0", "ipsr"] => Reading::Exception,
        ["in", "%0", "__sreg__"] => Reading::Status,
        ["clz", "%0", "%1"] if is_alone => Reading::Computed(u32::leading_zeros),
        ["rbit", "%0", "%1"] if is_alone => Reading::Computed(u32::reverse_bits),
        ["rev", "%0", "%1"] if is_alone => Reading::Computed(u32::swap_bytes),
        [_, "%0", ..] => Reading::Unknown,
        _ => return None,
    })
}

fn effect(words: &[&str]) -> Option<Effect> {
    Some(match *words {
        ["cli" | "cpsid" | "csrc" | "csrci" | "csrrc" | "csrrci" | "dint", ..] => Effect::Disable,
        ["sei" | "sti" | "cpsie" | "eint", ..] | ["csrs" | "csrsi", "mstatus", ..] => {
            Effect::Enable
        }
        ["msr", "primask", ..] => Effect::SetMask,
        ["msr", "basepri" | "basepri_max", ..] => Effect::SetPriority,
        // This puts back what the template itself has saved.
        ["out", "__sreg__", "__tmp_reg__"] => Effect::None,
        ["out", "__sreg__", ..] => Effect::SetStatus,
        ["wfi" | "wfe" | "sleep"] => Effect::Wait,
        [mnemonic, ..] if TRANSFERS.contains(&mnemonic) => Effect::Leaves,
        _ => return None,
    })
}
