//! A C preprocessor that keeps parameters symbolic. Internal to psi.
