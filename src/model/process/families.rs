//! The table of families. The file format and the inspector both follow it.

use std::sync::Arc;

use super::{Distribution as D, Family, Field, Form, Markov, Noise, ProcessError, Role, fit, two_phase};
use crate::model::count::normalise;

pub static FAMILIES: [&Family; 23] = [
    &EXPONENTIAL,
    &DETERMINISTIC,
    &UNIFORM,
    &ERLANG,
    &HYPOEXPONENTIAL,
    &HYPEREXPONENTIAL,
    &COXIAN,
    &GAMMA,
    &PARETO,
    &LOGNORMAL,
    &WEIBULL,
    &NORMAL,
    &PHASE_TYPE,
    &MMPP,
    &MAP,
    &MAP2,
    &BURST,
    &ALTERNATING,
    &NOISE,
    &CENTRED_NOISE,
    &TRACE,
    &ZERO,
    &DISABLED,
];

const fn one(name: &'static str, role: Role) -> Field {
    Field { name, role, is_list: false, is_matrix: false }
}

const fn many(name: &'static str, role: Role) -> Field {
    Field { name, role, is_list: true, is_matrix: false }
}

const fn matrix(name: &'static str) -> Field {
    Field { name, role: Role::SignedRate, is_list: true, is_matrix: true }
}

const MEAN: Field = one("mean", Role::Time);
const RATE: Field = one("rate", Role::Rate);
const RATES: Field = many("rates", Role::Rate);
const SHAPE: Field = one("shape", Role::Shape);
const SCALE: Field = one("scale", Role::Time);
const PHASES: Field = one("phases", Role::Count);

fn singles<const N: usize>(values: [f64; N]) -> Option<Vec<Vec<f64>>> {
    Some(values.into_iter().map(|value| vec![value]).collect())
}

/// Rates that suit a mean of 1, scaled to the mean of `time`.
fn per_mean<const N: usize>(rates: [f64; N], time: &D) -> Vec<f64> {
    rates.map(|rate| rate / time.mean()).to_vec()
}

const fn by_moments(build: fn(&[Vec<f64>]) -> Result<D, ProcessError>) -> Form {
    const FIELDS: &[Field] = &[MEAN, one("cv", Role::Shape)];
    Form { fields: FIELDS, build, describe: |d| singles([d.mean(), d.cv()]) }
}

fn positive(name: &'static str, value: f64) -> Result<f64, ProcessError> {
    if value > 0.0 { Ok(value) } else { Err(ProcessError::ZeroField(name)) }
}

fn from_rate(rate: f64, with_mean: fn(f64) -> D) -> Result<D, ProcessError> {
    Ok(if rate == 0.0 { D::Never } else { with_mean(1.0 / rate) })
}

fn coxian(rates: &[f64], exits: &[f64]) -> Result<D, ProcessError> {
    if rates.is_empty() {
        Err(ProcessError::NoRates)
    } else if exits.len() + 1 == rates.len() {
        Ok(D::Coxian { rates: rates.to_vec(), exits: exits.to_vec() })
    } else {
        Err(ProcessError::ExitCount { rates: rates.len(), exits: exits.len() })
    }
}

fn hyperexponential(probabilities: &[f64], rates: &[f64]) -> Result<D, ProcessError> {
    if probabilities.len() != rates.len() {
        return Err(ProcessError::RateCount { probabilities: probabilities.len(), rates: rates.len() });
    }
    let mut probabilities = probabilities.to_vec();
    normalise(probabilities.iter_mut().collect())?;
    Ok(D::Hyperexponential { probabilities, rates: rates.to_vec() })
}

pub static EXPONENTIAL: Family = Family {
    name: "Exponential",
    forms: &[
        Form { fields: &[MEAN], build: |v| Ok(D::Exponential { mean: v[0][0] }), describe: |d| singles([d.mean()]) },
        Form {
            fields: &[RATE],
            build: |v| from_rate(v[0][0], |mean| D::Exponential { mean }),
            describe: |d| singles([1.0 / d.mean()]),
        },
    ],
};

pub static DETERMINISTIC: Family = Family {
    name: "Deterministic",
    forms: &[
        Form { fields: &[MEAN], build: |v| Ok(D::Deterministic(v[0][0])), describe: |d| singles([d.mean()]) },
        Form {
            fields: &[RATE],
            build: |v| from_rate(v[0][0], D::Deterministic),
            describe: |d| singles([1.0 / d.mean()]),
        },
    ],
};

pub static UNIFORM: Family = Family {
    name: "Uniform",
    forms: &[
        Form {
            fields: &[one("min", Role::Time), one("max", Role::Time)],
            build: |v| match (v[0][0], v[1][0]) {
                (min, max) if min < max => Ok(D::Uniform { min, max }),
                (min, max) if min == max => Ok(D::Deterministic(min)),
                _ => Err(ProcessError::MinAboveMax),
            },
            describe: |d| if let D::Uniform { min, max } = *d { singles([min, max]) } else { singles([d.mean(); 2]) },
        },
        by_moments(|v| fit::uniform(v[0][0], v[1][0])),
    ],
};

