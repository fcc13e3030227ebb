//! What the search drivers call.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qroute_core::graph::{self, Node, Walk};
use qroute_core::search::paper::Merit;
use qroute_core::search::{self, Id, Terms, exact, paper, quick};
use qroute_core::simulate::Allowance;

use crate::calls::{in_seconds, run, run_for, to_python};
use crate::graph::{Behind, Graph, behind, check_nodes, is_small};
use crate::model::{Model, allowance};
use crate::objective::Objective;
use crate::results::{Results, results};

#[pyclass(subclass, module = "qroute._core")]
pub struct Incumbent(pub search::Incumbent);

#[pymethods]
impl Incumbent {
    #[new]
    #[pyo3(signature = (*, max_queries, seconds, threshold, first_suffices))]
    fn new(max_queries: Option<u64>, seconds: Option<f64>, threshold: f64, first_suffices: bool) -> Self {
        let mut incumbent =
            search::Incumbent::new(max_queries.unwrap_or(u64::MAX), in_seconds(seconds), threshold);
        incumbent.first_suffices = first_suffices;
        Self(incumbent)
    }

    #[getter]
    fn queries(&self) -> u64 {
        self.0.queries
    }

    #[getter]
    fn value(&self) -> f64 {
        self.0.value
    }

    #[getter]
    fn route(&self) -> Option<Vec<Node>> {
        self.0.route.as_ref().map(|route| route.nodes.clone())
    }

    /// Those of the route.
    #[getter]
    fn links(&self) -> Vec<u32> {
        self.0.route.as_ref().map_or_else(Vec::new, |route| route.links.clone())
    }

    fn tolerate(&mut self, share: f64) {
        self.0.tolerance = share.max(self.0.tolerance);
    }

    fn explore_above(&mut self, floor: f64) {
        self.0.floor = floor;
    }

    #[getter]
    fn upper_bound(&self) -> f64 {
        self.0.upper_bound
    }

    #[getter]
    fn threshold(&self) -> f64 {
        self.0.threshold()
    }

    fn tighten(&mut self, bound: f64) {
        self.0.tighten(bound);
    }

    #[pyo3(signature = (queries = 1))]
    fn charge(&mut self, queries: u64) -> PyResult<()> {
        (0..queries).try_for_each(|_| self.0.charge()).map_err(to_python)
    }

    fn check_time(&self) -> PyResult<()> {
        self.0.check_time().map_err(to_python)
    }

    fn offer(&mut self, value: f64, path: Vec<Node>, links: Vec<u32>) {
        self.0.offer(value, || Walk { nodes: path, links });
    }

    fn restart(&mut self, threshold: f64) {
        self.0.restart(threshold);
    }
}

