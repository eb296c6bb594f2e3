//! Systems of equations, built as a graph of shared expressions.

use psi_regions::{Affine, Condition, Int, Parameter};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(crate) type Operands = SmallVec<[Expr; 4]>;

/// An expression of one [`System`]. It may be used any number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An unknown of one [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(u32);

impl Unknown {
    /// How many unknowns the system had before this one.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An unknown interval of a system that was parsed from text.
///
/// It is two unnamed unknowns, which are both minus infinity where the interval is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub(crate) negated_lower: Unknown,
    pub(crate) upper: Unknown,
}

/// Operands come before the expressions that use them: only unknowns close a cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    MinusInfinity,
    Infinity,
    /// An index into the system's constants.
    Constant(u32),
    Unknown(Unknown),
    Min(Expr, Expr),
    /// The start and the end of its operands among the system's alternatives.
    Max(u32, u32),
    Add(Expr, Expr),
    Guard(Expr, Expr),
    /// The factor is an index into the system's factors.
    Scale(u32, Expr),
}

/// The most operands of one `Node::Max`. A longer maximum is a tree of them.
pub(crate) const MAX_ALTERNATIVES: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Equation {
    left: Expr,
    right: Option<Expr>,
}

/// Equations over the integers with both infinities, whose constants may depend on parameters.
///
/// Build one with the methods below, or [parse](System::parse) it. `Display` prints the same text
/// format. Making unknowns and expressions in the order of the program that they describe helps
/// the solver find its loops, but any order gives the same solution.
///
/// ```
/// use psi_solver::{Extended, Options, System};
///
/// // x = max(0, min(x + 1, n))
/// let mut system = System::new();
/// let n = system.parameter("n");
/// let x = system.unknown("x");
/// let [zero, one, limit] = [system.constant(0), system.constant(1), system.constant(n)];
/// let next = system.add(system.value_of(x), one);
/// let bounded = system.min([next, limit]);
/// let right = system.max([zero, bounded]);
/// system.define(x, right);
///
/// let solution = system.solve(&Options::new())?;
/// assert_eq!(solution.value_at(x, &[7.into()]), Extended::Finite(7.into()));
/// # Ok::<(), psi_solver::SolveError>(())
/// ```
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) nodes: Vec<Node>,
    alternatives: Vec<Expr>,
    pub(crate) constants: Vec<Affine>,
    pub(crate) factors: Vec<Int>,
    pub(crate) assumptions: Vec<Condition>,
    pub(crate) parameter_comments: FxHashMap<Parameter, String>,
    pub(crate) comments: FxHashMap<Unknown, String>,
    constant_nodes: FxHashMap<Affine, Expr>,
    parameters: Vec<String>,
    equations: Vec<Equation>,
    /// Sorted by unknown.
    names: Vec<(Unknown, String)>,
    intervals: Vec<(Interval, String)>,
}

impl Default for System {
    fn default() -> Self {
        Self::new()
    }
}

fn index(length: usize) -> u32 {
    u32::try_from(length).expect("a system has fewer than 2^32 expressions")
}

impl System {
    /// A system without parameters or unknowns.
    pub fn new() -> Self {
        Self {
            nodes: vec![Node::MinusInfinity, Node::Infinity],
            alternatives: Vec::new(),
            constants: Vec::new(),
            factors: Vec::new(),
            assumptions: Vec::new(),
            parameter_comments: FxHashMap::default(),
            comments: FxHashMap::default(),
            constant_nodes: FxHashMap::default(),
            parameters: Vec::new(),
            equations: Vec::new(),
            names: Vec::new(),
            intervals: Vec::new(),
        }
    }

    fn push(&mut self, node: Node) -> Expr {
        self.nodes.push(node);
        Expr(index(self.nodes.len() - 1))
    }

    /// Adds a parameter. The first one has index 0, the next 1, and so on.
    pub fn parameter(&mut self, name: impl Into<String>) -> Parameter {
        self.parameters.push(name.into());
        Parameter::new(self.parameters.len() - 1)
    }

    /// Keeps only the settings where `condition` holds.
    pub fn assume(&mut self, condition: Condition) {
        if condition.as_constant() != Some(true) {
            self.assumptions.push(condition);
        }
    }

    /// Adds an unknown with a name. It needs a [definition](Self::define).
    pub fn unknown(&mut self, name: impl Into<String>) -> Unknown {
        let unknown = self.unnamed_unknown();
        self.names.push((unknown, name.into()));
        unknown
    }

    /// Adds an unknown without a name, which is cheaper. It needs a [definition](Self::define).
    pub fn unnamed_unknown(&mut self) -> Unknown {
        let unknown = Unknown(index(self.equations.len()));
        let left = self.push(Node::Unknown(unknown));
        self.equations.push(Equation { left, right: None });
        unknown
    }

    pub(crate) fn interval(&mut self, name: impl Into<String>) -> Interval {
        let interval =
            Interval { negated_lower: self.unnamed_unknown(), upper: self.unnamed_unknown() };
        self.intervals.push((interval, name.into()));
        interval
    }

    /// Sets the equation `unknown = right`, in place of any earlier one.
    pub fn define(&mut self, unknown: Unknown, right: Expr) {
        self.equations[unknown.index()].right = Some(right);
    }

    /// Attaches a comment, which is printed with the unknown's equation.
    pub fn comment(&mut self, unknown: Unknown, text: impl Into<String>) {
        self.comments.insert(unknown, text.into());
    }