pub static ERLANG: Family = Family {
    name: "Erlang",
    forms: &[
        Form {
            fields: &[MEAN, PHASES],
            build: |v| Ok(D::Gamma { shape: v[1][0], scale: v[0][0] / v[1][0] }),
            describe: |d| if let D::Gamma { shape, .. } = *d { singles([d.mean(), shape]) } else { None },
        },
        Form {
            fields: &[one("phase_rate", Role::Rate), PHASES],
            build: |v| Ok(D::Gamma { shape: v[1][0], scale: 1.0 / positive("phase rate", v[0][0])? }),
            describe: |d| if let D::Gamma { shape, scale } = *d { singles([1.0 / scale, shape]) } else { None },
        },
        by_moments(|v| fit::erlang(v[0][0], v[1][0])),
    ],
};

pub static HYPOEXPONENTIAL: Family = Family {
    name: "Hypoexponential",
    forms: &[
        by_moments(|v| fit::hypoexponential(v[0][0], v[1][0])),
        Form {
            fields: &[RATES],
            build: |v| coxian(&v[0], &vec![0.0; v[0].len().saturating_sub(1)]),
            describe: |d| if let D::Coxian { rates, .. } = d { Some(vec![rates.clone()]) } else { None },
        },
    ],
};

pub static HYPEREXPONENTIAL: Family = Family {
    name: "Hyperexponential",
    forms: &[
        by_moments(|v| fit::hyperexponential(v[0][0], v[1][0])),
        Form {
            fields: &[many("probabilities", Role::Probability), RATES],
            build: |v| hyperexponential(&v[0], &v[1]),
            describe: |d| match d {
                D::Hyperexponential { probabilities, rates } => Some(vec![probabilities.clone(), rates.clone()]),
                _ => None,
            },
        },
    ],
};

pub static COXIAN: Family = Family {
    name: "Coxian",
    forms: &[
        by_moments(|v| fit::coxian(v[0][0], v[1][0])),
        Form {
            fields: &[RATES, many("exits", Role::Probability)],
            build: |v| coxian(&v[0], &v[1]),
            describe: |d| {
                if let D::Coxian { rates, exits } = d { Some(vec![rates.clone(), exits.clone()]) } else { None }
            },
        },
    ],
};

pub static GAMMA: Family = Family {
    name: "Gamma",
    forms: &[
        by_moments(|v| fit::gamma(v[0][0], v[1][0])),
        Form {
            fields: &[SHAPE, SCALE],
            build: |v| Ok(D::Gamma { shape: positive("shape", v[0][0])?, scale: v[1][0] }),
            describe: |d| if let D::Gamma { shape, scale } = *d { singles([shape, scale]) } else { None },
        },
    ],
};

pub static PARETO: Family = Family {
    name: "Pareto",
    forms: &[
        by_moments(|v| fit::pareto(v[0][0], v[1][0])),
        Form {
            fields: &[SHAPE, one("minimum", Role::Time)],
            build: |v| match v[0][0] {
                shape if shape > 1.0 => Ok(D::Pareto { shape, minimum: v[1][0] }),
                _ => Err(ProcessError::InfiniteMean),
            },
            describe: |d| if let D::Pareto { shape, minimum } = *d { singles([shape, minimum]) } else { None },
        },
    ],
};

pub static LOGNORMAL: Family = Family {
    name: "Lognormal",
    forms: &[
        by_moments(|v| fit::lognormal(v[0][0], v[1][0])),
        Form {
            fields: &[one("mu", Role::LogTime), one("sigma", Role::Shape)],
            build: |v| Ok(D::Lognormal { mu: v[0][0], sigma: positive("sigma", v[1][0])? }),
            describe: |d| if let D::Lognormal { mu, sigma } = *d { singles([mu, sigma]) } else { None },
        },
    ],
};

pub static WEIBULL: Family = Family {
    name: "Weibull",
    forms: &[
        by_moments(|v| fit::weibull(v[0][0], v[1][0])),
        Form {
            fields: &[SHAPE, SCALE],
            build: |v| Ok(D::Weibull { shape: positive("shape", v[0][0])?, scale: v[1][0] }),
            describe: |d| if let D::Weibull { shape, scale } = *d { singles([shape, scale]) } else { None },
        },
    ],
};

pub static NORMAL: Family = Family {
    name: "Normal",
    forms: &[
        by_moments(|v| fit::normal(v[0][0], v[1][0])),
        Form {
            fields: &[one("mu", Role::Time), one("sigma", Role::Time)],
            build: |v| {
                Ok(if v[1][0] == 0.0 { D::Deterministic(v[0][0]) } else { D::Normal { mu: v[0][0], sigma: v[1][0] } })
            },
            describe: |d| {
                if let D::Normal { mu, sigma } = *d { singles([mu, sigma]) } else { singles([d.mean(), 0.0]) }
            },
        },
    ],
};

