//! Addresses that are held as integers.
//!
//! An integer has the targets of the pointers that it was computed from, and else names hardware.
//! So does one from code that is not given, unless the program itself hands out an address as an
//! integer: then it may be getting that back. Either way, its bytes can be copied into a pointer.
//!
//! A buffer that once held a pointer taints every byte and length that is read from it. Those are
//! *fragments*: they can make a pointer again, but hand no address to a device or a function.

use psi_ir::{LocalId, Operand, TypeId};

use super::points_to::Solver;
use super::{InstanceId, NodeId, Object, Target, Targets};

impl Solver<'_, '_> {
    /// Arithmetic on an address may have moved it anywhere in its object.
    pub(super) fn convert(&mut self, at: InstanceId, to: LocalId, from: &Operand) {
        let mut targets = self.of(at, from);
        match (self.is_integer(at, from), self.is_pointer(at, to)) {
            (true, true) => {
                targets.retain(|target| *target != self.input);
                for target in &mut targets {
                    *target = Target::inside(self.memory.layout.nodes[target.node].root);
                }
                targets.push(self.fixed);
            }
            // The blur tells this from an integer that only came from outside.
            (false, false) => {
                targets.iter_mut().for_each(|target| target.blurred |= *target == self.outside)
            }
            _ => {}
        }
        self.assign(at, to, &targets);
    }

    /// The distance from a fixed address to an object is that object's address in another form, as
    /// in `&object - RAM_START`.
    pub(super) fn distance(&mut self, at: InstanceId, to: LocalId, [left, right]: [&Operand; 2]) {
        for (object, origin) in [(left, right), (right, left)] {
            if self.memory.is_fixed(at, origin) {
                let mut targets = self.of(at, object);
                targets.retain(|target| self.memory.is_own(*target));
                self.assign(at, to, &targets);
            }
        }
    }

    /// A step from a fixed address leads back to the objects that its length was computed from.
    pub(super) fn rebuild_address(
        &mut self,
        at: InstanceId,
        to: LocalId,
        base: &Operand,
        index: &Operand,
    ) {
        if self.memory.is_fixed(at, base) {
            let own = self.memory.targets(at, index).iter().filter(|it| self.memory.is_own(**it));
            let roots: Targets =
                own.map(|it| Target::inside(self.memory.layout.nodes[it.node].root)).collect();
            self.assign(at, to, &roots);
        }
    }

    /// What a read of type `ty` gives, where memory holds `targets`. The devices of smaller targets do take
    /// addresses in parts.
    pub(super) fn as_loaded(&self, mut targets: Targets, ty: TypeId) -> Targets {
        let program = self.code.program;
        let is_part = program.types.int(ty).is_some() && !self.is_address_sized(ty);
        for target in targets.iter_mut().filter(|it| self.memory.is_own(**it)) {
            target.fragment = is_part && program.address.bits >= 32;
        }
        targets.dedup();
        targets
    }

    /// What becomes of `targets` in a register.
    pub(super) fn as_held_in(
        &self,
        at: InstanceId,
        register: LocalId,
        targets: &[Target],
    ) -> Targets {
        let targets = targets.iter().copied();
        if self.is_pointer(at, register) {
            return targets
                .map(|target| if target == self.input { self.outside } else { target })
                .map(|target| Target { fragment: false, ..target })
                .collect();
        }
        let body = &self.code.routine(self.memory.instances[at].function).body;
        let is_address =
            self.given.addresses_return && self.is_address_sized(body.locals[register].ty);
        let targets = targets.filter(|target| target.node != self.fixed.node);
        targets
            .map(|target| if target == self.outside && !is_address { self.input } else { target })
            .collect()
    }

    /// The targets of an operand that leaves the registers.
    pub(super) fn released(&mut self, at: InstanceId, operand: &Operand) -> Targets {
        let targets = self.of(at, operand);
        if self.is_integer(at, operand) {
            self.released_as_integers.extend(targets.iter().map(|target| target.node));
        }
        targets
    }

    /// Stores an operand. An address that goes outside as an integer may go to a register there.
    pub(super) fn store(&mut self, at: InstanceId, node: NodeId, value: &Operand) {
        let mut addresses = self.of(at, value);
        addresses.retain(|target| *target != self.outside || !self.is_integer(at, value));
        addresses.retain(|target| !target.fragment);
        let is_foreign = match self.memory.object(node) {
            Object::Fixed => return self.write(node, &addresses),
            Object::Global(global) => !self.code.program.globals[global].defined,
            object => object == Object::Outside,
        };
        if is_foreign && self.is_integer(at, value) {
            self.pass_out(&addresses, true);
        }
        let pointers = self.released(at, value);
        self.write(node, &pointers);
    }

    pub(super) fn is_address_sized(&self, ty: TypeId) -> bool {
        let program = self.code.program;
        program.types.int(ty).is_some_and(|values| values.bits >= program.address.bits)
    }

    pub(super) fn pass_out_operand(&mut self, at: InstanceId, operand: &Operand) {
        let mut targets = self.released(at, operand);
        targets.retain(|target| !target.fragment);
        self.pass_out(&targets, false);
    }

    /// Whether code that is not given may hold an address of the program's as an integer.
    pub(super) fn hands_out_integers(&self) -> bool {
        self.released_as_integers.iter().any(|&node| self.memory.layout.nodes[node].escaped)
    }

    fn is_integer(&self, at: InstanceId, operand: &Operand) -> bool {
        !matches!(*operand, Operand::Local(register) if self.is_pointer(at, register))
    }
}
