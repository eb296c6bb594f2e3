//! Functions, calls, and the places where runs start.

use super::code::{Code, Expr, Type};
use super::expressions::{input, unknown};
use super::places::Place;
use super::shape::Shape;
use super::{Builder, Family, Frame};

#[derive(Clone, Debug)]
pub(super) struct Signature {
    name: String,
    result: Option<Type>,
    arguments: Vec<Shape>,
}

impl Signature {
    fn procedure(name: String) -> Signature {
        Signature { name, result: None, arguments: Vec::new() }
    }

    /// The head of a definition of `name`, whose arguments are `v0`, `v1` and so on.
    fn head(&self, name: &str) -> Code {
        let argument =
            |(position, shape): (usize, &Shape)| shape.declaration(&format!("v{position}"));
        let arguments: Vec<_> = self.arguments.iter().enumerate().map(argument).collect();
        let list = if arguments.is_empty() { Code::same("void") } else { Code::list(&arguments) };
        Code::fill(&format!("{} {name}($0)", self.result.map_or("void", Type::name)), &[&list])
    }

    fn argument(&self, position: usize) -> Place {
        Place::variable(&format!("v{position}"), self.arguments[position].clone(), false)
    }
}

impl Builder {
    pub(super) fn define_functions(&mut self) {
        self.removable(|b| {
            b.line(Code::same("static void (*@hook)(void);")).reset = "@hook = 0;".to_owned()
        });
        if self.family == Family::Tasks {
            self.line(Code::same("static int @mutex, @mutexes[2];")).reset =
                "@mutex = @mutexes[0] = @mutexes[1] = 0;".to_owned();
        }
        let most = if self.family == Family::General { 3 } else { 1 };
        for _ in 0..self.rng.usize(0..=most) {
            let define = self.weighted(&[
                (6, Builder::define_helper as fn(&mut Builder) -> Signature),
                (2, Builder::define_procedure),
                (1, Builder::define_recursive),
                (2, Builder::define_getter),
            ]);
            let signature = self.removable(define);
            self.functions.push(signature);
        }
        if self.family == Family::Handlers {
            (0..self.rng.usize(1..=2)).for_each(|_| self.define_handler());
        }
        if self.family == Family::Tasks {
            self.define_tasks();
        }
        match self.rng.u8(0..10) {
            0 | 1 if !self.family.is_concurrent() => self.define_library(),
            2 if !self.family.is_concurrent() => self.define_entry(),
            _ => self.define_main(),
        }
        if self.chance(25) {
            self.program.enable_all_checks();
        }
    }

    fn define(&mut self, linkage: &str, signature: &Signature, body: impl FnOnce(&mut Builder)) {
        let head = Code::fill(&format!("{linkage}$0"), &[&signature.head(&signature.name)]);
        self.block(&head, &Code::same("}"), |b| {
            b.frame = Frame { result: signature.result, ..Frame::default() };
            b.objects.extend(
                (0..signature.arguments.len()).map(|position| signature.argument(position)),
            );
            body(b);
            if let Some(ty) = signature.result {
                let value = b.expression(1);
                b.removable(|b| b.statement("return $0;", &[&value.converted(ty)]));
                b.statement("return 0;", &[]);
            }
        });
    }

    fn signature(&mut self, with_objects: bool) -> Signature {
        let mut arguments = Vec::new();
        for _ in 0..self.rng.usize(0..=2) {
            let other =
                if self.chance(80) { self.pointer_shape() } else { self.records.last().cloned() };
            let other = other.filter(|_| with_objects && self.chance(50));
            arguments.push(other.unwrap_or_else(|| Shape::Integer(self.counter_type())));
        }
        let result = Some(self.counter_type()).filter(|_| self.chance(65));
        Signature { name: self.fresh("@f"), result, arguments }
    }

    /// Often of the same type as an earlier one, so that a pointer can choose between them.
    fn define_helper(&mut self) -> Signature {
        let mut signature = self.signature(true);
        if let Some(earlier) = self.functions.last().cloned().filter(|_| self.chance(35)) {
            signature = Signature { name: signature.name, ..earlier };
        }
        self.define("static ", &signature, |b| b.statements(4));
        signature
    }

    fn define_procedure(&mut self) -> Signature {
        let signature = Signature::procedure(self.fresh("@f"));
        self.define("static ", &signature, |b| b.statements(3));
        signature
    }

