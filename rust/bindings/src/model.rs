//! The oracle.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFrozenSet, PyList, PySet, PyString, PyTuple};
use qroute_core::chain::{Arms, Bases, Layout, MAX_LINKS};
use qroute_core::hardware::Hardware;
use qroute_core::key::Key;
use qroute_core::model::{self, Deadline, check_lengths};
use qroute_core::nested::MOST_DISTILLATION;
use qroute_core::simulate::{Allowance, Protocol, Simulator};
use qroute_core::single_click::{DIMMINGS, SingleClick};
use qroute_core::tree::Tree;
use qroute_core::tuning::Aim;
use smallvec::SmallVec;

use crate::calls::{in_seconds, run, to_python};
use crate::results::{Results, results};

type Lengths = SmallVec<[f64; 16]>;

/// The places of the links that came as two arms, and those arms' km.
type Uneven = Vec<(usize, [f64; 2])>;

/// A link's km or dB: in all, with its station in the middle, or on each arm.
#[derive(Clone, Copy, FromPyObject, IntoPyObject)]
enum Size {
    Whole(f64),
    Arms((f64, f64)),
}

impl Size {
    fn arms(self) -> [f64; 2] {
        match self {
            Self::Whole(size) => [size / 2.0; 2],
            Self::Arms(arms) => arms.into(),
        }
    }
}

/// Even a route's final results settle for fewer samples beyond this many discards for each.
const DISCARDS_PER_SAMPLE: u64 = 3000;

pub fn allowance(model: &model::Model, seconds: Option<f64>) -> Allowance {
    Allowance { until: in_seconds(seconds), ..model.allowance(DISCARDS_PER_SAMPLE) }
}

#[pyclass(frozen, module = "qroute._core")]
pub struct Model(pub Arc<model::Model>);

#[derive(FromPyObject)]
struct Simulation {
    synchronized: bool,
    continuous: bool,
    cutoff: Option<f64>,
    samples: Option<u64>,
    seed: u64,
}

#[pymethods]
impl Model {
    /// Reads the attributes of an `Oracle`, which has checked them.
    #[new]
    fn new(oracle: &Bound<PyAny>) -> PyResult<Self> {
        let hardware = Hardware::from_names(|name| {
            let value = oracle.getattr(name)?;
            match value.extract::<&str>() {
                Ok(word) => Ok(f64::from(["single-click", "sites"].contains(&word))),
                Err(_) => value.extract(),
            }
        })?;
        let parameter = |name| oracle.getattr(name)?.extract::<f64>();
        let key = Key::new(parameter("error_correction")?, parameter("session")?, parameter("security")?);
        let key = key.choosing_basis(hardware.single_click != 0.0);
        let Simulation { synchronized, continuous, cutoff, samples, seed } = oracle.extract()?;
        let protocol = Protocol { synchronized, continuous, cutoff: cutoff.unwrap_or(f64::INFINITY) };
        let simulator = samples.map(|samples| Simulator::new(protocol, samples, seed));
        let deadline = match oracle.getattr("deadline")? {
            best if best.is_instance_of::<PyString>() => Deadline::Best,
            rounds => Deadline::Fixed(rounds.extract()?),
        };
        let levels = match oracle.getattr("distillation")? {
            best if best.is_instance_of::<PyString>() => 0..=MOST_DISTILLATION,
            level => level.extract()?..=level.extract()?,
        };
        let nested = oracle.getattr("nested")?.extract::<bool>()?.then_some(levels);
        Ok(Self(Arc::new(model::Model { hardware, key, deadline, nested, simulator })))
    }

    #[getter]
    fn max_links(&self) -> Option<u64> {
        self.0.max_links()
    }

    /// For a link whose arms have these losses: the chance of a pair in a round, what heralding leaves of
    /// the correlations in X and Z, and the bright states if it has any.
    fn link(&self, loss_db: Size, dimming: usize) -> (f64, Bases, Option<(f64, f64)>) {
        let (hardware, dimming, loss_db) = (&self.0.hardware, dimming.min(DIMMINGS - 1), loss_db.arms());
        let link = hardware.link(&Arms { loss_db, ..Arms::default() }, 1.0, dimming);
        let station = (hardware.single_click != 0.0).then(|| SingleClick::new(hardware));
        let bright = station.map(|station| station.bright_states(&station.light(loss_db), dimming).into());
        (link.success, link.werner, bright)
    }

