//! Sizes, alignments and offsets of generated records, against real compilers.

use std::fmt::Write;

use fastrand::Rng;
use psi_formula::{Int, Setting};
use psi_ir::{Initializer, Instruction, Operand, Program, Type};

use crate::compiler::Compiler;
use crate::support::{ranges, scaled};

const INTEGERS: [(&str, u32); 8] = [
    ("char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned", 16),
    ("int", 16),
    ("long", 32),
    ("unsigned long long", 64),
    ("_Bool", 1),
];
const OTHERS: [&str; 11] = [
    "float",
    "double",
    "long double",
    "void *",
    "enum small",
    "enum wide",
    "enum tight",
    "loose",
    "raised",
    "__builtin_va_list",
    "_Complex float",
];
const PRELUDE: &str = "#ifndef N\n#define N 5\n#endif\n\
    enum small { A = 200 }; enum wide { B = -1, C = 70000L }; enum __attribute__((packed)) tight { D = 300 };\n\
    typedef long __attribute__((aligned(1))) loose; typedef struct { char c; } __attribute__((aligned(4))) raised;\n";

/// Records, and the constant expressions that measure them.
#[derive(Default)]
struct Records {
    text: String,
    types: Vec<String>,
    measures: Vec<String>,
    /// The record, the position among its named members, and the name of each bit-field.
    bit_fields: Vec<(usize, usize, String)>,
}

impl Records {
    fn generate(seed: u64, count: usize, symbolic: bool) -> Records {
        let mut rng = Rng::with_seed(seed);
        let mut records = Records { text: PRELUDE.into(), ..Records::default() };
        (0..count).for_each(|index| records.add(&mut rng, index, symbolic));
        records
    }

    fn add(&mut self, rng: &mut Rng, index: usize, symbolic: bool) {
        let name = format!("{} r{index}", if rng.u8(..5) == 0 { "union" } else { "struct" });
        let mut members = String::new();
        let mut named = 0;
        // Terms that grow too large have their parameter held.
        let most = if !symbolic {
            usize::MAX
        } else if name.starts_with("union") {
            2
        } else {
            5
        };
        while named == 0 || named < most && rng.u8(..5) > 0 {
            let attribute = attribute(rng, 12);
            let (integer, bits) = INTEGERS[rng.usize(..INTEGERS.len())];
            match rng.u8(..10) {
                0 if !symbolic => {
                    write!(members, "{integer} : {};", rng.u32(..=bits) * rng.u32(..2))
                }
                1..4 if !symbolic => {
                    self.bit_fields.push((index, named, format!("m{named}")));
                    named += 1;
                    let width = if rng.u8(..4) == 0 { bits } else { rng.u32(1..=bits) };
                    write!(members, "{integer} m{} : {width} {attribute};", named - 1)
                }
                _ => {
                    let ty = match rng.u8(..8) {
                        0 if index > 0 => {
                            &self.types[rng.usize(..index.min(if symbolic { 3 } else { 12 }))]
                        }
                        1..3 => OTHERS[rng.usize(..OTHERS.len())],
                        _ => integer,
                    };
                    let length = ["", "", "", "[3]", "[N]", "[N / 2 + 1]"][rng.usize(..6)];
                    self.measures.push(format!("__builtin_offsetof({name}, m{named})"));
                    named += 1;
                    write!(members, "{ty} m{}{length} {attribute};", named - 1)
                }
            }
            .unwrap();
        }
        let pack = if rng.u8(..5) == 0 { format!(", {}", 1 << rng.u8(..3)) } else { String::new() };
        writeln!(
            self.text,
            "#pragma pack(push{pack})\n{name} {{ {members} }} {};\n#pragma pack(pop)",
            attribute(rng, 6)
        )
        .unwrap();
        self.measures.extend([format!("sizeof({name})"), format!("_Alignof({name})")]);
        self.types.push(name);
    }

    /// A program with an array of the measures, and then an object of each record.
    fn probe(&self) -> String {
        let objects = self
            .types
            .iter()
            .enumerate()
            .map(|(index, ty)| format!("extern {ty} o{index}; void *p{index} = &o{index};\n"));
        format!(
            "{}__SIZE_TYPE__ measures[] = {{{}}};\n{}",
            self.text,
            self.measures.join(","),
            objects.collect::<String>()
        )
    }
}

fn attribute(rng: &mut Rng, rarity: u8) -> String {
    match rng.u8(..rarity) {
        0 => "__attribute__((packed))".into(),
        1 => format!("__attribute__((aligned({})))", 1 << rng.u8(..5)),
        _ => String::new(),
    }
}