    /// Attaches a comment, which is printed with the parameter's declaration.
    pub fn comment_parameter(&mut self, parameter: Parameter, text: impl Into<String>) {
        self.parameter_comments.insert(parameter, text.into());
    }

    /// A number, a parameter, or any affine form. Equal forms give the same expression.
    pub fn constant(&mut self, form: impl Into<Affine>) -> Expr {
        let form = form.into();
        if let Some(&known) = self.constant_nodes.get(&form) {
            return known;
        }
        let expr = self.push(Node::Constant(index(self.constants.len())));
        self.constants.push(form.clone());
        self.constant_nodes.insert(form, expr);
        expr
    }

    /// The greatest value.
    pub fn infinity(&self) -> Expr {
        Expr(1)
    }

    /// The least value.
    pub fn minus_infinity(&self) -> Expr {
        Expr(0)
    }

    /// The value of an unknown, which need not be defined yet.
    pub fn value_of(&self, unknown: Unknown) -> Expr {
        self.equations[unknown.index()].left
    }

    /// The least of the operands, or infinity if there are none.
    pub fn min(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let operands: Operands = operands.into_iter().filter(|&e| e != self.infinity()).collect();
        if operands.is_empty() { self.infinity() } else { self.balance(Node::Min, &operands) }
    }

    /// The greatest of the operands, or minus infinity if there are none.
    pub fn max(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let mut operands: Operands =
            operands.into_iter().filter(|&e| e != self.minus_infinity()).collect();
        while operands.len() > 1 {
            operands =
                operands.chunks(MAX_ALTERNATIVES).map(|chunk| self.short_max(chunk)).collect();
        }
        operands.pop().unwrap_or(self.minus_infinity())
    }

    /// `a + b`. It is minus infinity if either is, even if the other is infinity.
    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.push(Node::Add(a, b))
    }

    /// The sum of one or more terms.
    pub(crate) fn sum(&mut self, terms: &[Expr]) -> Expr {
        self.balance(Node::Add, terms)
    }

    /// `factor * operand`. 0 times infinity is 0, and 0 times minus infinity is minus infinity.
    ///
    /// # Panics
    ///
    /// If `factor` is negative: that would not be monotone.
    pub fn scale(&mut self, factor: impl Into<Int>, operand: Expr) -> Expr {
        let factor = factor.into();
        assert!(factor >= Int::ZERO, "a negative factor is not monotone");
        if factor.is_one() {
            return operand;
        }
        if self.factors.last() != Some(&factor) {
            self.factors.push(factor);
        }
        self.push(Node::Scale(index(self.factors.len() - 1), operand))
    }

    /// `value` where `test >= 0`, and minus infinity elsewhere.
    pub fn guard(&mut self, test: Expr, value: Expr) -> Expr {
        self.push(Node::Guard(test, value))
    }

    fn short_max(&mut self, operands: &[Expr]) -> Expr {
        if let [only] = operands {
            return *only;
        }
        let start = index(self.alternatives.len());
        self.alternatives.extend(operands);
        self.push(Node::Max(start, index(self.alternatives.len())))
    }

    /// A balanced tree, so that a change of one operand costs the logarithm of their number.
    fn balance(&mut self, node: fn(Expr, Expr) -> Node, operands: &[Expr]) -> Expr {
        if let [only] = operands {
            return *only;
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let joined = node(self.balance(node, left), self.balance(node, right));
        self.push(joined)
    }

    /// The names of the parameters, by index.
    pub fn parameter_names(&self) -> &[String] {
        &self.parameters
    }

    /// The conjunction of the assumptions.
    pub fn scope(&self) -> Condition {
        Condition::all(self.assumptions.iter().cloned())
    }

    /// All unknowns, named or not, in the order in which they were added.
    pub fn unknowns(&self) -> impl ExactSizeIterator<Item = Unknown> + use<> {
        (0..index(self.equations.len())).map(Unknown)
    }

    /// The unknowns that have names. Those of a parsed system come in the order of their equations.
    pub fn named_unknowns(&self) -> impl ExactSizeIterator<Item = (&str, Unknown)> {
        self.names.iter().map(|(unknown, name)| (name.as_str(), *unknown))
    }

    /// The unknown intervals of a parsed system, in the order of their equations.
    pub fn intervals(&self) -> impl ExactSizeIterator<Item = (&str, Interval)> {
        self.intervals.iter().map(|(interval, name)| (name.as_str(), *interval))
    }

    /// The name of an unknown, if it has one.
    pub fn name(&self, unknown: Unknown) -> Option<&str> {
        let place = self.names.binary_search_by_key(&unknown, |(unknown, _)| *unknown).ok()?;
        Some(&self.names[place].1)
    }

    /// The first unknown of this name, by a linear search.
    pub fn find_unknown(&self, name: &str) -> Option<Unknown> {
        self.named_unknowns().find(|(other, _)| *other == name).map(|(_, unknown)| unknown)
    }

    /// The number of expressions.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn operands(&self, node: Node) -> Operands {
        match node {
            Node::Max(start, end) => self.alternatives[start as usize..end as usize].into(),
            Node::Min(a, b) | Node::Add(a, b) | Node::Guard(a, b) => smallvec![a, b],
            Node::Scale(_, a) => smallvec![a],
            _ => Operands::new(),
        }
    }

    pub(crate) fn definition(&self, unknown: Unknown) -> Option<Expr> {
        self.equations[unknown.index()].right
    }

    /// Says that an unknown that was added early belongs at this point of the program.
    pub(crate) fn reposition(&mut self, unknown: Unknown) {
        self.equations[unknown.index()].left = self.push(Node::Unknown(unknown));
    }
}
