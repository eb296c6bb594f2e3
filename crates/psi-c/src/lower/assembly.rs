//! Inline assembly, read as far as its operands and its best-known instructions go.

use psi_ir::{Callee, Instruction, Meaning, Operand, Root};
use psi_preprocessor::Symbol;

use super::Lowerer;
use super::condition::either;
use crate::link::Entity;
use crate::target::Family;
use crate::tree::{Assembly, ExprId, ExprKind};

/// Instructions of ARM, AVR, RISC-V and x86 that write no memory and leave interrupts as they are.
const HARMLESS: &str = "nop nop.w wfi wfe sev yield bkpt pause mfence lfence sfence \
    fence fence.i sleep wdr clrex vmrs vmsr in csrr rdtsc cpuid \
    mov movs movl movq movw movt ldi clr ser add adds adc adiw sub subs subi sbc sbci sbiw inc dec \
    and andi or ori orr eor xor com neg mul muls lsl lsr asr rol ror rrx swap cp cpc cpi cmp tst \
    rev rev16 revsh rbit clz bswap ssat usat";
const BRANCHES: &str = "brne breq brcc brcs bne beq";

/// Instructions that read memory through an address that psi does not follow.
const LOADS: &str = "lpm elpm ld ldd lds ldr ldrb ldrh ldrex ldrexb ldrexh";

/// Instructions that may run a function whose address was passed out.
const CALLS: &str = "call callq calll rcall icall eicall ijmp eijmp bl blx svc swi jal jalr ecall";

/// Instructions that go on in the function that they name.
const JUMPS: &str = "jmp rjmp b b.w bx j jr tail";

/// What one line of a template does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    None,
    Branches,
    Loads,
    DisablesInterrupts,
    MayEnableInterrupts,
    Unknown,
}

/// The instructions of a template, each as its words, without labels and comments.
fn instructions(template: &str, family: Family) -> Vec<Vec<&str>> {
    let (comment, separator) = match family {
        Family::Avr => (';', '$'),
        Family::Arm => ('@', ';'),
        Family::X86 | Family::Other => ('#', ';'),
    };
    let lines = template.lines().filter_map(|line| line.split(comment).next());
    let words = |text| {
        str::split(text, [' ', '\t', ',']).filter(|word| !word.is_empty() && !word.ends_with(':'))
    };
    let all =
        lines.flat_map(|line| line.split(separator)).map(|text| words(text).collect::<Vec<_>>());
    all.filter(|words| !words.is_empty()).collect()
}

fn is_among(list: &str, mnemonic: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(mnemonic))
}

