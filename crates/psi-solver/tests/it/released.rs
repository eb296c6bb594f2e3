//! Every public item of the first release, with its signature and its traits.
//!
//! This file compiles only while code written for that release does. Add to it; change nothing.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Add, AddAssign, Mul, Neg, Not, Range, Sub, SubAssign};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Instant;

use psi_solver::{
    Affine, Bounds, Condition, Conjunction, Dnf, Emptiness, Expr, Extended, Inequality, Int,
    Interval, Limit, Method, Options, Parameter, ParseError, Piece, Representation, Solution,
    SolveError, Stats, System, Unknown, View,
};

/// Each item has this type. One that is generic is taken at one of its instances.
macro_rules! signatures {
    ($($item:expr => $ty:ty;)*) => { $(const _: $ty = $item;)* };
}

/// Each type has these traits, and can cross threads.
macro_rules! traits {
    ($($ty:ty: $($bound:path),*;)*) => {
        $(const _: fn() = {
            fn has<T: Send + Sync + Unpin + Debug $(+ $bound)*>() {}
            has::<$ty>
        };)*
    };
}

type Setting = [Int];
type Replacement = fn(Parameter) -> Affine;
type Test = fn(u8) -> bool;
type Solved = Result<Solution, SolveError>;
type IntervalPieces = Vec<Piece<Option<Bounds<Affine>>>>;