    /// The seconds that a round lasts on links of these lengths.
    fn round_time(&self, lengths: Vec<Size>) -> f64 {
        let time = |km: Size| self.0.hardware.time(Arms { km: km.arms(), ..Arms::default() }.round_trip());
        lengths.into_iter().map(time).fold(0.0, f64::max)
    }

    /// For each repeater between such links, the heralding delays of its two qubits, added.
    fn heralding_delays(&self, lengths: Vec<Size>) -> Vec<f64> {
        let delays =
            |km: Size| self.0.hardware.link(&Arms { km: km.arms(), ..Arms::default() }, 1.0, 0).delays;
        lengths.windows(2).map(|pair| delays(pair[0])[1] + delays(pair[1])[0]).collect()
    }

    #[staticmethod]
    #[pyo3(signature = (lengths, /))]
    fn checked_lengths(lengths: &Bound<PyAny>) -> PyResult<Vec<Size>> {
        let (mut values, mut uneven) = (Lengths::new(), Uneven::new());
        read_lengths(lengths, &mut values, &mut uneven)?;
        Ok(sizes(&values, &uneven))
    }

    #[pyo3(signature = (lengths, /))]
    fn skr(&self, py: Python, lengths: &Bound<PyAny>) -> PyResult<f64> {
        let (mut values, mut uneven) = (Lengths::new(), Uneven::new());
        read_lengths(lengths, &mut values, &mut uneven)?;
        if uneven.is_empty() {
            return run(py, self.0.is_quick(values.len()), |poll| self.0.skr(&values, poll));
        }
        let arms = |size: Size| Arms {
            km: size.arms(),
            loss_db: size.arms().map(|km| self.0.hardware.attenuation * km),
        };
        run(py, self.0.is_quick(values.len()), |poll| {
            self.0.skr_of(sizes(&values, &uneven).into_iter().map(arms), poll)
        })
    }

    /// For chains that lie end to end in `lengths`, each with this many links.
    fn skr_rows<'py>(
        &self,
        py: Python<'py>,
        lengths: PyReadonlyArray1<f64>,
        links: std::num::NonZeroUsize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (lengths, links) = (lengths.as_slice()?, links.get());
        let chain = |i: usize| &lengths[i * links..][..links];
        Ok(run(py, false, |poll| self.0.skr_many(lengths.len() / links, chain, poll))?.into_pyarray(py))
    }

    fn skr_ragged<'py>(&self, chains: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let py = chains.py();
        let (mut lengths, mut offsets, mut values) = (Vec::new(), vec![0], Lengths::new());
        for (i, chain) in chains.try_iter()?.enumerate() {
            py.check_signals()?;
            let mut uneven = Uneven::new();
            let read =
                read_lengths(&chain?, &mut values, &mut uneven).and_then(|()| match uneven.is_empty() {
                    true => Ok(()),
                    false => Err(PyValueError::new_err(
                        "skr_many takes plain lengths: for a pair of arms, call skr",
                    )),
                });
            read.map_err(|error| match error.is_instance_of::<PyValueError>(py) {
                true => PyValueError::new_err(format!("chain {i}: {}", error.value(py))),
                false => error,
            })?;
            lengths.extend(values.drain(..));
            offsets.push(lengths.len());
        }
        let chain = |i: usize| &lengths[offsets[i]..offsets[i + 1]];
        Ok(run(py, false, |poll| self.0.skr_many(offsets.len() - 1, chain, poll))?.into_pyarray(py))
    }

    /// `choices` has the tree and the dimming, where they are not left to the model.
    fn evaluate(
        &self,
        py: Python,
        lengths: Vec<Size>,
        loss_db: Vec<Size>,
        fidelities: Vec<f64>,
        coherence_times: Vec<f64>,
        choices: (Option<Vec<usize>>, Option<usize>),
    ) -> PyResult<Results> {
        if [loss_db.len(), fidelities.len(), coherence_times.len() + 1] != [lengths.len(); 3] {
            return Err(PyValueError::new_err("the parameters do not match the number of links"));
        }
        let (model, (tree, dimming)) = (&self.0, choices);
        let arms =
            lengths.iter().zip(loss_db).map(|(km, loss_db)| Arms { km: km.arms(), loss_db: loss_db.arms() });
        let decays = coherence_times.iter().map(|&time| model.hardware.decay(time)).collect();
        let layout = Layout { links: arms.zip(fidelities).collect(), decays };
        let tree = tree.map(|sites| Tree::new(sites, lengths.len())).transpose().map_err(to_python)?;
        run(py, model.is_quick(lengths.len()), |poll| {
            let chain = match dimming {
                Some(dimming) => model.hardware.chain(&layout, dimming.min(DIMMINGS - 1)),
                None => {
                    model
                        .tune(
                            &layout,
                            Aim { tree: tree.as_ref(), ..Aim::at(&|pairs| model.key.rate(pairs)) },
                            poll,
                        )?
                        .0
                }
            };
            match &tree {
                Some(tree) => model.evaluate_nested(&chain, Some(tree), model.allowance(u64::MAX), poll),
                None => model.evaluate(&chain, poll),
            }
        })
        .map(|found| results(&found, &model.key))
    }
}

