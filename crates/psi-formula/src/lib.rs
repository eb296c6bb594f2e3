//! Terms and conditions over a program's parameters. Internal to psi.