pub static PHASE_TYPE: Family = Family {
    name: "PhaseType",
    forms: &[Form {
        fields: &[many("initial", Role::Probability), matrix("generator")],
        build: |v| Ok(D::PhaseType(Arc::new(Markov::phase_type(&v[0], &v[1])?))),
        describe: |d| match d {
            D::PhaseType(markov) => Some(vec![markov.initial.clone(), markov.hidden.concat()]),
            _ => Some(vec![vec![1.0, 0.0], per_mean([-2.0, 2.0, 0.0, -2.0], d)]),
        },
    }],
};

/// A Markov-modulated Poisson process: its rate goes round some states, leaving each at its own rate.
pub static MMPP: Family = Family {
    name: "Mmpp",
    forms: &[Form {
        fields: &[many("rates", Role::SignedRate), many("leaving", Role::Rate)],
        build: |v| Ok(D::Map(Arc::new(Markov::modulated(&v[0], &v[1])?))),
        describe: |d| Some(vec![per_mean([1.5, 0.5], d), per_mean([0.1; 2], d)]),
    }],
};

pub static MAP: Family = Family {
    name: "Map",
    forms: &[Form {
        fields: &[matrix("d0"), matrix("d1")],
        build: |v| Ok(D::Map(Arc::new(Markov::map(&v[0], &v[1])?))),
        describe: |d| match d {
            D::Map(markov) | D::PhaseType(markov) => Some(vec![markov.hidden.concat(), markov.ending.concat()]),
            _ => Some(vec![per_mean([-1.6, 0.1, 0.1, -0.6], d), per_mean([1.5, 0.0, 0.0, 0.5], d)]),
        },
    }],
};

/// A MAP of two phases, by its moments and by how slowly its autocorrelation decays.
pub static MAP2: Family = Family {
    name: "Map2",
    forms: &[Form {
        fields: &[MEAN, one("scv", Role::Shape), one("skewness", Role::Shape), one("decay", Role::SignedShape)],
        build: |v| match v[0][0] {
            0.0 => Ok(D::Deterministic(0.0)),
            mean => Ok(D::Map(Arc::new(two_phase::fit(mean, [v[1][0], v[2][0], v[3][0]])?))),
        },
        describe: |d| match d {
            D::Map(markov) if markov.autocorrelation(1).abs() > 1e-9 => {
                let decay = markov.autocorrelation(2) / markov.autocorrelation(1);
                singles([markov.mean, markov.scv, markov.skewness(), decay])
            }
            _ => singles([d.mean(), 4.0, 5.0, 0.8]),
        },
    }],
};

/// The distributions within a burst process: the lengths of its two kinds of interval, and the times in each.
pub const BURST_PARTS: [&str; 4] = ["length_a", "length_b", "time_a", "time_b"];

/// For the families that are more than their numbers, which `Process::resolve` builds itself.
fn not_by_numbers(_: &[Vec<f64>]) -> Result<D, ProcessError> {
    Err(ProcessError::Incomplete)
}

/// Each interval is of kind a with this probability.
pub static BURST: Family = Family {
    name: "Burst",
    forms: &[Form {
        fields: &[one("probability", Role::Probability)],
        build: not_by_numbers,
        describe: |_| singles([0.5]),
    }],
};

/// A burst process whose two kinds of interval take turns, a first.
pub static ALTERNATING: Family =
    Family { name: "Alternating", forms: &[Form { fields: &[], build: not_by_numbers, describe: |_| singles([]) }] };

const fn noise<const IS_CENTRED: bool>() -> Form {
    const FIELDS: &[Field] = &[RATE, one("cv", Role::Shape), one("hurst", Role::Shape), one("length", Role::Count)];
    Form {
        fields: FIELDS,
        build: |v| match v[0][0] {
            0.0 => Ok(D::Never),
            rate => Noise::new(1.0 / rate, v[1][0], v[2][0], v[3][0] as usize, IS_CENTRED).map(D::Noise),
        },
        describe: |d| match d {
            D::Noise(noise) => singles([1.0 / d.mean(), d.cv(), noise.hurst, noise.length as f64]),
            _ => singles([1.0 / d.mean(), d.cv().clamp(0.1, 2.0), 0.7, 100_000.0]),
        },
    }
}

pub static NOISE: Family = Family { name: "Noise", forms: &[noise::<false>()] };

pub static CENTRED_NOISE: Family = Family { name: "CentredNoise", forms: &[noise::<true>()] };

pub static TRACE: Family =
    Family { name: "Trace", forms: &[Form { fields: &[SCALE], build: not_by_numbers, describe: |_| singles([1.0]) }] };

/// No time at all. At a queue the job still waits for a server.
pub static ZERO: Family = Family {
    name: "Zero",
    forms: &[Form { fields: &[], build: |_| Ok(D::Deterministic(0.0)), describe: |_| singles([]) }],
};

/// As service, the class is not expected here. As arrivals, there are none.
pub static DISABLED: Family =
    Family { name: "Disabled", forms: &[Form { fields: &[], build: |_| Ok(D::Never), describe: |_| singles([]) }] };
