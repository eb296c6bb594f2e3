//! Every domain against concrete runs of random loops.

use fastrand::Rng;
use psi_formula::{Int, Operator};
use psi_ir::IntType;

use super::{Domain, Fixpoint, Grid, KnownBits, Scope};
use crate::ssa::{Congruence, Form, Graph, Interval, JoinKind, Known, PointId, Test};

const VARIABLES: usize = 3;
const BYTE: IntType = IntType { bits: 8, signed: false };

/// `to = (uint8_t)((from op operand) + factor * other + offset)`, where `(tested & mask) == 0`.
struct Statement {
    to: usize,
    from: usize,
    operation: Option<(Operator, i128)>,
    other: (i128, usize),
    offset: i128,
    tested: usize,
    mask: i128,
}

impl Statement {
    fn random(random: &mut Rng) -> Statement {
        use Operator::*;
        let [to, from, other, tested] = [(); 4].map(|()| random.usize(..VARIABLES));
        let operator = random.choice([And, Or, Xor, Remainder, Quotient]).filter(|_| random.bool());
        Statement {
            to,
            from: if random.bool() { to } else { from },
            operation: operator.zip(random.choice([2, 3, 4, 7, 8, 0x30, 0x87])),
            other: (random.choice([0, 0, 0, 1, -1, 4]).unwrap(), other),
            offset: random.choice([0, 0, 1, 2, -4, 8]).unwrap(),
            tested,
            mask: random.choice([0, 0, 1, 3, 0x80]).unwrap(),
        }
    }

    fn execute(&self, values: &mut [i128; VARIABLES]) {
        let apply = |(op, by): (Operator, i128)| {
            i128::try_from(op.apply(&Int::from(values[self.from]), &Int::from(by))).unwrap()
        };
        let first = self.operation.map_or(values[self.from], apply);
        if values[self.tested] & self.mask == 0 {
            values[self.to] =
                (first + self.other.0 * values[self.other.1] + self.offset).rem_euclid(256);
        }
    }

    fn build(&self, graph: &mut Graph, values: &mut [Form; VARIABLES], at: &mut PointId) {
        let masked =
            graph.operation(Operator::And, &values[self.tested], &Form::number(self.mask), at);
        let [Some(mut then), otherwise] = graph.branch(*at, Some(&Test::Zero(masked))) else {
            return;
        };
        let mut new = values[self.from].clone();
        if let Some((operator, by)) = self.operation {
            new = graph.operation(operator, &new, &Form::number(by), &mut then);
        }
        new = graph.wrap(
            &new.plus_times(self.other.0, &values[self.other.1]).plus(self.offset),
            BYTE,
            &mut then,
        );
        *at = then;
        if let Some(otherwise) = otherwise {
            *at = graph.merge(vec![then, otherwise]);
            new = graph.phi(*at, vec![new, values[self.to].clone()], false);
        }
        values[self.to] = new;
    }
}

/// Checks the state at the head of random loops, and counts the forms of which it knows anything.
fn covers_every_run<D: Domain>() -> usize {
    let (mut random, mut informative) = (Rng::with_seed(1), 0);
    for _ in 0..400 {
        let body: Vec<_> =
            (0..random.usize(1..5)).map(|_| Statement::random(&mut random)).collect();
        let starts = [(); VARIABLES].map(|()| random.bool().then(|| random.i128(0..9)));
        let mut graph = Graph::new(Default::default());
        let (root, byte) = (graph.root(), Interval::of_type(BYTE));
        let input = graph.any(byte, root, false);
        let head = graph.open_join(root, JoinKind::Loop);
        let phis = starts.map(|_| graph.open_phi(head, Known::range(byte), Congruence::ALL, false));
        let first = starts.map(|it| it.map_or(input.clone(), Form::number));
        graph.add_edge(head, root, phis.into_iter().zip(first).collect());
        let (mut forms, mut at) = (phis.map(Form::atom), head);
        body.iter().for_each(|statement| statement.build(&mut graph, &mut forms, &mut at));
        graph.add_edge(head, at, phis.into_iter().zip(forms).collect());

        let scope = Scope::new(&graph, graph.atoms.ids().filter(|_| random.u8(..10) > 0).collect());
        let fixpoint = Fixpoint::<D>::new(&scope, [head]);
        for _ in 0..20 {
            let factors = [(); VARIABLES].map(|()| random.choice([0, 0, 1, -1, 2]).unwrap());
            let form = phis
                .iter()
                .zip(factors)
                .fold(Form::number(0), |sum, (&phi, it)| sum.plus_times(it, &Form::atom(phi)));
            let claim = fixpoint.state(head).unwrap().values(&scope, &form, head).unwrap();
            informative += usize::from(claim.range != graph.range(&form, head));
            let input = random.i128(0..256);
            let mut values = starts.map(|it| it.unwrap_or(input));
            for _ in 0..40 {
                let value: i128 =
                    values.iter().zip(factors).map(|(value, factor)| value * factor).sum();
                let rest = (value - claim.residue).checked_rem(claim.modulus).unwrap_or(0);
                assert!(
                    claim.range.contains(value) && rest == 0,
                    "{form} = {value}, not {claim:?}\n{graph}"
                );
                body.iter().for_each(|statement| statement.execute(&mut values));
            }
        }
    }
    informative
}

#[test]
fn a_loop_that_only_reads_an_input_is_stable_at_once() {
    let mut graph = Graph::new(Default::default());
    let head = graph.open_join(graph.root(), JoinKind::Loop);
    graph.add_edge(head, graph.root(), Vec::new());
    let input = graph.any(Interval::of_type(BYTE), head, false);
    let latch = graph.assume(head, &Test::NonZero(input)).unwrap();
    graph.add_edge(head, latch, Vec::new());
    let scope = Scope::new(&graph, graph.atoms.ids().collect());
    assert!(psi_formula::limited(100, || Fixpoint::<Grid>::new(&scope, [latch])).is_some());
}

#[test]
fn grids_cover_every_run() {
    assert!(covers_every_run::<Grid>() > 500);
}

#[test]
fn known_bits_cover_every_run() {
    assert!(covers_every_run::<KnownBits>() > 500);
}
