//! The graph as text: each point under its dominator, with the atoms that it defines.

use std::fmt::{self, Display, Formatter};

use psi_formula::Term;
use psi_ir::Id;

use super::{Definition, Form, Graph, Interval, JoinKind, PointId, Step, Test};

impl Display for Form {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let atoms = self.terms().iter().map(|&(atom, coefficient)| {
            Term::parameter(format!("v{}", atom.position())).scaled(&coefficient.into())
        });
        atoms.fold(self.constant().clone(), |sum, atom| &sum + &atom).fmt(f)
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Test::NonNegative(form) => write!(f, "{form} >= 0"),
            Test::Zero(form) => write!(f, "{form} == 0"),
            Test::NonZero(form) => write!(f, "{form} != 0"),
        }
    }
}

impl Display for Interval {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let end = |end: Option<i128>| end.map(|it| it.to_string()).unwrap_or_default();
        write!(f, "{}..{}", end(self.lower()), end(self.upper()))
    }
}

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn point(point: &PointId) -> String {
    format!("p{}", point.position())
}

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Definition::Any => write!(f, "any"),
            Definition::Phi(forms) => write!(f, "phi({})", list(forms)),
            Definition::Hull(forms) => write!(f, "one of({})", list(forms)),
            Definition::Gathered(values) => {
                let values = values.iter().map(|(at, form)| format!("{form} at {}", point(at)));
                write!(f, "gathered({})", list(values))
            }
            Definition::Stored { old, address, value } => {
                write!(f, "{old} with [{address}] = {value}")
            }
            Definition::Linear(form) => form.fmt(f),
            Definition::Sum(terms) => write!(f, "sum({})", Form::linear(terms)),
            Definition::Wrap(form, ty) => {
                write!(f, "({}{})({form})", if ty.signed { 'i' } else { 'u' }, ty.bits)
            }
            Definition::Product(a, b) => write!(f, "({a}) * ({b})"),
            Definition::Operation(operator, a, b) => write!(f, "{operator:?}({a}, {b})"),
            Definition::Real(op, a, b) => write!(f, "{op:?}({a}, {b})"),
            Definition::Truth(test) => write!(f, "[{test}]"),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Step::Plain => Ok(()),
            Step::Test { test, unless: None } => write!(f, " {test}"),
            Step::Test { test, unless: Some(form) } => write!(f, " {test} or {form} >= 0"),
            Step::Via(points) => write!(f, " via {}", list(points.iter().map(point))),
            Step::Join { kind, predecessors, .. } => {
                let kind = match kind {
                    JoinKind::Merge => "merge",
                    JoinKind::Loop => "loop",
                    JoinKind::Shared => "shared",
                };
                write!(f, " {kind} of {}", list(predecessors.iter().map(point)))
            }
        }
    }
}

impl Display for Graph {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut defined = self.points.parallel(Vec::new());
        self.atoms.iter().for_each(|(id, atom)| defined[atom.point].push((id, atom)));
        for (id, own) in self.points.iter() {
            writeln!(f, "{} under {}:{}", point(&id), point(&own.parent), own.step)?;
            for (id, atom) in &defined[id] {
                writeln!(f, "  v{} = {} in {}", id.position(), atom.definition, atom.known.range)?;
            }
        }
        Ok(())
    }
}
