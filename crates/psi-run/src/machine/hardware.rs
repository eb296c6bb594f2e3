//! Registers, and the instructions that mask interrupts.

use super::{Event, Machine, Step, Stop};
use crate::compile::{Class, Receiver, Scalar};
use crate::library::{Assembly, Effect, Reading};
use crate::value::{Value, wrap};

/// The bit of AVR's status register that enables interrupts.
const INTERRUPTS_ENABLED: i128 = 0x80;

/// The interrupt control register of a Cortex-M core, and its bit that asks for a task switch.
const INTERRUPT_CONTROL: i128 = 0xe000_ed04;
const PEND_SERVICE: i128 = 1 << 28;

impl Machine<'_> {
    /// The number of the exception that is being handled: none, or the system's tick.
    fn exception(&self) -> Value {
        Value::of(if self.is_in_handler() { 15 } else { 0 })
    }

    fn is_status_register(&self, address: i128) -> bool {
        self.program.status_register.is_some_and(|it| i128::from(it) == address)
    }

    fn status(&self) -> Value {
        Value::of(if self.scheduler.is_masked { 0 } else { INTERRUPTS_ENABLED })
    }

    pub(super) fn load_register(&mut self, address: i128, scalar: Scalar) -> Step<Value> {
        match scalar.class {
            _ if self.is_status_register(address) => Ok(self.status()),
            _ if address == INTERRUPT_CONTROL && self.harness.kernel.is_some() => {
                Ok(self.exception())
            }
            Class::Pointer => Ok(Value::UNKNOWN),
            Class::Integer | Class::Opaque => {
                self.scalar_input(scalar, Event::Register { address })
            }
        }
    }

    pub(super) fn store_register(&mut self, address: i128, value: Value) -> Step {
        if self.is_status_register(address) {
            self.set_mask(value.is_unknown() || value.number & INTERRUPTS_ENABLED == 0);
        }
        if address == INTERRUPT_CONTROL && value.number & PEND_SERVICE != 0 {
            self.pend_switch();
        }
        Ok(())
    }

    fn set_mask(&mut self, is_masked: bool) {
        self.scheduler.is_masked = is_masked;
        // On AVR, the first `sei` is the end of start-up.
        if !is_masked && self.program.status_register.is_some() {
            self.end_start_up();
        }
    }

    pub(super) fn assembly(
        &mut self,
        assembly: Assembly,
        to: Option<Receiver>,
        operand: Option<Value>,
    ) -> Step {
        let operand = operand.filter(|it| !it.is_unknown());
        if let Some(Receiver { register, scalar }) = to {
            let value = match assembly.reading {
                _ if scalar.class != Class::Integer => Value::UNKNOWN,
                Reading::Unknown => Value::UNKNOWN,
                Reading::Mask => Value::of(self.scheduler.is_masked.into()),
                Reading::Priority => Value::of(self.scheduler.priority_mask),
                Reading::Status => self.status(),
                Reading::Exception => self.exception(),
                Reading::Computed(compute) => operand.map_or(Value::UNKNOWN, |operand| Value {
                    input: operand.input,
                    ..Value::of(compute(operand.number as u32).into())
                }),
            };
            self.set(register, Value { number: wrap(value.number, scalar.values), ..value });
        }
        // A value that is not known is taken to mask, since fewer preemptions are always possible.
        let number = operand.map(|it| it.number);
        match assembly.effect {
            Effect::None => {}
            Effect::Disable => self.set_mask(true),
            Effect::Enable => self.set_mask(false),
            Effect::SetMask => self.set_mask(number.is_none_or(|it| it & 1 != 0)),
            Effect::SetStatus => {
                self.set_mask(number.is_none_or(|it| it & INTERRUPTS_ENABLED == 0))
            }
            Effect::SetPriority => self.scheduler.priority_mask = number.unwrap_or(1),
            Effect::Wait => self.wait(),
            Effect::Leaves => return Err(Stop::Stuck),
        }
        Ok(())
    }
}
