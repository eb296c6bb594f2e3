//! Reads of an integer that is wider than the core's atomic access, with a preemption in between.
//!
//! Compilers read the less significant half first. So that half may be from before the preemption,
//! and the other from after it.

use super::{Event, Machine, Step};
use crate::compile::{Class, Scalar};
use crate::inputs::{Domain, Site};
use crate::value::{ObjectId, Value, wrap};

impl Machine<'_> {
    /// Another thread has just taken over from `actor`, which was about to load a scalar.
    #[inline(never)]
    pub(super) fn begin_read(&mut self, actor: usize, address: Value, scalar: Scalar) {
        let start = usize::try_from(address.number)
            .ok()
            .filter(|_| scalar.class == Class::Integer && !scalar.packed);
        let cells = start.and_then(|start| {
            self.memory.get(address.object)?.cells.get(start..start + usize::from(scalar.bytes))
        });
        let value = cells
            .and_then(|cells| self.decode(cells, scalar))
            .filter(|it| it.object == ObjectId::NONE);
        let thread = &mut self.scheduler.actors[actor].thread;
        thread.half_read =
            value.filter(|_| actor != self.scheduler.current).map(|it| (thread.pc, it.number));
    }

    /// What a load gives that has found `value` after a preemption.
    #[inline(never)]
    pub(super) fn finish_read(&mut self, value: Value, scalar: Scalar) -> Step<Value> {
        let before = self
            .thread
            .half_read
            .take()
            .filter(|it| it.0 == self.at && value.object == ObjectId::NONE);
        let Some((_, before)) = before else { return Ok(value) };
        let low = (1 << (4 * u32::from(scalar.bytes))) - 1;
        let number = wrap(before & low | value.number & !low, scalar.values);
        if number == before
            || number == value.number
            || self.draw(Site::choice(self.at), Domain::Usual)?.number == 0
        {
            return Ok(value);
        }
        self.record(Event::Torn, Value::of(number));
        Ok(Value { number, ..value })
    }
}