    fn define_recursive(&mut self) -> Signature {
        let mut signature = self.signature(true);
        signature.arguments.insert(0, Shape::Integer(Type::INT));
        self.define("static ", &signature, |b| {
            let depth = signature.argument(0).read();
            let (test, next) = match b.chance(50) {
                true => (depth.binary(">", &Expr::int(0)), depth.plus(-1)),
                false => (depth.binary("<", &b.length().value), depth.plus(1)),
            };
            b.statements(2);
            b.braced("if ($0)", &[&test.code], |b| {
                b.removable(|b| b.call_as(&signature, &signature.name, Some(next)));
            });
            b.statements(2);
        });
        signature
    }

    /// Returns an error code, and writes through its argument only on success.
    fn define_getter(&mut self) -> Signature {
        let ty = self.counter_type();
        let arguments = vec![Shape::Pointer(Shape::Integer(ty).into())];
        let signature = Signature { name: self.fresh("@get"), result: Some(Type::INT), arguments };
        let head = Code::fill("static $0", &[&signature.head(&signature.name)]);
        self.block(&head, &Code::same("}"), |b| {
            let value = b.local("x", ty, &input(ty)).read();
            let limit = b.constant_term();
            b.statement("if ($0) return -1;", &[&value.binary("<", &Expr::int(0)).code]);
            b.statement("if ($0) return -2;", &[&value.binary(">=", &limit).code]);
            signature
                .argument(0)
                .element(&Expr::int(0))
                .iter()
                .for_each(|out| b.store(out, &value));
            b.statement("return 0;", &[]);
        });
        signature
    }

    fn define_handler(&mut self) {
        let signature = Signature::procedure(self.fresh("@handler"));
        self.define("", &signature, |b| b.statements(5));
        self.program.add_handler(&signature.name, false);
    }

    /// The user names some tasks, and the entry creates the others. One may run beside itself.
    fn define_tasks(&mut self) {
        if self.chance(30) {
            self.define_handler();
        }
        for position in 0..self.rng.usize(1..=2) {
            let body = Signature::procedure(self.fresh("@task"));
            let is_named = self.chance(35);
            self.define(if is_named { "" } else { "static " }, &body, |b| {
                b.statements(2);
                b.braced("while ($0)", &[&unknown()], |b| b.statements(4));
            });
            let name = body.name;
            if !is_named {
                self.line(Code::same(format!(
                    "static void *{name}_start(void *unused) {{ {name}(); return 0; }}"
                )));
            }
            for _ in 0..if position == 0 && self.chance(25) { 2 } else { 1 } {
                match is_named {
                    true => self.program.add_handler(&name, true),
                    false => self.unstarted.push(format!("{name}_start")),
                }
            }
        }
    }

    /// The first statements of a run: pointers get their targets.
    fn start(&mut self) {
        for object in self.objects.clone() {
            if object.is_static {
                self.point_all(&object);
            }
        }
    }

    fn define_main(&mut self) {
        let callback = self.chance(15).then(|| self.removable(Builder::define_procedure));
        let main =
            Signature { name: "@main".to_owned(), result: Some(Type::INT), arguments: Vec::new() };
        self.define("", &main, |b| {
            b.start();
            if let Some(callback) = callback {
                b.removable(|b| b.statement(&format!("subscribe({});", callback.name), &[]));
            }
            b.main_part();
        });
        self.program.driver = "@main();".to_owned();
    }

    fn main_part(&mut self) {
        match self.family {
            Family::General => self.statements(12),
            Family::Counters => {
                self.statements(3);
                self.removable(Builder::related_counters);
                self.statements(3);
            }
            Family::Objects | Family::Numbers | Family::Text | Family::Contracts => {
                self.statements(2)
            }
            Family::Handlers | Family::Tasks => {
                self.statements(4);
                for task in std::mem::take(&mut self.unstarted) {
                    self.statement(&format!("{{ static unsigned long handle; pthread_create(&handle, 0, {task}, 0); }}"), &[]);
                    self.statements(1);
                }
                self.braced("while ($0)", &[&unknown()], |b| b.statements(7));
            }
        }
    }

    /// An entry whose argument is a parameter.
    fn define_entry(&mut self) {
        let arguments = vec![Shape::Integer(Type::INT)];
        let entry = Signature { name: "@run".to_owned(), result: None, arguments };
        self.define("", &entry, |b| {
            b.start();
            b.main_part();
        });
        let low = self.pick(&[-4, 0]);
        let argument = self.program.add_parameter("v0", low, 24);
        self.program.set_entry("run");
        self.program.driver = format!("@run({argument});");
    }

