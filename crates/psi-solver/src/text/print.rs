//! Prints a system so that the parser reads it back.

use std::fmt::{self, Formatter};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::system::Node;
use crate::{Condition, Expr, Parameter, System, Unknown, View};

/// An expression deeper than this gets an equation of its own, which keeps lines readable.
const MAX_DEPTH: u32 = 12;

const RESERVED: [&str; 12] = [
    "inf", "true", "false", "empty", "min", "max", "guard", "join", "meet", "param", "assume",
    "interval",
];

/// Hands out identifiers that are valid and differ from each other.
#[derive(Default)]
struct Identifiers {
    taken: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Identifiers {
    fn like(&mut self, wish: &str) -> String {
        let mut base: String =
            wish.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        if !base.starts_with(|c: char| c.is_alphabetic() || c == '_') || RESERVED.contains(&&*base)
        {
            base.insert(0, '_');
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.last_suffix.entry(base.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        name
    }
}

struct Printer<'a> {
    system: &'a System,
    parameters: Vec<String>,
    unknowns: Vec<String>,
    /// The operators that are printed once, as an equation, and by name wherever they are used.
    named: FxHashMap<Expr, Name>,
}

enum Name {
    /// The first unknown that has it as its whole right-hand side.
    Unknown(Unknown),
    Temporary(String),
}

/// Prints the text format. Names are changed where that needs it, expressions that are shared or
/// deep get unknowns of their own, an interval becomes two unknowns, and an inequality that is
/// assumed twice is stated once.
impl fmt::Display for System {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let printer = Printer::new(self);
        printer.header(f)?;
        let mut printed = FxHashSet::default();
        for unknown in self.unknowns() {
            let Some(right) = self.definition(unknown) else { continue };
            printer.temporaries(f, right, &mut printed)?;
            write!(f, "{} = ", printer.unknowns[unknown.index()])?;
            match printer.named.get(&right) {
                Some(Name::Unknown(owner)) if *owner == unknown => printer.operator(f, right)?,
                _ => printer.operand(f, right)?,
            }
            end_line(f, self.comments.get(&unknown))?;
        }
        Ok(())
    }
}

fn end_line(f: &mut Formatter<'_>, comment: Option<&String>) -> fmt::Result {
    match comment {
        Some(comment) => writeln!(f, "  # {}", comment.replace(char::is_control, " ")),
        None => writeln!(f),
    }
}

impl<'a> Printer<'a> {
    fn new(system: &'a System) -> Self {
        let mut identifiers = Identifiers::default();
        let parameters =
            system.parameter_names().iter().map(|name| identifiers.like(name)).collect();
        let mut unknowns = vec![String::new(); system.unknowns().len()];
        for (name, unknown) in system.named_unknowns() {
            unknowns[unknown.index()] = identifiers.like(name);
        }
        for (name, interval) in system.intervals() {
            unknowns[interval.negated_lower.index()] = identifiers.like(&format!("{name}_neg_lo"));
            unknowns[interval.upper.index()] = identifiers.like(&format!("{name}_hi"));
        }
        for (index, name) in unknowns.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = identifiers.like(&format!("_u{index}"));
        }
        Self { system, parameters, unknowns, named: name_operators(system, &mut identifiers) }
    }

    fn header(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !self.system.parameter_comments.is_empty() {
            for (index, name) in self.parameters.iter().enumerate() {
                write!(f, "param {name}")?;
                end_line(f, self.system.parameter_comments.get(&Parameter::new(index)))?;
            }
        } else if !self.parameters.is_empty() {
            writeln!(f, "param {}", self.parameters.join(", "))?;
        }
        let mut stated = FxHashSet::default();
        for assumption in &self.system.assumptions {
            let parts = match assumption.view() {
                View::All(parts) => parts,
                _ => std::slice::from_ref(assumption),
            };
            let new = parts.iter().filter(|part| match part.view() {
                View::Holds(inequality) => stated.insert(inequality),
                _ => true,
            });
            let new = Condition::all(new.cloned());
            if new.as_constant() != Some(true) {
                writeln!(f, "assume {}", new.display(&self.parameters))?;
            }
        }
        Ok(())
    }

