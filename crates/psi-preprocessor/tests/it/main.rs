//! Tests of the preprocessor through its interface.

mod compilers;
mod directives;
mod oracle;
mod parameters;
mod support;
mod watched;
