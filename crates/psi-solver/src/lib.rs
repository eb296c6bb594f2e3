//! Parametric strategy iteration: exact least solutions of integer equations with parameters.
