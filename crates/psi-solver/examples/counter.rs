//! Bounds `i` in `for (i = 0; i < n; i++) table[i] = 0;` and asks when a table of 64 is enough.
//!
//! Run it with `cargo run -p psi-solver --example counter`.

use psi_solver::{Affine, Condition, Options, SolveError, System};

fn main() -> Result<(), SolveError> {
    let mut system = System::new();
    let n = system.parameter("n");
    system.assume(Condition::le(0, n));

    // The upper bounds of `i` at the head of the loop and in its body.
    let (head, body) = (system.unknown("head"), system.unknown("body"));
    let (zero, one) = (system.constant(0), system.constant(1));
    let next = system.add(system.value_of(body), one);
    let entry_or_next = system.max([zero, next]);
    system.define(head, entry_or_next);

    let last = system.constant(Affine::from(n) - 1);
    let bounded = system.min([system.value_of(head), last]);
    let if_entered = system.guard(last, bounded);
    system.define(body, if_entered);

    // At least 0 where the index can be 64 or more.
    let excess = system.unknown("excess");
    let size = system.constant(-64);
    let beyond = system.add(system.value_of(body), size);
    system.define(excess, beyond);
    print!("{system}");

    let solution = system.solve(&Options::new())?;
    let names = system.parameter_names();
    for piece in solution.pieces(body).iter() {
        println!("body is {} when {}", piece.value.display(names), piece.when.display(names));
    }
    let safe = (!solution.nonnegative(excess)).simplify(&system.scope());
    println!("safe when {}", safe.display(names));
    Ok(())
}
