//! Parsing, typing and lowering of C. Internal to psi.
