//! From control-flow graphs to equations and verdicts. Internal to psi.
