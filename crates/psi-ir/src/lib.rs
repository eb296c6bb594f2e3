//! Typed control-flow graphs with explicit checks. Internal to psi.