fn sizes(values: &Lengths, uneven: &Uneven) -> Vec<Size> {
    let mut sizes: Vec<_> = values.iter().map(|&km| Size::Whole(km)).collect();
    uneven.iter().for_each(|&(place, arms)| sizes[place] = Size::Arms(arms.into()));
    sizes
}

#[inline]
fn read_lengths(lengths: &Bound<PyAny>, values: &mut Lengths, uneven: &mut Uneven) -> PyResult<()> {
    let mut push = |item: &Bound<PyAny>| -> PyResult<()> {
        values.push(item.extract().or_else(|error| read_arms(error, values.len(), item, uneven))?);
        Ok(())
    };
    // One item too many is enough for `check_lengths` to refuse, and ends an endless iterator.
    if let Ok(list) = lengths.cast_exact::<PyList>() {
        for i in 0..list.len().min(MAX_LINKS + 1) {
            push(&list.get_item(i)?)?;
        }
    } else if let Ok(tuple) = lengths.cast_exact::<PyTuple>() {
        tuple.iter_borrowed().take(MAX_LINKS + 1).try_for_each(|item| push(&item))?;
    } else {
        let items = lengths.try_iter().ok().filter(|_| !is_text_or_unordered(lengths));
        let message = || format!("lengths must be a list of km, such as [50, 60], not {}", kind(lengths));
        items
            .ok_or_else(|| PyValueError::new_err(message()))?
            .take(MAX_LINKS + 1)
            .try_for_each(|item| push(&item?))?;
    }
    check_lengths(values).map_err(to_python)
}

fn is_text_or_unordered(value: &Bound<PyAny>) -> bool {
    value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyBytes>()
        || value.is_instance_of::<PyDict>()
        || value.is_instance_of::<PySet>()
        || value.is_instance_of::<PyFrozenSet>()
}

/// For an item that is no number. It gives the km of its two arms together.
#[cold]
fn read_arms(error: PyErr, index: usize, item: &Bound<PyAny>, uneven: &mut Uneven) -> PyResult<f64> {
    if error.is_instance_of::<PyKeyboardInterrupt>(item.py()) {
        return Err(error);
    }
    let wanted = match item.extract::<[f64; 2]>().ok().filter(|_| !is_text_or_unordered(item)) {
        Some(arms) if arms.iter().all(|km| (0.0..f64::INFINITY).contains(km)) => {
            uneven.push((index, arms));
            return Ok((arms[0] + arms[1]).min(f64::MAX));
        }
        Some([a, b]) => format!("a pair of finite km, 0 or more, not ({a}, {b})"),
        None => format!("a finite number of km, or a pair of them for two arms, not {}", kind(item)),
    };
    Err(PyValueError::new_err(format!("lengths[{index}] must be {wanted}")))
}

fn kind(value: &Bound<PyAny>) -> String {
    value.get_type().name().map_or_else(|_| "this".to_owned(), |name| format!("this {name}"))
}