#[pyclass(frozen, module = "qroute._core")]
pub struct Problem(pub search::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn new(
        py: Python,
        graph: &Graph,
        model: &Model,
        objective: &Objective,
        ends: [Node; 2],
        most_links: usize,
    ) -> PyResult<Self> {
        check_nodes(graph.0.node_count(), &ends)?;
        let (graph, model, objective) = (graph.0.clone(), model.0.clone(), objective.0.clone());
        run(py, true, |_| Ok(Self(search::Problem::new(graph, model, objective, ends, most_links))))
    }

    fn reversed(&self) -> Self {
        Self(self.0.reversed())
    }

    /// One query: the value and the Werner parameter of a path from the source.
    fn score(
        &self,
        py: Python,
        path: Vec<Node>,
        links: Vec<u32>,
        incumbent: &mut Incumbent,
    ) -> PyResult<(f64, f64)> {
        let (quick, walk) = (self.0.model.is_quick(path.len()), Walk { nodes: path, links });
        run(py, quick, |poll| {
            let pairs = self.0.score(&walk, &mut incumbent.0, poll)?;
            Ok((self.0.objective.value(pairs), pairs.mean_werner()))
        })
    }

    fn score_direct_links(&self, py: Python, incumbent: &mut Incumbent) -> PyResult<()> {
        run(py, self.0.model.is_quick(1), |poll| self.0.score_direct_links(&mut incumbent.0, poll))
    }

    fn sample(
        &self,
        py: Python,
        path: Vec<Node>,
        links: Vec<u32>,
        incumbent: &mut Incumbent,
        samples: u64,
        seconds: Option<f64>,
    ) -> PyResult<Results> {
        let allowance = Allowance { samples: samples.max(1), ..allowance(&self.0.model, seconds) };
        let performance = run(py, false, |poll| {
            self.0.sample(&Walk { nodes: path, links }, allowance, &mut incumbent.0, poll)
        })?;
        Ok(results(&performance, &self.0.model.key))
    }

    fn parameters_along(&self, path: Vec<Node>, links: Vec<u32>) -> PyResult<Along> {
        let (graph, hardware) = (&self.0.graph, &self.0.model.hardware);
        let hops = graph.hops_along(&Walk { nodes: path, links }).map_err(to_python)?;
        let (fidelity, time) = (&graph.own.fidelity, &graph.own.coherence_time);
        let (swaps, arms) =
            (&hops[..hops.len().saturating_sub(1)], |hop| graph.arms(hop, hardware.attenuation));
        Ok(Along {
            loss_db: hops.iter().map(|hop| arms(hop).loss_db.into()).collect(),
            fidelities: hops.iter().map(|hop| fidelity.get(hop.link).unwrap_or(hardware.fidelity)).collect(),
            lengths: hops.iter().map(|hop| arms(hop).km.into()).collect(),
            coherence_times: swaps
                .iter()
                .map(|hop| time.get(hop.to).unwrap_or(hardware.coherence_time))
                .collect(),
        })
    }

    fn branch(&self, start: Vec<Node>, banned: Vec<Node>) -> PyResult<Self> {
        check_nodes(self.0.graph.node_count(), &start)?;
        Ok(Self(self.0.branch(start, banned)))
    }

    /// The same, where a route is worth its value above `free`, over `fixed` and its sites' prices.
    fn priced(&self, prices: PyReadonlyArray1<f64>, free: f64, fixed: f64) -> PyResult<Self> {
        Ok(Self(self.0.priced(self.checked(prices)?, Terms { free, fixed })))
    }

    /// Takes each pair's ends, `free`, `fixed` and a yield to beat, and gives the routes that do.
    fn quick_routes(
        &self,
        py: Python,
        prices: PyReadonlyArray1<f64>,
        pairs: Vec<([Node; 2], f64, f64, f64)>,
        cheapest: bool,
        seconds: f64,
    ) -> PyResult<Vec<QuickRoute>> {
        let (prices, graph) = (self.checked(prices)?, &self.0.graph);
        pairs.iter().try_for_each(|pair| check_nodes(graph.node_count(), &pair.0))?;
        let asked: Vec<_> =
            pairs.iter().map(|&(ends, free, fixed, _)| (ends, Terms { free, fixed })).collect();
        let wanted = if cheapest { quick::Wanted::Cheapest } else { quick::Wanted::Yield };
        let found = run_for(py, seconds, |poll| quick::quick_routes(&self.0, &prices, &asked, wanted, poll))?;
        let better =
            found.iter().zip(&pairs).enumerate().filter(|(_, (route, pair))| route.yielded > pair.3.max(0.0));
        Ok(better.map(|(place, (route, pair))| quick_route(graph, place, pair.0, route)).collect())
    }

    fn exact_tree(&self, subproblem: &Subproblem) -> Tree {
        Tree { tree: Box::new(exact::Tree::new(&self.0, &subproblem.0)), quick: self.0.model.is_quick(1) }
    }

    fn paper_tree(&self, py: Python, merit: &str, bounding: bool, usable: Vec<bool>) -> PyResult<Tree> {
        let merit = match merit {
            "utility" => Merit::Utility,
            "perfect-memory" => Merit::PerfectMemory,
            "real-memory" => Merit::RealMemory,
            _ => return Err(PyValueError::new_err(format!("there is no merit {merit}"))),
        };
        if usable.len() != self.0.graph.node_count() {
            return Err(PyValueError::new_err("usable needs one entry for each node"));
        }
        let tree = run(py, self.is_quick(), |poll| paper::Tree::new(&self.0, merit, bounding, usable, poll))?;
        Ok(Tree { tree: Box::new(tree), quick: self.0.model.is_quick(1) })
    }
}

/// The parameters of a path's links, and of its repeaters, as `Oracle.evaluate` takes them.
#[derive(IntoPyObject)]
struct Along {
    loss_db: Vec<(f64, f64)>,
    fidelities: Vec<f64>,
    lengths: Vec<(f64, f64)>,
    coherence_times: Vec<f64>,
}

/// The place of a route's pair, and its value, its nodes and what lies behind its links.
pub type QuickRoute = (usize, f64, Vec<Node>, Behind);

pub fn quick_route(
    graph: &graph::Graph,
    place: usize,
    [a, b]: [Node; 2],
    route: &quick::Quick,
) -> QuickRoute {
    let nodes = Walk::new(a.min(b), &route.hops).nodes;
    let course = behind(graph, &nodes, route.hops.iter().collect());
    (place, route.value, nodes, course)
}

