//! Tests of conditions through the public interface.

mod brute_force;
mod examples;

use psi_regions::{Affine, Parameter};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

fn parameters<const N: usize>() -> [Affine; N] {
    std::array::from_fn(|index| Parameter::new(index).into())
}
