//! Rewrites a test into an equivalent one that the equations can use better.

use psi_formula::{Int, Operator, Term};

use super::{Definition, Form, Graph, PointId, Test, content, gcd, saturate};

impl Graph {
    /// Divides out common factors and rounds to the values that the atoms can take. With
    /// `round_terms` it also rounds terms that are not negative, at the cost of a derived
    /// parameter.
    pub(crate) fn normalise(&self, test: &Test, at: PointId, round_terms: bool) -> Test {
        let mut form = test.form().clone();
        if form.terms().is_empty() {
            return test.clone();
        }
        let is_inequality = matches!(test, Test::NonNegative(_));
        while let Some(reduced) = self.without_stride(&form, at, is_inequality) {
            form = reduced;
        }
        if is_inequality {
            return Test::NonNegative(self.tighten(&form, round_terms));
        }
        test.on(form.exact_quotient(content(form.terms())).unwrap_or(form))
    }

    /// A test on `a / b` as one on `a`, where `b` is positive but no number: `a / b <= 255` is
    /// `a < 256 * b`.
    pub(crate) fn on_dividend(&self, test: &Test, at: PointId) -> Option<Test> {
        let Test::NonNegative(form) = test else { return None };
        let [(atom, sign @ (1 | -1))] = *form.terms() else { return None };
        let Definition::Operation(operator, a, b) = &self.atoms[atom].definition else {
            return None;
        };
        let divisor = match operator {
            Operator::Quotient if self.range(a, at).low >= 0 && self.range(b, at).low >= 1 => {
                b.clone()
            }
            Operator::ShiftRight if self.range(b, at).low >= 0 => {
                Form::term(Term::ONE.apply(Operator::ShiftLeft, b.as_term()?))
            }
            _ => return None,
        };
        // The least quotient for which the test holds, or for which it fails.
        let least =
            Form::term(if sign > 0 { -form.constant() } else { form.constant() + &Term::ONE });
        let threshold = match divisor.as_term() {
            Some(term) => Form::term(term.as_number().is_none().then(|| term * least.constant())?),
            None => divisor.scaled(least.as_factor()?),
        };
        let reaches = Test::at_most(&threshold, a);
        threshold.is_small().then(|| if sign > 0 { reaches } else { reaches.negated() })
    }

    /// The two sides of `form != 0`, each as a form that is not negative.
    pub(crate) fn sides(&self, form: &Form) -> [Form; 2] {
        [form.plus(-1), (-form).plus(-1)].map(|side| self.tighten(&side, false))
    }

    /// `4 * k <= 10` is `k <= 2`, and where `p` is a multiple of 4, `p < 4 * n` is
    /// `p <= 4 * n - 4`.
    fn tighten(&self, form: &Form, round_terms: bool) -> Form {
        let atoms = self.congruence(&form.with_constant(Term::ZERO));
        if atoms.modulus <= 1 {
            return form.clone();
        }
        let shifted = form.constant() + &Term::number(atoms.residue);
        let coefficient = |c: &Int| i128::try_from(c).unwrap_or(1);
        let shared = shifted
            .parts()
            .iter()
            .fold(atoms.modulus, |divisor, (_, c)| gcd(divisor, coefficient(c)));
        let modulus = Term::number(atoms.modulus);
        let rounded = if shared < atoms.modulus && round_terms && self.term_range(&shifted).low >= 0
        {
            &shifted.apply(Operator::Quotient, &modulus) * &modulus
        } else {
            &shifted
                - &Term::number(
                    saturate(&(shifted.constant() % Int::from(shared))).rem_euclid(shared),
                )
        };
        let form = form.with_constant(&rounded - &Term::number(atoms.residue));
        form.exact_quotient(content(form.terms())).unwrap_or(form)
    }

    /// Divides a form by a positive factor of all its products. This turns byte offsets into an
    /// array whose elements have a parametric or variable size back into indices.
    fn without_stride(&self, form: &Form, at: PointId, is_inequality: bool) -> Option<Form> {
        let factors = form.atoms().find_map(|atom| match &self.atoms[atom].definition {
            Definition::Product(a, b) => Some([b, a]),
            _ => None,
        })?;
        let mut positive = factors.into_iter().filter(|factor| self.range(factor, at).low >= 1);
        positive.find_map(|factor| {
            self.divide_by(form, factor)
                .or_else(|| self.divide_rounding(form, factor, is_inequality))
        })
    }

    /// `form / factor`, where that is exact.
    pub(crate) fn divide_by(&self, form: &Form, factor: &Form) -> Option<Form> {
        let mut quotient = Form::number(0);
        let mut rest = form.clone();
        for &(atom, coefficient) in form.terms() {
            if let Definition::Product(a, b) = &self.atoms[atom].definition
                && (a == factor || b == factor)
            {
                quotient = quotient.plus_times(coefficient, if b == factor { a } else { b });
                rest = rest.without(atom);
            }
        }
        let multiple = match (factor.as_term(), factor.terms().first()) {
            (Some(term), _) => rest.as_term()?.exact_quotient(term)?,
            (None, first) => {
                let multiple =
                    first.map(|&(atom, coefficient)| rest.coefficient(atom) / coefficient)?;
                (factor.scaled(multiple) == rest).then(|| Term::number(multiple))?
            }
        };
        Some(&quotient + &Form::term(multiple)).filter(Form::is_small)
    }

    /// `factor * q - r >= 0` with `0 < r <= factor` is `q >= 1`.
    fn divide_rounding(&self, form: &Form, factor: &Form, is_inequality: bool) -> Option<Form> {
        let term = factor.as_term().filter(|term| is_inequality && term.constant().is_zero())?;
        let remainder = -form.constant().constant();
        let scale = content(form.terms());
        let least = self.term_range(term).low;
        (remainder > Int::ZERO && remainder <= Int::from(least) * Int::from(scale)).then_some(())?;
        Some(self.divide_by(&form.plus(remainder), factor)?.exact_quotient(scale)?.plus(-1))
    }
}
