//! What attributes say of a variable or function.

use psi_preprocessor::Symbol;

/// That of a constructor which names none. Lower priorities run first.
pub(crate) const DEFAULT_PRIORITY: u32 = 65_535;

#[derive(Clone, Debug, Default)]
pub(crate) struct Traits {
    pub(crate) weak: bool,
    pub(crate) no_return: bool,
    pub(crate) returns_twice: bool,
    pub(crate) handler: bool,
    /// The attribute `interrupt`. On AVR, such a handler starts with interrupts enabled.
    pub(crate) interrupt: bool,
    /// The priority of a function that runs before the entry.
    pub(crate) constructor: Option<u32>,
    /// The attribute `used`: something that is not C refers to it.
    pub(crate) kept: bool,
    /// It names a fixed address, and has no storage of its own.
    pub(crate) placed: bool,
    pub(crate) section: Option<Symbol>,
    pub(crate) alias: Option<Symbol>,
    /// Its name to the linker.
    pub(crate) label: Option<Symbol>,
    pub(crate) aligned: Option<u32>,
    /// The attribute `malloc`: the result points to a new block.
    pub(crate) allocates: bool,
    /// From `alloc_size`: the indices of the arguments whose product is the block's size.
    pub(crate) allocation_size: [Option<u8>; 2],
}

/// What the name of a section says of the variables in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Ordinary,
    /// Start-up code does not clear it.
    Uncleared,
    /// Pointers to the functions that run before the entry.
    Constructors,
    /// Pointers to the functions that run at the end.
    Destructors,
    /// The processor's table of handlers.
    Vectors,
    /// One that only the linker script knows.
    Custom(Symbol),
}

impl Traits {
    pub(crate) fn merge(&mut self, other: &Traits) {
        self.weak |= other.weak;
        self.no_return |= other.no_return;
        self.returns_twice |= other.returns_twice;
        self.handler |= other.handler;
        self.interrupt |= other.interrupt;
        self.constructor = self.constructor.or(other.constructor);
        self.kept |= other.kept;
        self.placed |= other.placed;
        self.section = self.section.or(other.section);
        self.alias = self.alias.or(other.alias);
        self.label = self.label.or(other.label);
        self.aligned = self.aligned.max(other.aligned);
        self.allocates |= other.allocates;
        self.allocation_size = self.allocation_size.max(other.allocation_size);
    }

    /// The priority of a function that start-up code runs. AVR's runs through the sections `.init0`
    /// to `.init9`, and calls the constructors in `.init6`.
    pub(crate) fn start_order(&self) -> Option<u32> {
        let stage = || match self.section?.as_str().strip_prefix(".init")?.parse().ok()? {
            stage @ 0..6 => Some(stage),
            stage @ 6..10 => Some(DEFAULT_PRIORITY + stage),
            _ => None,
        };
        self.constructor.or_else(stage)
    }

    pub(crate) fn section_kind(&self) -> Section {
        let Some(section) = self.section else { return Section::Ordinary };
        let name = section.as_str().to_ascii_lowercase();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        match name.split('.').nth(1).unwrap_or_default() {
            _ if has(&["noinit", "no_init", "uninit", "persistent"]) => Section::Uncleared,
            "preinit_array" | "init_array" | "ctors" => Section::Constructors,
            "fini_array" | "dtors" => Section::Destructors,
            _ if has(&["vec", "isr"]) => Section::Vectors,
            "data" | "bss" | "sdata" | "sbss" | "rodata" | "progmem" => Section::Ordinary,
            // AVR's other memories, which only library functions read.
            "eeprom" | "fuse" | "lock" | "signature" => Section::Ordinary,
            _ => Section::Custom(section),
        }
    }
}
