use super::*;

fn resolve(text: &str) -> Result<Distribution, Box<dyn std::error::Error>> {
    Ok(ron::from_str::<Process>(text)?.resolve(&Scope::default())?)
}

fn assert_close(got: f64, expected: f64, what: &str) {
    assert!((got / expected - 1.0).abs() < 1e-7, "{what}: {got} against {expected}");
}

const OWN_PARAMETERS: [(&str, f64, f64); 14] = [
    ("Exponential(rate: 4)", 0.25, 1.0),
    ("Uniform(min: 1, max: 3)", 2.0, 1.0 / 12.0),
    ("Erlang(phase_rate: 0.8, phases: 4)", 5.0, 0.25),
    ("Hypoexponential(rates: [1, 2])", 1.5, 1.25 / 2.25),
    ("Hyperexponential(probabilities: [0.5, 0.5], rates: [1, 0.25])", 2.5, 17.0 / 6.25 - 1.0),
    ("Coxian(rates: [4, 0.5], exits: [0.875])", 0.5, 4.0),
    ("Gamma(shape: 0.5, scale: 4)", 2.0, 2.0),
    ("Pareto(shape: 3, minimum: 2)", 3.0, 1.0 / 3.0),
    ("Lognormal(mu: 0, sigma: 1)", 1.648_721_270_7, std::f64::consts::E - 1.0),
    ("Weibull(shape: 0.5, scale: 3)", 6.0, 5.0),
    ("Normal(mu: 0, sigma: 1)", 0.797_884_560_8, std::f64::consts::FRAC_PI_2 - 1.0),
    ("Normal(mu: 10, sigma: 1)", 10.0, 0.01),
    ("PhaseType(initial: [1, 0], generator: [[-1, 1], [0, -2]])", 1.5, 1.25 / 2.25),
    // An interrupted Poisson process: its squared variation is 1 + 2 λ σ₀ / (σ₀ + σ₁)².
    ("Mmpp(rates: [6, 0], leaving: [1, 2])", 0.25, 1.0 + 12.0 / 9.0),
];

#[test]
fn moments_match_closed_forms() {
    for (text, mean, scv) in OWN_PARAMETERS {
        let distribution = resolve(text).unwrap();
        assert_close(distribution.mean(), mean, text);
        assert_close(distribution.cv().powi(2), scv, text);
    }
}

#[test]
fn a_new_mean_keeps_the_shape() {
    for (text, _, scv) in OWN_PARAMETERS {
        let mut process: Process = ron::from_str(text).unwrap();
        process.set_mean(7.0, &Scope::default()).unwrap();
        let distribution = process.resolve(&Scope::default()).unwrap();
        assert_close(distribution.mean(), 7.0, text);
        assert_close(distribution.cv().powi(2), scv, text);
    }
}

#[test]
fn mean_and_cv_come_back_as_entered() {
    let cases: [(&str, &[f64]); 10] = [
        ("Uniform", &[0.1, 0.57]),
        ("Erlang", &[0.25, 0.5, 1.0]),
        ("Hypoexponential", &[0.1, 0.5, 0.6, 0.9, 1.0]),
        ("Hyperexponential", &[1.0, 1.5, 30.0]),
        ("Coxian", &[0.3, 0.8, 4.0]),
        ("Gamma", &[0.01, 3.0]),
        ("Pareto", &[0.1, 5.0]),
        ("Lognormal", &[0.1, 5.0]),
        ("Weibull", &[0.01, 0.5, 1.0, 20.0]),
        ("Normal", &[0.01, 0.5, 0.75]),
    ];
    for (family, cvs) in cases {
        for cv in cvs {
            let text = format!("{family}(cv: {cv}, mean: 3)");
            let distribution = resolve(&text).unwrap();
            assert_close(distribution.mean(), 3.0, &text);
            assert_close(distribution.cv(), *cv, &text);
        }
    }
}

#[test]
fn impossible_members_are_refused_with_a_remedy() {
    let cases = [
        ("Hyperexponential(mean: 1, cv: 0.5)", "Give 1 to"),
        ("Erlang(mean: 1, cv: 0.6)", "Give 0.5774"),
        ("Erlang(mean: 1, phases: 2.5)", "whole number"),
        ("Uniform(min: 2, max: 1)", "Swap"),
        ("Pareto(shape: 1, minimum: 1)", "infinite"),
        ("Exponential(mean: -1)", "0 or more"),
        ("Exponential(mean: 1, rate: 1)", "Exponential(mean: …) or Exponential(rate: …)"),
        ("Exponentail(mean: 1)", "Did you mean \"Exponential\""),
        ("Coxian(rates: [], exits: [])", "no rates"),
        ("PhaseType(initial: [1, 0], generator: [[-1, 1], [1, -1]])", "never ends"),
        ("PhaseType(initial: [1], generator: [[-1, 1]])", "square"),
        ("Map(d0: [[-1, 0], [0, -2]], d1: [[1, 0], [0, 2]])", "Connect them"),
        ("Map(d0: [[-1]], d1: [[2]])", "sum to 0"),
        ("Alternating(length_a: Exponential(mean: 1))", "time_b: …"),
        ("Trace(file: \"gaps.txt\")", "none has been read"),
        ("Lognormal(mu: 900, sigma: 1)", "Keep it between"),
    ];
    for (text, remedy) in cases {
        let error = resolve(text).unwrap_err().to_string();
        assert!(error.contains(remedy), "{text}: {error}");
    }
}

#[test]
fn the_exponential_is_known_under_other_names() {
    for family in ["Erlang", "Gamma", "Weibull", "Hyperexponential", "Hypoexponential", "Coxian"] {
        assert!(resolve(&format!("{family}(mean: 2, cv: 1)")).unwrap().is_exponential(), "{family}");
    }
    assert!(!resolve("Lognormal(mean: 2, cv: 1)").unwrap().is_exponential());
    assert!(!resolve("Coxian(mean: 2, cv: 2)").unwrap().is_exponential());
}

#[test]
fn every_conversion_keeps_the_mean() {
    let scope = Scope::default();
    for (text, mean, _) in OWN_PARAMETERS {
        let process: Process = ron::from_str(text).unwrap();
        for family in
            FAMILIES.into_iter().filter(|family| !family.forms[0].fields.is_empty() && family.name != TRACE.name)
        {
            for form in 0..family.forms.len() {
                let converted = process.converted(family, form, &scope).resolve(&scope);
                let what = format!("{text} to {} form {form}", family.name);
                assert_close(converted.expect(&what).mean(), mean, &what);
            }
        }
    }
}
