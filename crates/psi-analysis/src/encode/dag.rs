//! Expressions in the solver's grammar, shared and folded.
//! Their constants are terms over parameters.

use psi_formula::Term;
use psi_ir::{Id, Table};
use rustc_hash::FxHashMap;

use crate::ssa::{Graph, Interval};

psi_ir::id! {
    /// An expression. Its operands come before it.
    pub(crate) Bound
}
psi_ir::id! {
    /// An unknown, through which every cycle passes.
    pub(crate) UnknownId
}

psi_ir::id! {
    /// A constant's term.
    pub(crate) TermId
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    MinusInfinity,
    Infinity,
    Constant(TermId),
    Min(Bound, Bound),
    Max(Bound, Bound),
    Add(Bound, Bound),
    /// A positive number times an expression.
    Scale(TermId, Bound),
    Guard(Bound, Bound),
    Unknown(UnknownId),
}

pub(crate) struct Dag<'g> {
    graph: &'g Graph,
    pub(crate) nodes: Table<Bound, Node>,
    /// What each expression is within, where it is not minus infinity.
    ranges: Table<Bound, Interval>,
    pub(crate) definitions: Table<UnknownId, Bound>,
    pub(crate) terms: Table<TermId, Term>,
    known: FxHashMap<Node, Bound>,
    constants: FxHashMap<Term, Bound>,
    numbers: FxHashMap<i128, Bound>,
}

