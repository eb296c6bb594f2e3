//! Inline assembly, read as far as its operands and its best-known instructions go.

use psi_ir::{Instruction, Operand, Root};

use super::Lowerer;
use crate::link::Entity;
use crate::tree::{Assembly, ExprId, ExprKind};

/// Instructions of ARM, AVR, RISC-V and x86 that write no memory and leave interrupts as they are.
const HARMLESS: &str = "nop nop.w dsb dmb isb wfi wfe sev yield bkpt pause mfence lfence sfence \
    fence fence.i sleep wdr clrex mrs vmrs vmsr in csrr rdtsc cpuid \
    mov movs movl movq movw movt ldi clr ser add adds adc adiw sub subs subi sbc sbci sbiw inc dec \
    and andi or ori orr eor xor com neg mul muls lsl lsr asr rol ror rrx swap cp cpc cpi cmp tst \
    rev rev16 revsh rbit clz bswap ssat usat brne breq brcc brcs bne beq";

/// Instructions that read memory through an address that psi does not follow.
const LOADS: &str = "lpm elpm ld ldd lds ldr ldrb ldrh ldrex ldrexb ldrexh";

/// What one line of a template does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    None,
    Loads,
    DisablesInterrupts,
    MayEnableInterrupts,
    Unknown,
}

fn effects(template: &str, comment: char) -> Vec<Effect> {
    let lines = template.lines().map(|line| line.split(comment).next().unwrap_or_default());
    let instructions = lines.flat_map(|line| line.split(';')).map(str::to_ascii_lowercase);
    instructions.map(|instruction| effect(&instruction)).collect()
}

fn effect(instruction: &str) -> Effect {
    let mut words =
        instruction.split([' ', '\t', ',']).filter(|word| !word.is_empty() && !word.ends_with(':'));
    let is_among =
        |list: &str, mnemonic: &str| list.split_whitespace().any(|known| known == mnemonic);
    match (words.next(), words.next().unwrap_or_default()) {
        (None, _) => Effect::None,
        (Some("cli"), _) | (Some("cpsid"), "i" | "if" | "f") => Effect::DisablesInterrupts,
        (Some("sei" | "sti" | "cpsie" | "msr" | "out" | "csrs" | "csrsi" | "csrw"), _) => {
            Effect::MayEnableInterrupts
        }
        (Some(mnemonic), _) if is_among(LOADS, mnemonic) => Effect::Loads,
        // On x86 nearly any instruction can have an operand in memory.
        (Some(mnemonic), _) if is_among(HARMLESS, mnemonic) && !instruction.contains('(') => {
            Effect::None
        }
        _ => Effect::Unknown,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn assembly(&mut self, assembly: &Assembly) {
        self.at = assembly.at;
        let effects = effects(&assembly.template, self.tree.types.target.assembly_comment());
        let is_unknown = effects.contains(&Effect::Unknown);
        let places: Vec<_> =
            assembly.outputs.iter().map(|(output, _)| self.place(*output)).collect();
        let mut operands: Vec<_> =
            assembly.inputs.iter().map(|input| (self.value(*input), *input)).collect();
        for (place, (output, is_read)) in places.iter().zip(&assembly.outputs) {
            if *is_read && self.tree.types.is_scalar(self.ty(*output)) {
                operands.push((self.load(place, *output), *output));
            }
        }
        let may_write = is_unknown || assembly.clobbers_memory;
        let passes_out =
            self.pass_out(operands, assembly, may_write || !assembly.outputs.is_empty());
        for effect in &effects {
            match effect {
                Effect::DisablesInterrupts => self.emit(Instruction::EnterCritical),
                Effect::MayEnableInterrupts | Effect::Unknown => {
                    self.emit(Instruction::LeaveCritical)
                }
                Effect::Loads => {
                    self.assume_note("this assembly reads inside the objects that it is pointed at")
                }
                Effect::None => {}
            }
        }
        if is_unknown || may_write && passes_out {
            self.emit(Instruction::RunOutside);
            self.assume_note(
                "this assembly writes only its outputs, the variables that it names, and inside the \
                 objects that were passed out",
            );
        }
        for (place, (output, _)) in places.iter().zip(&assembly.outputs) {
            self.store_unknown(place, *output);
        }
        self.jump_to_any(assembly.from, &assembly.labels);
    }

    /// Passes out the pointers among the operands and what the template names, if the assembly
    /// `can_use` them. Returns whether there were any.
    fn pass_out(
        &mut self,
        operands: Vec<(Operand, ExprId)>,
        assembly: &Assembly,
        can_use: bool,
    ) -> bool {
        let pointers = operands.into_iter().filter(|(_, id)| can_use && self.holds_address(*id));
        let mut passed: Vec<_> = pointers.map(|(operand, _)| operand).collect();
        for &object in &assembly.named {
            let root: Root = self.assembler.root(Entity { unit: self.unit, object });
            passed.push(self.address_of_root(root));
        }
        let (pointer, any) = (self.pointer_shape(), !passed.is_empty());
        for operand in passed {
            let operand = self.coerce(operand, pointer);
            self.emit(Instruction::PassOut(operand));
        }
        if !assembly.named.is_empty() {
            self.emit(Instruction::RunOutside);
        }
        any
    }

    /// Whether an operand is a pointer, a pointer cast to an integer, or a record.
    fn holds_address(&self, mut id: ExprId) -> bool {
        while let ExprKind::Convert(inner, _) = self.tree.exprs[id].kind
            && self.tree.types.is_integer(self.ty(id))
        {
            id = inner;
        }
        self.tree.types.is_pointer(self.ty(id)) || self.tree.types.is_record(self.ty(id))
    }
}
