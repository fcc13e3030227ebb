//! Fibres as links: with bypass, and as the parts of a chosen route.

use std::sync::Arc;

use pyo3::prelude::*;
use qroute_core::chain::{Arms, Layout, check_links};
use qroute_core::error::{Poll, Result};
use qroute_core::graph::Node;
use qroute_core::graph::bypass::{self, Reach, Region, Span, Stations};
use qroute_core::search::region;
use qroute_core::tuning::Aim;

use crate::calls::{run, run_for, to_python};
use crate::graph::{Graph, check_nodes};
use crate::model::{Model, allowance};
use crate::objective::Objective;
use crate::results::{Results, results};
use crate::search::Problem;

#[pyclass(frozen, module = "qroute._core")]
pub struct Fibres(bypass::Fibres);

/// A link's sites, km, dB and fidelity, and the km and dB of its arms.
type Link = (Vec<Node>, f64, f64, f64, (f64, f64), (f64, f64));

/// A route's first site, the fibres of each link, and the site of each station unless they are centred.
type Course = (Node, Vec<Vec<u32>>, Vec<Node>);

#[pymethods]
impl Fibres {
    /// With stations at sites, `delays` says whether the heralding delays count.
    #[new]
    fn new(
        graph: &Graph,
        attenuation: f64,
        fidelity: f64,
        bypass_loss_db: Option<f64>,
        delays: Option<bool>,
    ) -> Self {
        let stations = delays.map_or(Stations::Middle, |delays| Stations::Sites { delays });
        Self(
            bypass::Fibres::new(graph.0.clone(), attenuation, fidelity, bypass_loss_db)
                .with_stations(stations),
        )
    }

    /// Some of the fibres, each once for every station that it may have.
    fn at_stations(&self, py: Python, fibres: &Graph) -> PyResult<Graph> {
        built(py, f64::INFINITY, |poll| self.0.at_stations((*fibres.0).clone(), poll))
    }

    /// The links up to these km and dB.
    fn whole(&self, py: Python, most: (f64, f64), work: u64, seconds: f64) -> PyResult<Graph> {
        built(py, seconds, |poll| self.0.whole(reach(most), work, poll))
    }

    /// The least km and dB of fibre between two sites.
    fn least(&self, py: Python, ends: [Node; 2]) -> PyResult<(f64, f64)> {
        check_nodes(self.0.graph.node_count(), &ends)?;
        run(py, false, |poll| self.0.least(ends, poll)).map(|least| (least.length, least.loss_db))
    }

    /// No route is worth more. `problem` is on the fibres, and has the mask of repeaters.
    #[staticmethod]
    fn upper_bound(py: Python, problem: &Problem, least: (f64, f64)) -> PyResult<f64> {
        run(py, true, |_| Ok(region(&problem.0, reach(least), f64::INFINITY).1))
    }

    /// The most km and dB of a link in any route that is worth more than `value`.
    #[staticmethod]
    fn longest(py: Python, problem: &Problem, least: (f64, f64), value: f64) -> PyResult<(f64, f64)> {
        let region = run(py, true, |_| Ok(region(&problem.0, reach(least), value).0))?;
        let Reach { length, loss_db } = region.link.widest(&region.direct);
        Ok((length, loss_db))
    }

    /// The links of every route that is worth more than `value`.
    fn above(
        &self,
        py: Python,
        problem: &Problem,
        least: (f64, f64),
        value: f64,
        seconds: f64,
    ) -> PyResult<Graph> {
        let (problem, ends) = (&problem.0, [problem.0.source, problem.0.target]);
        built(py, seconds, |poll| {
            let region = region(problem, reach(least), value).0;
            self.0.within(ends, &problem.graph.own.repeater, &region, false, u64::MAX, poll)
        })
    }

    /// The plainest route's links, and those within the most km for a link and for a route.
    /// `mask` has the repeaters.
    fn near(
        &self,
        py: Python,
        mask: &Graph,
        ends: [Node; 2],
        most_km: (f64, f64),
        work: u64,
        seconds: f64,
    ) -> PyResult<Graph> {
        check_nodes(self.0.graph.node_count().min(mask.0.node_count()), &ends)?;
        let (link, route) = most_km;
        let up_to = |length: f64| if length > 0.0 { Reach { length, ..Reach::ANY } } else { Reach::NOTHING };
        let region = Region { link: up_to(link), route: up_to(route), direct: up_to(route) };
        built(py, seconds, |poll| self.0.within(ends, &mask.0.own.repeater, &region, true, work, poll))
    }

    fn links(&self, course: Course) -> PyResult<Vec<Link>> {
        let link = |(sites, span, arms): (_, Span, Arms)| {
            (sites, span.length, span.loss_db, span.fidelity, arms.km.into(), arms.loss_db.into())
        };
        Ok(self.follow(&course)?.into_iter().map(link).collect())
    }

    /// A route's results and value, whether it reaches the floor on fidelity, and its dimming.
    fn evaluate(
        &self,
        py: Python,
        course: Course,
        model: &Model,
        objective: &Objective,
        seconds: f64,
    ) -> PyResult<(Results, f64, bool, usize)> {
        check_links(course.1.len()).map_err(to_python)?;
        let (model, objective, mut layout) = (&model.0, &objective.0, Layout::default());
        for (sites, span, arms) in self.follow(&course)? {
            let time = self.0.graph.own.coherence_time.get(sites[0]).unwrap_or(model.hardware.coherence_time);
            layout.push(model.hardware.decay(time), arms, span.fidelity);
        }
        run(py, model.is_quick(layout.links.len()), |poll| {
            let (value, allowance) = (|pairs| objective.value(pairs), allowance(model, Some(seconds)));
            let (chain, dimming) = model.tune(&layout, Aim::at(&value), poll)?;
            let found = model.estimate(&chain, allowance, poll)?;
            Ok((
                results(&found, &model.key),
                value(found.pairs),
                objective.reaches_floor(found.pairs),
                dimming,
            ))
        })
    }
}

impl Fibres {
    fn follow(&self, (start, courses, stations): &Course) -> PyResult<Vec<(Vec<Node>, Span, Arms)>> {
        check_nodes(self.0.graph.node_count(), &[*start])?;
        let mut start = *start;
        let link = |(place, fibres): (usize, &Vec<u32>)| {
            let (sites, span) = self.0.follow(start, fibres)?;
            let arms = match stations.get(place) {
                Some(&station) => self.0.arms(start, fibres, station)?,
                None => Arms::centred(span.length, span.loss_db),
            };
            start = sites[fibres.len()];
            Ok((sites, span, arms))
        };
        courses.iter().enumerate().map(link).collect::<Result<_>>().map_err(to_python)
    }
}

fn reach((length, loss_db): (f64, f64)) -> Reach {
    Reach { length, loss_db }
}

fn built(
    py: Python,
    seconds: f64,
    build: impl FnOnce(Poll) -> Result<qroute_core::graph::Graph> + Send,
) -> PyResult<Graph> {
    Ok(Graph(Arc::new(run_for(py, seconds, build)?)))
}
