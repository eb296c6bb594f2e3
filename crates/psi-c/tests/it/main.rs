//! Tests of the C front end, through its public interface.

mod compiler;
mod firmware;
mod layouts;
mod limits;
mod machine;

mod parameters;
mod programs;
mod refusals;
mod support;