    /// Prints the equations of the temporaries that `right` needs, each after those that it needs.
    fn temporaries(
        &self,
        f: &mut Formatter<'_>,
        right: Expr,
        printed: &mut FxHashSet<Expr>,
    ) -> fmt::Result {
        let mut pending = vec![right];
        let mut needed = Vec::new();
        while let Some(expr) = pending.pop() {
            match self.named.get(&expr) {
                Some(_) if !printed.insert(expr) => continue,
                Some(Name::Temporary(name)) => needed.push((expr, name)),
                _ => {}
            }
            pending.extend(self.system.operands(self.system.nodes[expr.index()]));
        }
        needed.sort_unstable();
        needed.into_iter().try_for_each(|(expr, name)| {
            write!(f, "{name} = ")?;
            self.operator(f, expr)?;
            writeln!(f)
        })
    }

    /// The node of an expression that is printed in place.
    fn inline(&self, expr: Expr) -> Option<Node> {
        (!self.named.contains_key(&expr)).then(|| self.system.nodes[expr.index()])
    }

    fn operand(&self, f: &mut Formatter<'_>, expr: Expr) -> fmt::Result {
        match self.named.get(&expr) {
            Some(Name::Unknown(unknown)) => f.write_str(&self.unknowns[unknown.index()]),
            Some(Name::Temporary(name)) => f.write_str(name),
            None => self.operator(f, expr),
        }
    }

    fn operator(&self, f: &mut Formatter<'_>, expr: Expr) -> fmt::Result {
        let show = |expr| fmt::from_fn(move |f| self.operand(f, expr));
        let constant = |index: u32| self.system.constants[index as usize].display(&self.parameters);
        match self.system.nodes[expr.index()] {
            Node::MinusInfinity => f.write_str("-inf"),
            Node::Infinity => f.write_str("inf"),
            Node::Constant(index) => write!(f, "{}", constant(index)),
            Node::Unknown(unknown) => f.write_str(&self.unknowns[unknown.index()]),
            node @ Node::Min(..) => write!(f, "min({})", fmt::from_fn(|f| self.arguments(f, node))),
            node @ Node::Max(..) => write!(f, "max({})", fmt::from_fn(|f| self.arguments(f, node))),
            Node::Guard(test, value) => write!(f, "guard({}, {})", show(test), show(value)),
            Node::Add(a, b) => match self.inline(b) {
                Some(Node::Constant(index)) => match constant(index).to_string() {
                    text if text.starts_with('-') => write!(f, "{} - {}", show(a), &text[1..]),
                    text => write!(f, "{} + {text}", show(a)),
                },
                _ => write!(f, "{} + {}", show(a), show(b)),
            },
            Node::Scale(factor, a) => {
                let factor = &self.system.factors[factor as usize];
                match self.inline(a) {
                    None | Some(Node::Unknown(_)) => write!(f, "{factor}*{}", show(a)),
                    _ => write!(f, "{factor}*({})", show(a)),
                }
            }
        }
    }

    /// The operands of a minimum or a maximum, with those of the same operator spread out.
    fn arguments(&self, f: &mut Formatter<'_>, node: Node) -> fmt::Result {
        for (place, operand) in self.system.operands(node).into_iter().enumerate() {
            f.write_str(if place == 0 { "" } else { ", " })?;
            match (node, self.inline(operand)) {
                (Node::Min(..), Some(inner @ Node::Min(..)))
                | (Node::Max(..), Some(inner @ Node::Max(..))) => {
                    self.arguments(f, inner)?;
                }
                _ => self.operand(f, operand)?,
            }
        }
        Ok(())
    }
}

fn name_operators(system: &System, identifiers: &mut Identifiers) -> FxHashMap<Expr, Name> {
    let is_operator = |expr: &Expr| !system.operands(system.nodes[expr.index()]).is_empty();
    let mut named = FxHashMap::default();
    let mut uses = vec![0_u32; system.size()];
    for unknown in system.unknowns() {
        if let Some(right) = system.definition(unknown).filter(is_operator) {
            named.entry(right).or_insert(Name::Unknown(unknown));
            uses[right.index()] += 1;
        }
    }
    for (index, node) in system.nodes.iter().enumerate().rev() {
        if uses[index] > 0 {
            system.operands(*node).into_iter().for_each(|operand| uses[operand.index()] += 1);
        }
    }
    let mut depths = vec![0; system.size()];
    let mut count = 0;
    for (index, node) in system.nodes.iter().enumerate().filter(|(index, _)| uses[*index] > 0) {
        for operand in system.operands(*node).into_iter().filter(is_operator) {
            if uses[operand.index()] > 1 || depths[operand.index()] >= MAX_DEPTH {
                named.entry(operand).or_insert_with(|| {
                    count += 1;
                    Name::Temporary(identifiers.like(&format!("_t{count}")))
                });
            } else {
                depths[index] = depths[index].max(depths[operand.index()] + 1);
            }
        }
    }
    named
}