impl Problem {
    fn checked(&self, prices: PyReadonlyArray1<f64>) -> PyResult<Vec<f64>> {
        let prices = prices.as_array().to_vec();
        if prices.len() != self.0.graph.node_count()
            || !prices.iter().all(|price| (0.0..f64::INFINITY).contains(price))
        {
            return Err(PyValueError::new_err("each node needs a finite price, 0 or more"));
        }
        Ok(prices)
    }

    fn is_quick(&self) -> bool {
        is_small(&self.0.graph) && self.0.model.is_quick(1)
    }
}

#[pyclass(module = "qroute._core")]
pub struct Sweep {
    sweep: search::Sweep,
    quick: bool,
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(problem: &Problem) -> Self {
        Self { sweep: search::Sweep::new(&problem.0), quick: problem.is_quick() }
    }

    fn __bool__(&self) -> bool {
        !self.sweep.is_empty()
    }

    #[pyo3(signature = (incumbent, *, improve))]
    fn next_subproblems(
        &mut self,
        py: Python,
        incumbent: &mut Incumbent,
        improve: bool,
    ) -> PyResult<Vec<Subproblem>> {
        let found = run(py, self.quick, |poll| self.sweep.next_subproblems(improve, &mut incumbent.0, poll))?;
        Ok(found.into_iter().map(Subproblem).collect())
    }
}

#[pyclass(frozen, module = "qroute._core")]
pub struct Subproblem(search::Subproblem);

#[pymethods]
impl Subproblem {
    #[getter]
    fn upper_bound(&self) -> f64 {
        self.0.upper_bound()
    }

    #[getter]
    fn is_loose(&self) -> bool {
        self.0.is_loose()
    }

    fn tightened(&self, py: Python, problem: &Problem, incumbent: &mut Incumbent) -> PyResult<Self> {
        run(py, problem.is_quick(), |poll| self.0.tightened(&problem.0, &mut incumbent.0, poll)).map(Self)
    }

    fn refined(
        &self,
        py: Python,
        problem: &Problem,
        incumbent: &mut Incumbent,
        stalled: bool,
    ) -> PyResult<Option<Vec<Self>>> {
        let found =
            run(py, problem.is_quick(), |poll| self.0.refined(&problem.0, stalled, &mut incumbent.0, poll))?;
        Ok(found.map(|finer| finer.into_iter().map(Self).collect()))
    }
}

#[pyclass(module = "qroute._core")]
pub struct TowardTarget {
    shared: search::TowardTarget,
    problem: search::Problem,
    quick: bool,
}

#[pymethods]
impl TowardTarget {
    #[new]
    fn new(py: Python, problem: &Problem, most_arcs: usize) -> PyResult<Self> {
        let quick = problem.is_quick();
        let shared = run(py, quick, |poll| search::TowardTarget::new(&problem.0, most_arcs, poll))?;
        Ok(Self { shared, problem: problem.0.clone(), quick })
    }

    /// Improves the incumbent, and tells whether no route from `source` can beat it.
    fn settle(&mut self, py: Python, source: Node, incumbent: &mut Incumbent) -> PyResult<bool> {
        Self::check(&self.problem, source)?;
        run(py, self.quick, |poll| self.shared.settle(source, &mut incumbent.0, poll))
    }

    /// One for the routes from each source, or `enough` if that is more.
    #[staticmethod]
    fn upper_bounds(
        py: Python,
        problem: &Problem,
        sources: Vec<Node>,
        enough: f64,
        most_arcs: usize,
        seconds: f64,
    ) -> PyResult<Vec<f64>> {
        sources.iter().try_for_each(|&source| Self::check(&problem.0, source))?;
        run_for(py, seconds, |poll| {
            search::TowardTarget::upper_bounds(&problem.0, &sources, enough, most_arcs, poll)
        })
    }
}

impl TowardTarget {
    fn check(problem: &search::Problem, source: Node) -> PyResult<()> {
        if source == problem.target {
            return Err(PyValueError::new_err("the source is the target"));
        }
        check_nodes(problem.graph.node_count(), &[source])
    }
}

#[pyclass(module = "qroute._core")]
pub struct Tree {
    tree: Box<dyn search::Tree + Send + Sync>,
    quick: bool,
}

#[pymethods]
impl Tree {
    #[getter]
    fn root(&self) -> Id {
        self.tree.root()
    }

    #[getter]
    fn size(&self) -> usize {
        self.tree.bytes()
    }

    fn children(&mut self, py: Python, prefix: Id, incumbent: &mut Incumbent) -> PyResult<Vec<(f64, Id)>> {
        if !self.tree.contains(prefix) {
            return Err(PyValueError::new_err(format!("there is no prefix {prefix}")));
        }
        run(py, self.quick, |poll| self.tree.children(prefix, &mut incumbent.0, poll))
    }
}
