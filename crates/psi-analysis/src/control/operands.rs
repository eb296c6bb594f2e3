//! What an instruction reads and assigns.

use psi_ir::{Callee, CheckId, Initializer, Instruction, LocalId, Operand};

/// Defines the same walk for reading and for renaming.
macro_rules! walks {
    ($operands:ident, $initializer:ident, $result:ident, $iter:ident $(, $mut:tt)?) => {
        /// Calls `visit` with each operand.
        pub(crate) fn $operands(instruction: &$($mut)? Instruction, visit: &mut impl FnMut(&$($mut)? Operand)) {
            use Instruction::*;
            match instruction {
                Any { .. } | Uninitialised { .. } | AddressOf { .. } => {}
                RunOutside | UseStream | EnterCritical | LeaveCritical | Note(_) => {}
                // Proofs know a lock by its name, and do not look at the marks around a model.
                Acquire(_) | Release(_) | BeginModel { .. } | EndModel { .. } => {}
                SetJump { buffer: a, .. } | Resume { buffer: a, .. } | Expose(a) => visit(a),
                Copy { from: a, .. }
                | Convert { from: a, .. }
                | Member { base: a, .. }
                | Load { address: a, .. } => visit(a),
                Room { pointer: a, .. } | PassOut(a) | Observe { value: a, .. } => visit(a),
                Binary { left: a, right: b, .. }
                | Float { left: a, right: b, .. }
                | LongJump { buffer: a, value: b }
                | Store { address: a, value: b, .. }
                | StringLength { pointer: a, length: b, .. }
                | ReadBytes { source: a, length: b, .. } => [a, b].into_iter().for_each(visit),
                Test { condition, .. } | Assume(condition) | Check { condition, .. } => {
                    [&$($mut)? condition.left, &$($mut)? condition.right].into_iter().for_each(visit);
                }
                Allocate { bytes, real, .. } => real.$iter().chain([bytes]).for_each(visit),
                Decay { base, bytes, .. } => bytes.$iter().chain([base]).for_each(visit),
                Advance { base: a, index: b, stride: c, .. }
                | Distance { left: a, right: b, stride: c, .. }
                | CopyBytes { target: a, source: b, length: c, .. }
                | FillBytes { target: a, byte: b, length: c, .. } => [a, b, c].into_iter().for_each(visit),
                Initialize { address, value, .. } => {
                    visit(address);
                    $initializer(value, visit);
                }
                Call { callee, arguments, .. } => {
                    if let Callee::Indirect(pointer) = callee {
                        visit(pointer);
                    }
                    arguments.$iter().for_each(visit);
                }
            }
        }

        fn $initializer(initializer: &$($mut)? Initializer, visit: &mut impl FnMut(&$($mut)? Operand)) {
            match initializer {
                Initializer::Zero | Initializer::Unknown => {}
                Initializer::Scalar(operand) | Initializer::Copy(operand) => visit(operand),
                Initializer::Parts(parts) => {
                    parts.$iter().for_each(|(_, part)| $initializer(part, visit))
                }
            }
        }

        /// The register that an instruction assigns.
        pub(super) fn $result(instruction: &$($mut)? Instruction) -> Option<&$($mut)? LocalId> {
            use Instruction::*;
            match instruction {
                Copy { to, .. }
                | Any { to }
                | Uninitialised { to }
                | Binary { to, .. }
                | Float { to, .. }
                | Convert { to, .. } => Some(to),
                Test { to, .. }
                | AddressOf { to, .. }
                | Member { to, .. }
                | Decay { to, .. }
                | Advance { to, .. } => Some(to),
                Distance { to, .. } | Load { to, .. } | Room { to, .. } | Allocate { to, .. } => Some(to),
                SetJump { to, .. } | Resume { to, .. } => Some(to),
                Call { to, .. } => to.$iter().next(),
                Acquire(_) | Release(_) | Expose(_) | LongJump { .. } => None,
                BeginModel { .. } | EndModel { .. } => None,
                Assume(_)
                | Check { .. }
                | Store { .. }
                | Initialize { .. }
                | CopyBytes { .. }
                | FillBytes { .. } => None,
                ReadBytes { .. } | PassOut(_) | RunOutside | EnterCritical | LeaveCritical => None,
                StringLength { .. } | UseStream | Observe { .. } | Note(_) => None,
            }
        }
    };
}

walks!(operands, initializer_operands, assigned, iter);
walks!(operands_mut, initializer_operands_mut, result_mut, iter_mut, mut);

/// The register that an instruction assigns.
pub(crate) fn result(instruction: &Instruction) -> Option<LocalId> {
    assigned(instruction).copied()
}

/// The checks that an instruction makes.
pub(crate) fn checks(instruction: &Instruction) -> impl Iterator<Item = CheckId> + use<> {
    use Instruction::*;
    let checks = match *instruction {
        Check { check, .. } => [Some(check), None],
        Binary { check, .. } | Convert { check, .. } | Member { check, .. } => [check, None],
        Decay { check, .. } | Load { check, .. } | Store { check, .. } => [check, None],
        FillBytes { check, .. } | ReadBytes { check, .. } => [check, None],
        StringLength { check, .. } => [check, None],
        CopyBytes { checks, .. } => checks,
        Copy { .. } | Any { .. } | Uninitialised { .. } | Test { .. } | Assume(_) => [None; 2],
        AddressOf { .. } | Advance { .. } | Distance { .. } | Initialize { .. } => [None; 2],
        Room { .. } | Allocate { .. } | Call { .. } | PassOut(_) | Expose(_) => [None; 2],
        RunOutside | UseStream | EnterCritical | LeaveCritical => [None; 2],
        Acquire(_) | Release(_) | SetJump { .. } | Resume { .. } | LongJump { .. } => [None; 2],
        Float { .. } | BeginModel { .. } | EndModel { .. } | Observe { .. } | Note(_) => [None; 2],
    };
    checks.into_iter().flatten()
}