    fn define_library(&mut self) {
        let mut cases = String::new();
        let count = self.rng.usize(2..=3);
        for position in 0..count {
            let signature = self.signature(false);
            self.define("", &signature, |b| {
                if position == 0 {
                    b.start();
                }
                match b.family {
                    Family::Counters if position == 1 => b.main_part(),
                    _ => b.statements(5),
                }
            });
            let arguments: Vec<_> =
                (0..signature.arguments.len()).map(|i| format!("v{i}")).collect();
            cases +=
                &format!(" case {position}: {}({}); break;", signature.name, arguments.join(", "));
        }
        self.program.driver = format!(
            "for (int round = 0; round < 12; round++) {{ int v0 = __VERIFIER_nondet_int(); \
             int v1 = __VERIFIER_nondet_int(); switch (round ? choose({count}) : 0) {{{cases} }} }}"
        );
    }

    pub(super) fn call(&mut self) -> Option<()> {
        let callee = self.rng.choice(&self.functions).filter(|_| !self.frame.in_critical)?.clone();
        let is_alike = |other: &&Signature| {
            other.name != callee.name
                && other.result == callee.result
                && other.arguments == callee.arguments
        };
        if let Some(other) =
            self.functions.iter().find(is_alike).cloned().filter(|_| self.chance(60))
        {
            let name = self.fresh("fp");
            let test = self.condition();
            let choice = format!("$0 = $1 ? {} : {};", callee.name, other.name);
            self.statement(&choice, &[&callee.head(&format!("(*{name})")), &test.operand()]);
            return self.call_as(&callee, &name, None);
        }
        match callee.arguments.first() {
            Some(Shape::Pointer(target)) if callee.name.starts_with("@get") => {
                let Shape::Integer(ty) = **target else { return None };
                let start = self.pick(&[0, 100, -1]);
                let out = self.local("x", ty, &Expr::int(start));
                let test =
                    format!("if ({}($0) {})", callee.name, self.pick(&["== 0", ">= 0", "!= -1"]));
                self.braced(&test, &[&out.address()], |b| {
                    b.probe_bound_of(&out.read());
                    b.statements(2);
                });
                Some(())
            }
            _ => self.call_as(&callee, &callee.name, None),
        }
    }

    /// Sets the global pointer to a function, or calls what it points to.
    pub(super) fn use_hook(&mut self) -> Option<()> {
        let is_procedure = |f: &&Signature| f.result.is_none() && f.arguments.is_empty();
        let procedures: Vec<_> = self.functions.iter().filter(is_procedure).collect();
        let statement = match self.rng.choice(procedures) {
            Some(procedure) if self.rng.bool() => format!("@hook = {};", procedure.name),
            _ if self.frame.in_critical => return None,
            _ => "if (@hook) @hook();".to_owned(),
        };
        self.statement(&statement, &[]);
        Some(())
    }

    fn call_as(&mut self, callee: &Signature, name: &str, mut first: Option<Expr>) -> Option<()> {
        let arguments = callee.arguments.iter().map(|shape| match shape {
            Shape::Integer(ty) => {
                Some(first.take().unwrap_or_else(|| self.small_value()).converted(*ty))
            }
            Shape::Pointer(target) => self.pointer_to(target, false),
            _ => self.place(|place| place.shape == *shape).map(|place| place.code),
        });
        let arguments = Code::list(&arguments.collect::<Option<Vec<_>>>()?);
        let call = Code::fill(&format!("{name}($0)"), &[&arguments]);
        match callee.result {
            Some(ty) => {
                let target = if self.chance(75) { ty } else { self.integer_type() };
                self.local("r", target, &Expr::atom(call, ty));
            }
            None => self.statement("$0;", &[&call]),
        }
        Some(())
    }

    /// Code that is not given runs: it calls what has subscribed, and writes what it has been
    /// shown.
    pub(super) fn call_outside(&mut self) -> Option<()> {
        if self.frame.in_critical {
            return None;
        }
        if self.chance(50) {
            self.statement("poll_events();", &[]);
            return Some(());
        }
        let place =
            self.object(|place| place.shape.is_raw() && place.is_addressable() && place.is_static)?;
        let parts = [&place.address(), &place.size()?.code];
        self.line(Code::differing("share($0, $1);", "STEP; share(($0).base, $1);", &parts));
        Some(())
    }
}
