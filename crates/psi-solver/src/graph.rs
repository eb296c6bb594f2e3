//! What the tuned solver works on: the operators that the wanted unknowns depend on, without
//! copies.

use psi_regions::internal::Operator;

use crate::system::Node;
use crate::{Expr, System, Unknown};

/// An index into [`Graph::gates`].
pub(crate) type GateId = u32;

pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Op {
    MinusInfinity,
    Infinity,
    /// The system's constant with the index in the first slot.
    Constant,
    /// The first operand times the system's factor, never 0, with the index in the second slot.
    Scale,
    /// The slots hold the start and the end of its operands among the graph's alternatives.
    Max,
    /// A guard is the sum of its value and a test, so that all guards of one test share it.
    Apply(Operator),
}

/// One operator and its operands. A unary one has its operand in both slots.
#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub(crate) op: Op,
    pub(crate) slots: [u32; 2],
}

impl Gate {
    /// Whether the value is 0 or minus infinity, so that it rises at most once at each setting.
    pub(crate) fn is_flag(&self) -> bool {
        matches!(self.op, Op::Apply(Operator::Test | Operator::Alive))
    }
}

pub(crate) struct Graph {
    pub(crate) gates: Vec<Gate>,
    alternatives: Vec<GateId>,
    /// Where each gate stands in the order of building: a hint at which edges close loops.
    pub(crate) ranks: Vec<u32>,
    /// The gate of each wanted unknown.
    pub(crate) outputs: Vec<GateId>,
}

impl Graph {
    #[inline]
    pub(crate) fn operands(&self, id: GateId) -> &[GateId] {
        let Gate { op, slots } = &self.gates[id as usize];
        match op {
            Op::MinusInfinity | Op::Infinity | Op::Constant => &[],
            Op::Scale | Op::Apply(Operator::Test | Operator::Alive) => &slots[..1],
            Op::Apply(_) => slots,
            Op::Max => &self.alternatives[slots[0] as usize..slots[1] as usize],
        }
    }

    /// Fails with an unknown that is needed and has no equation.
    pub(crate) fn new(system: &System, wanted: &[Unknown]) -> Result<Self, Unknown> {
        let mut builder = Builder {
            system,
            graph: Self {
                gates: Vec::new(),
                alternatives: Vec::new(),
                ranks: Vec::new(),
                outputs: Vec::with_capacity(wanted.len()),
            },
            gate_of: vec![NONE; system.size()],
            test_of: Vec::new(),
            pending: Vec::new(),
            copies: Vec::new(),
        };
        for &unknown in wanted {
            let output = builder.discover(system.value_of(unknown))?;
            builder.graph.outputs.push(output);
            while let Some(expr) = builder.pending.pop() {
                builder.connect(expr)?;
            }
        }
        Ok(builder.graph)
    }
}

struct Builder<'a> {
    system: &'a System,
    graph: Graph,
    /// By expression.
    gate_of: Vec<GateId>,
    /// The gate that tests a gate.
    test_of: Vec<GateId>,
    /// Expressions whose gates have no operands yet.
    pending: Vec<Expr>,
    copies: Vec<Expr>,
}

impl Builder<'_> {
    fn push(&mut self, gate: Gate, rank: u32) -> GateId {
        self.graph.gates.push(gate);
        self.graph.ranks.push(rank);
        self.graph.gates.len() as GateId - 1
    }

    /// The gate of an expression. An unknown has the gate of its right-hand side.
    fn discover(&mut self, mut expr: Expr) -> Result<GateId, Unknown> {
        const ON_PATH: GateId = NONE - 1;
        while let (NONE, Node::Unknown(unknown)) =
            (self.gate_of[expr.index()], self.system.nodes[expr.index()])
        {
            self.gate_of[expr.index()] = ON_PATH;
            self.copies.push(expr);
            expr = self.system.definition(unknown).ok_or(unknown)?;
        }
        let unconnected = Gate { op: Op::MinusInfinity, slots: [NONE; 2] };
        let gate = match self.gate_of[expr.index()] {
            // A cycle of copies never rises.
            ON_PATH => self.push(unconnected, 0),
            NONE => {
                self.pending.push(expr);
                self.push(unconnected, expr.index() as u32)
            }
            known => known,
        };
        self.gate_of[expr.index()] = gate;
        for copy in self.copies.drain(..) {
            self.gate_of[copy.index()] = gate;
            if let Node::Unknown(unknown) = self.system.nodes[copy.index()] {
                let rank = &mut self.graph.ranks[gate as usize];
                *rank = (*rank).min(self.system.value_of(unknown).index() as u32);
            }
        }
        Ok(gate)
    }

    fn test(&mut self, tested: GateId) -> GateId {
        if self.test_of.len() <= tested as usize {
            self.test_of.resize(self.graph.gates.len(), NONE);
        }
        if self.test_of[tested as usize] == NONE {
            let gate = Gate { op: Op::Apply(Operator::Test), slots: [tested; 2] };
            self.test_of[tested as usize] = self.push(gate, self.graph.ranks[tested as usize]);
        }
        self.test_of[tested as usize]
    }

    fn is_infinity(&self, expr: Expr) -> bool {
        let right = match self.system.nodes[expr.index()] {
            Node::Unknown(unknown) => self.system.definition(unknown),
            _ => Some(expr),
        };
        right == Some(self.system.infinity())
    }

    /// Beside infinity, a summand only says whether it is minus infinity, and carries no value.
    fn summand(&mut self, expr: Expr, other: Expr) -> Result<GateId, Unknown> {
        let gate = self.discover(expr)?;
        if other != self.system.infinity() || expr == other {
            return Ok(gate);
        }
        let alive = Gate { op: Op::Apply(Operator::Alive), slots: [gate; 2] };
        Ok(self.push(alive, self.graph.ranks[gate as usize]))
    }

    fn connect(&mut self, expr: Expr) -> Result<(), Unknown> {
        let (op, slots) = match self.system.nodes[expr.index()] {
            Node::MinusInfinity | Node::Unknown(_) => return Ok(()),
            Node::Infinity => (Op::Infinity, [NONE; 2]),
            Node::Constant(index) => (Op::Constant, [index, NONE]),
            Node::Min(a, b) => (Op::Apply(Operator::Min), [self.discover(a)?, self.discover(b)?]),
            // Its other operands leave the graph, and with them perhaps a cycle.
            node @ Node::Max(..)
                if self.system.operands(node).iter().any(|&e| self.is_infinity(e)) =>
            {
                (Op::Infinity, [NONE; 2])
            }
            node @ Node::Max(..) => {
                let start = self.graph.alternatives.len() as u32;
                for operand in self.system.operands(node) {
                    let operand = self.discover(operand)?;
                    self.graph.alternatives.push(operand);
                }
                (Op::Max, [start, self.graph.alternatives.len() as u32])
            }
            Node::Add(a, b) => {
                (Op::Apply(Operator::Add), [self.summand(a, b)?, self.summand(b, a)?])
            }
            Node::Guard(test, value) => {
                let tested = self.discover(test)?;
                (Op::Apply(Operator::Add), [self.test(tested), self.discover(value)?])
            }
            Node::Scale(factor, a) if self.system.factors[factor as usize].is_zero() => {
                (Op::Apply(Operator::Alive), [self.discover(a)?; 2])
            }
            Node::Scale(factor, a) => (Op::Scale, [self.discover(a)?, factor]),
        };
        self.graph.gates[self.gate_of[expr.index()] as usize] = Gate { op, slots };
        Ok(())
    }
}