impl<'g> Dag<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Dag<'g> {
        let mut dag = Dag {
            graph,
            nodes: Table::default(),
            ranges: Table::default(),
            definitions: Table::default(),
            terms: Table::default(),
            known: FxHashMap::default(),
            constants: FxHashMap::default(),
            numbers: FxHashMap::default(),
        };
        dag.node(Node::MinusInfinity, Interval::ALL);
        dag.node(Node::Infinity, Interval::ALL);
        dag.number(0);
        dag
    }

    pub(crate) fn never(&self) -> Bound {
        Bound::at(0)
    }

    pub(crate) fn unbounded(&self) -> Bound {
        Bound::at(1)
    }

    pub(crate) fn zero(&self) -> Bound {
        Bound::at(2)
    }

    fn node(&mut self, node: Node, range: Interval) -> Bound {
        *self.known.entry(node).or_insert_with(|| {
            self.ranges.push(range);
            self.nodes.push(node)
        })
    }

    pub(crate) fn constant(&mut self, term: &Term) -> Bound {
        let range = self.graph.term_range(term);
        if let Some(value) = range.value() {
            return self.number(value);
        }
        self.constants.get(term).copied().unwrap_or_else(|| {
            let bound = self.new_constant(term.clone(), range);
            *self.constants.entry(term.clone()).or_insert(bound)
        })
    }

    pub(crate) fn number(&mut self, value: i128) -> Bound {
        self.numbers.get(&value).copied().unwrap_or_else(|| {
            let bound = self.new_constant(Term::number(value), Interval::single(value));
            *self.numbers.entry(value).or_insert(bound)
        })
    }

    fn new_constant(&mut self, term: Term, range: Interval) -> Bound {
        self.ranges.push(range);
        self.nodes.push(Node::Constant(self.terms.push(term)))
    }

    /// The upper end of an interval.
    pub(crate) fn upper(&mut self, range: Interval) -> Bound {
        range.upper().map_or(self.unbounded(), |high| self.number(high))
    }

    /// The expressions that the value of `bound` is made from.
    pub(crate) fn operands(&self, bound: Bound) -> impl Iterator<Item = Bound> + use<> {
        let operands = match self.nodes[bound] {
            Node::Min(a, b) | Node::Max(a, b) | Node::Add(a, b) | Node::Guard(a, b) => {
                [Some(a), Some(b)]
            }
            Node::Scale(_, a) => [Some(a), None],
            Node::Unknown(unknown) => [Some(self.definitions[unknown]), None],
            Node::MinusInfinity | Node::Infinity | Node::Constant(_) => [None, None],
        };
        operands.into_iter().flatten()
    }

    pub(crate) fn as_constant(&self, bound: Bound) -> Option<&Term> {
        if let Node::Constant(term) = self.nodes[bound] { Some(&self.terms[term]) } else { None }
    }

    /// An unknown that will never be above `range`. Until it is defined it is infinite.
    pub(crate) fn unknown(&mut self, range: Interval) -> Bound {
        let unknown = self.definitions.push(self.unbounded());
        self.node(Node::Unknown(unknown), Interval::at_most(range.high))
    }

    pub(crate) fn define(&mut self, unknown: Bound, right: Bound) {
        if let Node::Unknown(id) = self.nodes[unknown] {
            let limit = self.upper(self.ranges[unknown]);
            self.definitions[id] = self.min(right, limit);
        }
    }

    /// Whether `a` is never above the constant `b`.
    fn at_most(&self, a: Bound, b: Bound) -> bool {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) if a.as_number().is_none() && b.as_number().is_none() => {
                self.graph.term_range(&(b - a)).low >= 0
            }
            (_, Some(_)) => self.ranges[a].upper().is_some_and(|high| high <= self.ranges[b].low),
            _ => false,
        }
    }

    pub(crate) fn min(&mut self, a: Bound, b: Bound) -> Bound {
        if a == b || a == self.never() || b == self.unbounded() || self.at_most(a, b) {
            return a;
        }
        if b == self.never() || a == self.unbounded() || self.at_most(b, a) {
            return b;
        }
        let (x, y) = (self.ranges[a], self.ranges[b]);
        self.node(
            Node::Min(a.min(b), a.max(b)),
            Interval { low: x.low.min(y.low), high: x.high.min(y.high) },
        )
    }

    pub(crate) fn max(&mut self, a: Bound, b: Bound) -> Bound {
        if a == b || a == self.unbounded() || b == self.never() || self.at_most(b, a) {
            return a;
        }
        if b == self.unbounded() || a == self.never() || self.at_most(a, b) {
            return b;
        }
        self.node(Node::Max(a, b), self.ranges[a].hull(self.ranges[b]))
    }

    pub(crate) fn add(&mut self, a: Bound, b: Bound) -> Bound {
        match (self.nodes[a], self.nodes[b]) {
            (Node::MinusInfinity, _) | (_, Node::MinusInfinity) => self.never(),
            (Node::Infinity, _) | (_, Node::Infinity) => self.unbounded(),
            (Node::Constant(x), Node::Constant(y)) => {
                match self.ranges[a].plus(self.ranges[b]).value() {
                    Some(sum) => self.number(sum),
                    None => self.constant(&(&self.terms[x] + &self.terms[y])),
                }
            }
            (Node::Constant(_), _) => self.add(b, a),
            _ if b == self.zero() => a,
            (Node::Add(rest, last), Node::Constant(_)) if self.as_constant(last).is_some() => {
                let sum = self.add(last, b);
                self.add(rest, sum)
            }
            (_, Node::Constant(_)) => {
                self.node(Node::Add(a, b), self.ranges[a].plus(self.ranges[b]))
            }
            _ => self.node(Node::Add(a.min(b), a.max(b)), self.ranges[a].plus(self.ranges[b])),
        }
    }

    pub(crate) fn plus(&mut self, a: Bound, number: i128) -> Bound {
        let number = self.number(number);
        self.add(a, number)
    }

    /// `factor * a`, for a factor that is not negative.
    pub(crate) fn scale(&mut self, factor: i128, a: Bound) -> Bound {
        match self.nodes[a] {
            _ if factor == 0 => self.zero(),
            Node::MinusInfinity | Node::Infinity => a,
            _ if factor == 1 => a,
            Node::Constant(term) => self.constant(&self.terms[term].scaled(&factor.into())),
            _ => {
                let number = self.number(factor);
                let Node::Constant(term) = self.nodes[number] else { return self.unbounded() };
                self.node(Node::Scale(term, a), self.ranges[a].scaled(factor))
            }
        }
    }

    /// `value` where `test` is not negative. Dropping a guard is always sound, and is done where it
    /// could fail only because its test is itself unreachable.
    pub(crate) fn guard(&mut self, test: Bound, value: Bound) -> Bound {
        match self.nodes[test] {
            _ if value == self.never() || test == self.never() || self.ranges[test].high < 0 => {
                self.never()
            }
            Node::Infinity => value,
            Node::Constant(_) if self.ranges[test].low >= 0 => value,
            _ if value == self.zero() && self.ranges[test] == Interval::single(0) => test,
            _ => self.node(Node::Guard(test, value), self.ranges[value]),
        }
    }

    /// 0 where `test` is negative, and infinite elsewhere: the slack of a fact that holds unless
    /// `test >= 0`.
    pub(crate) fn slack(&mut self, test: Bound) -> Bound {
        let broken = self.guard(test, self.unbounded());
        self.max(self.zero(), broken)
    }

    pub(crate) fn greatest(&mut self, bounds: impl IntoIterator<Item = Bound>) -> Bound {
        bounds.into_iter().fold(self.never(), |a, b| self.max(a, b))
    }
}