signatures! {
    Parameter::new => fn(usize) -> Parameter;
    Parameter::new(0).index() => usize;

    Affine::ZERO => Affine;
    Affine::new => fn(Int, Vec<(Parameter, Int)>) -> Affine;
    Affine::constant => fn(i32) -> Affine;
    Affine::parameter => fn(Parameter) -> Affine;
    Affine::constant_term => fn(&Affine) -> &Int;
    Affine::terms => fn(&Affine) -> &[(Parameter, Int)];
    Affine::coefficient => fn(&Affine, Parameter) -> Int;
    Affine::as_constant => fn(&Affine) -> Option<&Int>;
    Affine::evaluate => fn(&Affine, &Setting) -> Int;
    Affine::substitute => fn(&Affine, Replacement) -> Affine;

    Condition::TRUE => Condition;
    Condition::FALSE => Condition;
    Condition::nonnegative => fn(Parameter) -> Condition;
    Condition::le => fn(Parameter, i32) -> Condition;
    Condition::lt => fn(Parameter, i32) -> Condition;
    Condition::ge => fn(Parameter, i32) -> Condition;
    Condition::gt => fn(Parameter, i32) -> Condition;
    Condition::equal => fn(Parameter, i32) -> Condition;
    Condition::not_equal => fn(Parameter, i32) -> Condition;
    Condition::and => fn(Condition, Condition) -> Condition;
    Condition::or => fn(Condition, Condition) -> Condition;
    Condition::all => fn(Vec<Condition>) -> Condition;
    Condition::any => fn(Vec<Condition>) -> Condition;
    Condition::view => fn(&Condition) -> View<'_>;
    Condition::as_constant => fn(&Condition) -> Option<bool>;
    Condition::evaluate => fn(&Condition, &Setting) -> bool;
    Condition::substitute => fn(&Condition, Replacement) -> Condition;
    Condition::parameters => fn(&Condition) -> Vec<Parameter>;
    Condition::witness => fn(&Condition, &Condition) -> Option<Vec<Int>>;
    Condition::is_satisfiable => fn(&Condition, &Condition) -> bool;
    Condition::is_valid => fn(&Condition, &Condition) -> bool;
    Condition::implies => fn(&Condition, &Condition, &Condition) -> bool;
    Condition::is_equivalent => fn(&Condition, &Condition, &Condition) -> bool;
    Condition::minimum => fn(&Condition, &Affine, &Condition) -> Extended<Int>;
    Condition::maximum => fn(&Condition, &Affine, &Condition) -> Extended<Int>;
    Condition::simplify => fn(&Condition, &Condition) -> Dnf;
    Condition::try_simplify => fn(&Condition, &Condition, usize) -> Option<Dnf>;

    Conjunction::inequalities => fn(&Conjunction) -> &[Inequality];
    Conjunction::evaluate => fn(&Conjunction, &Setting) -> bool;
    Conjunction::to_condition => fn(&Conjunction) -> Condition;
    Dnf::always => fn() -> Dnf;
    Dnf::conjunctions => fn(&Dnf) -> &[Conjunction];
    Dnf::is_true => fn(&Dnf) -> bool;
    Dnf::is_false => fn(&Dnf) -> bool;
    Dnf::evaluate => fn(&Dnf, &Setting) -> bool;
    Dnf::to_condition => fn(&Dnf) -> Condition;

    Extended::finite => fn(Extended<u8>) -> Option<u8>;
    Extended::as_ref => fn(&Extended<u8>) -> Extended<&u8>;
    Extended::map => fn(Extended<u8>, Test) -> Extended<bool>;
    Extended::evaluate => fn(&Extended<Affine>, &Setting) -> Extended<Int>;

    Inequality::nonnegative => fn(Affine) -> Option<Inequality>;
    Inequality::form => fn(&Inequality) -> &Affine;
    Inequality::negated => fn(&Inequality) -> Inequality;
    Inequality::evaluate => fn(&Inequality, &Setting) -> bool;

    [Method::Tuned, Method::Reference] => [Method; 2];
    [Representation::Cheapest, Representation::Trees] => [Representation; 2];
    [Emptiness::FourierMotzkin, Emptiness::Exact] => [Emptiness; 2];
    Options::DEFAULT_MAX_REGIONS => usize;
    Options::new => fn() -> Options;
    Options::max_regions => fn(Options, usize) -> Options;
    Options::deadline => fn(Options, Instant) -> Options;
    Options::deadline => fn(Options, Option<Instant>) -> Options;
    Options::threads => fn(Options, usize) -> Options;
    Options::wanted => fn(Options, Vec<Unknown>) -> Options;
    Options::relax => fn(Options, bool) -> Options;
    Options::method => fn(Options, Method) -> Options;
    Options::representation => fn(Options, Representation) -> Options;
    Options::emptiness => fn(Options, Emptiness) -> Options;

    |piece| (piece.when, piece.value) => fn(Piece) -> (Dnf, Extended<Affine>);
    |lower, upper| Bounds { lower, upper } => fn(Extended<u8>, Extended<u8>) -> Bounds<u8>;
    |stats| [stats.improvements, stats.evaluations] => fn(Stats) -> [u64; 2];
    Solution::value_at => fn(&Solution, Unknown, &Setting) -> Extended<Int>;
    Solution::constant => fn(&Solution, Unknown) -> Option<Extended<Int>>;
    Solution::nonnegative => fn(&Solution, Unknown) -> Condition;
    Solution::pieces => fn(&Solution, Unknown) -> Arc<[Piece]>;
    Solution::interval_at => fn(&Solution, Interval, &Setting) -> Option<Bounds<Int>>;
    Solution::interval_pieces => fn(&Solution, Interval) -> IntervalPieces;
    Solution::relaxed => fn(&Solution) -> &[Parameter];
    Solution::stats => fn(&Solution) -> Stats;

    [SolveError::EmptyScope, SolveError::Digits, SolveError::Deadline] => [SolveError; 3];
    SolveError::Undefined => fn(Unknown) -> SolveError;
    SolveError::RegionBudget { budget: 1usize } => SolveError;

    Unknown::index => fn(Unknown) -> usize;
    System::new => fn() -> System;
    System::parameter => fn(&mut System, &'static str) -> Parameter;
    System::assume => fn(&mut System, Condition);
    System::unknown => fn(&mut System, String) -> Unknown;
    System::unnamed_unknown => fn(&mut System) -> Unknown;
    System::define => fn(&mut System, Unknown, Expr);
    System::comment => fn(&mut System, Unknown, &'static str);
    System::comment_parameter => fn(&mut System, Parameter, &'static str);
    System::constant => fn(&mut System, Parameter) -> Expr;
    System::infinity => fn(&System) -> Expr;
    System::minus_infinity => fn(&System) -> Expr;
    System::value_of => fn(&System, Unknown) -> Expr;
    System::min => fn(&mut System, [Expr; 2]) -> Expr;
    System::max => fn(&mut System, Vec<Expr>) -> Expr;
    System::add => fn(&mut System, Expr, Expr) -> Expr;
    System::scale => fn(&mut System, u32, Expr) -> Expr;
    System::guard => fn(&mut System, Expr, Expr) -> Expr;
    System::parameter_names => fn(&System) -> &[String];
    System::scope => fn(&System) -> Condition;
    System::name => fn(&System, Unknown) -> Option<&str>;
    System::find_unknown => fn(&System, &str) -> Option<Unknown>;
    System::size => fn(&System) -> usize;
    System::solve => fn(&System, &Options) -> Solved;
    System::solve_at => fn(&System, &Setting, &Options) -> Solved;
    System::parse => fn(&str) -> Result<System, ParseError>;
    System::parse_condition => fn(&System, &str) -> Result<Condition, ParseError>;

    [Limit::Nesting, Limit::Digits, Limit::Parameters] => [Limit; 3];
    Limit::Nesting.value() => usize;
    Limit::Nesting.name() => &str;
    ParseError::message => fn(&ParseError) -> &str;
    ParseError::line => fn(&ParseError) -> usize;
    ParseError::column => fn(&ParseError) -> usize;
    ParseError::span => fn(&ParseError) -> Range<usize>;
    ParseError::limit => fn(&ParseError) -> Option<Limit>;

    // The types of `psi-regions` are the solver's own.
    |it| it => fn(psi_regions::Affine) -> Affine;
    |it| it => fn(psi_regions::Condition) -> Condition;
    |it| it => fn(psi_regions::Conjunction) -> Conjunction;
    |it| it => fn(psi_regions::Dnf) -> Dnf;
    |it| it => fn(psi_regions::Extended<psi_regions::Int>) -> Extended<Int>;
    |it| it => fn(psi_regions::Inequality) -> Inequality;
    |it| it => fn(psi_regions::Parameter) -> Parameter;
    |it| it => fn(psi_regions::View<'static>) -> View<'static>;
}

traits! {
    Parameter: Copy, Ord, Hash;
    Affine: Clone, Default, Ord, Hash, Neg<Output = Affine>, From<Parameter>, From<&'static Affine>;
    Affine: From<Int>, From<&'static Int>, From<i32>, From<i64>, From<i128>;
    Affine: From<u32>, From<u64>, From<u128>, From<usize>;
    Affine: Add<i32, Output = Affine>, Sub<Parameter, Output = Affine>, Mul<i32, Output = Affine>;
    Affine: AddAssign<Parameter>, SubAssign<i64>;
    &'static Affine: Add<Affine, Output = Affine>, Sub<i32, Output = Affine>;
    &'static Affine: Mul<i32, Output = Affine>, Neg<Output = Affine>;
    Condition: Clone, Eq, Hash, Not<Output = Condition>, From<bool>, From<Inequality>;
    &'static Condition: Not<Output = Condition>;
    View<'static>: Copy;
    Conjunction: Clone, Eq, Hash;
    Dnf: Clone, Eq, Hash;
    Extended<i8>: Copy, Ord, Hash, Display, Neg<Output = Extended<i8>>;
    Inequality: Clone, Ord, Hash;
    Emptiness: Copy, Eq;
    Method: Copy, Eq;
    Representation: Copy, Eq;
    Options: Clone, Default;
    Piece: Clone, Eq;
    Bounds<Int>: Clone, Eq;
    Stats: Copy, Default, Eq;
    Solution: Sized;
    SolveError: Clone, Eq, Error;
    Expr: Copy, Ord, Hash;
    Unknown: Copy, Ord, Hash;
    Interval: Copy, Eq, Hash;
    System: Clone, Default, Display, FromStr<Err = ParseError>;
    Limit: Copy, Eq;
    ParseError: Clone, Eq, Error;
}

/// The methods whose result has no name, and the enums that a caller may match in full.
#[test]
fn iterators_printers_and_matches_are_as_released() {
    let system: System = "param p\nx = max(0, min(x + 1, p))\ninterval i = [0, p]".parse().unwrap();
    let named: Vec<(&str, Unknown)> = system.named_unknowns().collect();
    let intervals: Vec<(&str, Interval)> = system.intervals().collect();
    assert_eq!((named[0].0, intervals[0].0), ("x", "i"));
    assert!(system.unknowns().len() >= system.named_unknowns().len() + system.intervals().len());
    assert_eq!(system.unknowns().next(), Some(named[0].1));

    let (names, form) = (system.parameter_names(), Affine::parameter(Parameter::new(0)) - 3);
    let condition = Condition::nonnegative(&form);
    let dnf = condition.simplify(&Condition::TRUE);
    let inequality = match condition.view() {
        View::Holds(inequality) => inequality,
        View::True | View::False | View::Not(_) | View::All(_) | View::Any(_) => unreachable!(),
    };
    let printed = [
        condition.display(names).to_string(),
        dnf.display(names).to_string(),
        dnf.conjunctions()[0].display(names).to_string(),
        inequality.display(names).to_string(),
    ];
    assert_eq!(printed, ["3 <= p"; 4]);
    assert_eq!(form.display(names).to_string(), "p - 3");
    for value in [Extended::MinusInfinity, Extended::Finite(form), Extended::Infinity] {
        let expected = match value {
            Extended::MinusInfinity => "-inf",
            Extended::Finite(_) => "p - 3",
            Extended::Infinity => "inf",
        };
        assert_eq!(value.display(names).to_string(), expected);
    }
}