fn measured(program: &Program, setting: &Setting) -> Vec<Int> {
    let statements = program
        .startup
        .iter()
        .flat_map(|body| body.blocks.values())
        .flat_map(|block| &block.statements);
    let mut lists = statements.filter_map(|statement| match &statement.instruction {
        Instruction::Initialize { value: Initializer::Parts(parts), .. } => Some(parts),
        _ => None,
    });
    let values = lists.next().unwrap().iter().map(|(_, part)| match part {
        Initializer::Scalar(Operand::Constant(term)) => term.evaluate(setting).unwrap(),
        other => panic!("{other:?} is not constant"),
    });
    values.collect()
}

/// What the compiler writes for `text`.
fn compile(compiler: &Compiler, text: &str, flags: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (source, object) = (folder.path().join("layout.c"), folder.path().join("layout.o"));
    std::fs::write(&source, text).unwrap();
    let output = compiler
        .command()
        .args(flags)
        .args(["-w", "-c", "-o"])
        .arg(&object)
        .arg(source)
        .output()
        .unwrap();
    assert!(output.status.success(), "{} in\n{text}", String::from_utf8_lossy(&output.stderr));
    std::fs::read(object).unwrap()
}

fn check_measures(compiler: &Compiler, records: &Records, program: &Program, n: i32) {
    let values = measured(program, &Setting::from([("N".into(), n.into())]));
    let claims = records
        .measures
        .iter()
        .zip(values)
        .map(|(measure, value)| format!("_Static_assert({measure} == {value}, \"\");\n"));
    compile(
        compiler,
        &(records.text.clone() + &claims.collect::<String>()),
        &[&format!("-DN={n}")],
    );
}

/// No constant expression gives the place of a bit-field. So each is set to 1 in an object that
/// follows a label, and that is looked up in the compiler's output.
fn check_bit_fields(compiler: &Compiler, records: &Records, program: &Program) {
    let mut text = format!("{}#pragma pack(1)\n", records.text);
    for (number, (record, _, member)) in records.bit_fields.iter().enumerate() {
        let ty = &records.types[*record];
        writeln!(text, "struct {{ char label[8]; {ty} r; }} b{number} = {{\"<{number:06}>\", {{.{member} = 1}}}};").unwrap();
    }
    let object = compile(compiler, &text, &[]);
    for (number, (record, position, _)) in records.bit_fields.iter().enumerate() {
        let global =
            program.globals.values().find(|global| *global.name == format!("o{record}")).unwrap();
        let Type::Record { fields, .. } = &program.types[global.ty] else { panic!("no record") };
        let label = format!("<{number:06}>");
        let bytes =
            &object[object.windows(8).position(|window| window == label.as_bytes()).unwrap() + 8..];
        let byte = bytes.iter().position(|byte| *byte != 0).unwrap();
        let field = &fields[*position];
        let bit = bytes[byte].trailing_zeros() as u8;
        assert_eq!(
            (field.offset.to_string(), field.bit),
            (byte.to_string(), bit),
            "{} of r{record} in\n{}",
            field.name,
            records.text
        );
    }
}

fn agrees_with(command: &str) {
    let compiler = Compiler::new(command);
    for seed in 0..scaled(4) {
        let records = Records::generate(seed, 100, false);
        let program = compiler.read(&records.probe(), &ranges(&[])).program;
        check_measures(&compiler, &records, &program, 5);
        check_bit_fields(&compiler, &records, &program);
    }
    let records = Records::generate(4, 60, true);
    let program = compiler.read(&records.probe(), &ranges(&[("N", 1, 9)])).program;
    assert_eq!(program.requirements, []);
    [1, 2, 7, 8].into_iter().for_each(|n| check_measures(&compiler, &records, &program, n));
}

#[test]
fn host() {
    agrees_with("cc");
}

#[test]
#[ignore = "needs gcc for x86"]
fn gcc_with_flags() {
    ["gcc -m32", "gcc -fshort-enums -fpack-struct=2", "gcc -fpack-struct"]
        .into_iter()
        .for_each(agrees_with);
}

#[test]
#[ignore = "needs gcc for x86"]
fn bit_fields_that_fill_a_word() {
    let compiler = Compiler::new("gcc -m32");
    let mut records = Records::default();
    for (index, before) in ["", "int a;", "int a[2];", "char a[5];"].into_iter().enumerate() {
        let name = format!("struct r{index}");
        writeln!(
            records.text,
            "{name} {{ {before} long long x : 64 __attribute__((aligned(4))); }};"
        )
        .unwrap();
        records.measures.extend([format!("sizeof({name})"), format!("_Alignof({name})")]);
    }
    check_measures(&compiler, &records, &compiler.read(&records.probe(), &ranges(&[])).program, 5);
}

#[test]
#[ignore = "needs clang"]
fn clang() {
    ["clang", "clang --target=thumbv7m-none-eabi", "clang --target=riscv32"]
        .into_iter()
        .for_each(agrees_with);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn arm() {
    agrees_with("arm-none-eabi-gcc");
}

#[test]
#[ignore = "needs avr-gcc"]
fn avr() {
    ["avr-gcc", "avr-gcc -fpack-struct -fshort-enums"].into_iter().for_each(agrees_with);
}