fn effect(words: &[&str], family: Family) -> Effect {
    let mnemonic = words[0].to_ascii_lowercase();
    let operands = &words[1..];
    let is_among = |list: &str| is_among(list, &mnemonic);
    // On x86 nearly any instruction can have an operand in memory.
    let in_memory = |operand: &&str| operand.contains('(') || !operand.starts_with(['%', '$']);
    match &*mnemonic {
        "cli" | "cpsid" => Effect::DisablesInterrupts,
        "sei" | "sti" | "cpsie" | "msr" | "out" | "csrs" | "csrsi" | "csrw" => {
            Effect::MayEnableInterrupts
        }
        "mrs" | "dsb" | "dmb" | "isb" => Effect::None,
        _ if family == Family::X86 && operands.iter().any(in_memory) => Effect::Unknown,
        _ if is_among(LOADS) => Effect::Loads,
        _ if is_among(BRANCHES) => Effect::Branches,
        _ if is_among(HARMLESS) => Effect::None,
        _ => Effect::Unknown,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn assembly(&mut self, assembly: &Assembly) {
        self.at = assembly.at;
        let family = self.tree.types.target.family;
        let mut instructions = instructions(&assembly.template, family);
        let effects: Vec<_> = instructions.iter().map(|words| effect(words, family)).collect();
        let callees = instructions.iter().filter_map(|it| self.called(assembly, it));
        let callees: Vec<Entity> = callees.collect();
        if let ([_], &[callee]) = (&instructions[..], &callees[..])
            && assembly.inputs.is_empty()
            && assembly.outputs.is_empty()
        {
            return self.call_from_assembly(callee);
        }
        instructions.retain(|words| self.called(assembly, words).is_none());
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
        let values: Vec<_> = operands.iter().map(|(value, _)| value.clone()).collect();
        let meaning = Meaning::Assembly(assembly.template.as_str().into());
        self.emit(Instruction::BeginModel { meaning, arguments: values });
        let may_write = is_unknown || assembly.clobbers_memory;
        operands.retain(|(_, id)| self.holds_address(*id) && (may_write || !places.is_empty()));
        operands.retain(|(_, id)| self.function_in(*id).is_none_or(|it| !callees.contains(&it)));
        let mut passed: Vec<_> = operands.into_iter().map(|(operand, _)| operand).collect();
        // An output may receive the address of what the template names.
        let named = match is_unknown || !places.is_empty() {
            true => self.named_in(&instructions),
            false => Vec::new(),
        };
        let switches = named.contains(&None);
        passed.extend(named.into_iter().flatten());
        let pointer = self.pointer_shape();
        let passes_out = !passed.is_empty();
        for operand in passed {
            let operand = self.coerce(operand, pointer);
            self.emit(Instruction::PassOut(operand));
        }
        self.assembly_effects(&effects, assembly.is_checked);
        let runs = is_unknown && assembly.clobbers_memory && !switches || may_write && passes_out;
        if instructions.iter().any(|words| is_among(CALLS, words[0])) {
            let callee = Callee::Indirect(self.any(pointer));
            self.emit(Instruction::Call { to: None, callee, arguments: Vec::new() });
        } else if runs {
            self.emit(Instruction::RunOutside);
        }
        if !callees.is_empty() {
            self.repeat(|this| {
                for callee in callees {
                    this.only_if(either(), |this| this.call_from_assembly(callee));
                    this.emit(Instruction::LeaveCritical);
                    if runs {
                        this.emit(Instruction::RunOutside);
                    }
                }
            });
        }
        self.frame.enables |= instructions.iter().any(|words| is_among("sei", words[0]));
        if runs || is_unknown && !switches {
            self.assume_note(
                "this assembly writes only its outputs, the variables that it names, and inside \
                 the objects that were passed out",
            );
        }
        for (place, (output, _)) in places.iter().zip(&assembly.outputs) {
            self.store_unknown(place, *output);
        }
        self.emit(Instruction::EndModel { result: Operand::Opaque });
        self.jump_to_any(assembly.from, &assembly.labels);
    }

    /// The function of the program that an instruction calls by name, or as an input.
    fn called(&self, assembly: &Assembly, words: &[&str]) -> Option<Entity> {
        let &[mnemonic, name] = words else { return None };
        (is_among(CALLS, mnemonic) || is_among(JUMPS, mnemonic)).then_some(())?;
        let linked = self.assembler.linked;
        let callee = match name.strip_prefix('%').and_then(|it| it.parse::<usize>().ok()) {
            Some(number) => self.function_in(
                *assembly.inputs.get(number).filter(|_| assembly.outputs.is_empty())?,
            )?,
            None => linked.resolve(linked.find(self.unit, Symbol::new(name))?),
        };
        matches!(linked.object(callee).body.as_deref(), Some(Ok(_))).then_some(callee)
    }

    fn function_in(&self, operand: ExprId) -> Option<Entity> {
        let object = self.tree.named_function(operand)?;
        Some(self.assembler.linked.resolve(Entity { unit: self.unit, object }))
    }

    /// The callee gets any arguments, and assembly gets its result.
    fn call_from_assembly(&mut self, callee: Entity) {
        let Root::Function(callee) = self.assembler.root(callee) else { return };
        let (callee, pointer) = (Callee::Direct(callee), self.pointer_shape());
        let call = |to| Instruction::Call { to: Some(to), callee, arguments: Vec::new() };
        let result = self.compute(pointer, call);
        self.emit(Instruction::PassOut(result));
    }

    /// Assembly outside functions defines code that is not given, which can use what it names.
    pub(super) fn file_assembly(&mut self, template: &str) {
        let named = self.named_in(&instructions(template, self.tree.types.target.family));
        for address in named.into_iter().flatten() {
            self.emit(Instruction::PassOut(address));
        }
    }

    fn assembly_effects(&mut self, effects: &[Effect], is_checked: bool) {
        let mut may_be_skipped = false;
        for effect in effects {
            match effect {
                Effect::DisablesInterrupts if !may_be_skipped => {
                    self.emit(Instruction::EnterCritical)
                }
                Effect::MayEnableInterrupts | Effect::Unknown => {
                    self.emit(Instruction::LeaveCritical)
                }
                Effect::Loads if !is_checked => {
                    self.assume_note("this assembly reads inside the objects that it is pointed at")
                }
                _ => {}
            }
            may_be_skipped |= matches!(effect, Effect::Branches | Effect::Unknown);
        }
    }

    /// What the instructions can reach through each variable and function that they name.
    fn named_in(&mut self, instructions: &[Vec<&str>]) -> Vec<Option<Operand>> {
        let operands = instructions.iter().flat_map(|words| &words[1..]);
        let names = operands
            .flat_map(|word| word.split(|c: char| !c.is_alphanumeric() && !"_%[".contains(c)));
        let linked = self.assembler.linked;
        let unit = self.unit;
        let named =
            names.filter_map(|name| linked.find(unit, Symbol::new(name.trim_start_matches('['))));
        named.map(|entity| self.reached_by_assembly(entity)).collect()
    }

    /// What assembly that names a variable or function can reach. A context switch only exchanges
    /// the stack pointer in the current task's record, and writes its stack. That passes nothing out.
    pub(super) fn reached_by_assembly(&mut self, entity: Entity) -> Option<Operand> {
        let root = self.assembler.root(entity);
        let address = self.address_of_root(root);
        let name = self.assembler.linked.object(entity).name.map_or("", Symbol::as_str);
        if !self.assembler.options.platform.is_current_task(name) {
            return Some(address);
        }
        self.assume_note(&format!(
            "assembly changes only the first word of what {name} points to, and the stack behind that"
        ));
        let ty = self.pointer_shape();
        let load = |this: &mut Self, address| {
            this.compute(ty, |to| Instruction::Load { to, address, volatile: false, check: None })
        };
        let task = load(self, address);
        let (stack, value) = (load(self, task.clone()), self.any(ty));
        self.emit(Instruction::Store { address: task, value, ty, check: None });
        let (byte, length) = (Operand::Opaque, Operand::Opaque);
        self.emit(Instruction::FillBytes { target: stack.clone(), byte, length, check: None });
        // Assembly outside functions can run at any time, and not just here.
        self.frame.function.is_none().then_some(stack)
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
