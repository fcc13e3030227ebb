//! The packed network. Nodes are numbers that Python has given out.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use qroute_core::graph::paths;
use qroute_core::graph::{self, Hop, Node, OwnParameters, Stated, Walk, biconnected};

use crate::calls::{run, to_python};

/// Work on fewer links is over before releasing the GIL would pay.
const QUICK_LINKS: usize = 2000;

#[pyclass(frozen, module = "qroute._core")]
pub struct Graph(pub Arc<graph::Graph>);

pub fn is_small(graph: &graph::Graph) -> bool {
    graph.link_count() + graph.node_count() < QUICK_LINKS
}

/// The fibres behind each link of a path, and the site of each station unless they are centred.
pub type Behind = (Vec<Vec<u32>>, Vec<Node>);

pub fn behind(graph: &graph::Graph, nodes: &[Node], hops: Vec<&Hop>) -> Behind {
    let fibres = nodes.iter().zip(&hops).map(|(&from, hop)| graph.fibres_of(from, hop));
    (fibres.collect(), hops.iter().filter_map(|hop| Some(graph.station(hop)?.site)).collect())
}

pub fn check_nodes(count: usize, nodes: &[Node]) -> PyResult<()> {
    match nodes.iter().max() {
        Some(&node) if node as usize >= count => {
            Err(PyValueError::new_err(format!("there is no node {node}")))
        }
        _ => Ok(()),
    }
}

/// Read from the attributes of the Python class of the same name, as is the next.
#[derive(FromPyObject)]
struct Arrays<'py> {
    sources: PyReadonlyArray1<'py, Node>,
    targets: PyReadonlyArray1<'py, Node>,
    lengths: PyReadonlyArray1<'py, f64>,
    loss_db: PyReadonlyArray1<'py, f64>,
    fidelity: PyReadonlyArray1<'py, f64>,
    coherence_time: PyReadonlyArray1<'py, f64>,
    bypass_loss_db: PyReadonlyArray1<'py, f64>,
    repeater: PyReadonlyArray1<'py, bool>,
    hosts: PyReadonlyArray1<'py, bool>,
    duct: Bound<'py, PyTuple>,
}

#[derive(FromPyObject)]
struct Pricing {
    per_link: f64,
    power: i32,
    jitter: f64,
    seed: u64,
}

#[pymethods]
impl Graph {
    #[new]
    fn new(py: Python, arrays: Arrays) -> PyResult<Self> {
        let ends = [arrays.sources.as_slice()?, arrays.targets.as_slice()?];
        let lengths = arrays.lengths.as_slice()?;
        let stated = |values: &PyReadonlyArray1<f64>| Stated::new(values.as_array().to_vec());
        let own = OwnParameters {
            loss_db: stated(&arrays.loss_db),
            fidelity: stated(&arrays.fidelity),
            coherence_time: stated(&arrays.coherence_time),
            bypass_loss_db: stated(&arrays.bypass_loss_db),
            repeater: arrays.repeater.as_array().to_vec(),
            hosts: Arc::new(arrays.hosts.as_array().to_vec()),
            stations: Arc::default(),
            has_ducts: !arrays.duct.is_empty(),
        };
        for nodes in ends {
            check_nodes(own.repeater.len(), nodes)?;
            if nodes.len() != lengths.len() {
                return Err(PyValueError::new_err("each link needs two ends and a length"));
            }
        }
        let quick = lengths.len() < QUICK_LINKS;
        Ok(Self(Arc::new(run(py, quick, |poll| graph::Graph::new(ends, lengths, own, poll))?)))
    }

    #[getter]
    fn link_count(&self) -> usize {
        self.0.link_count()
    }

    /// The km of the shortest link and of the longest.
    #[getter]
    fn length_range(&self) -> (f64, f64) {
        let firsts = (0..self.0.node_count() as Node).filter_map(|node| self.0.hops(node).first());
        (firsts.fold(f64::INFINITY, |least, hop| hop.length.min(least)), self.0.longest())
    }

    #[getter]
    fn repeaters(&self) -> Vec<bool> {
        self.0.own.repeater.clone()
    }

    fn with_repeaters(&self, repeater: PyReadonlyArray1<bool>) -> PyResult<Self> {
        let repeater = repeater.as_array().to_vec();
        if repeater.len() != self.0.node_count() {
            return Err(PyValueError::new_err("repeater needs one entry for each node"));
        }
        Ok(Self(Arc::new(self.0.with_repeaters(repeater))))
    }

    /// The other end and the length of each link, shortest first.
    fn neighbours(&self, node: Node) -> PyResult<Vec<(Node, f64)>> {
        check_nodes(self.0.node_count(), &[node])?;
        let mut links: Vec<_> = self.0.hops(node).iter().map(|hop| (hop.to, self.0.km(hop))).collect();
        if !self.0.own.stations.is_empty() {
            links.sort_by(|a, b| a.1.total_cmp(&b.1));
        }
        Ok(links)
    }

    #[getter]
    fn has_parallel_links(&self) -> bool {
        self.0.has_parallel_links()
    }

    fn without(&self, fibres: Vec<u32>) -> Self {
        Self(Arc::new(self.0.without(fibres)))
    }

    /// Only the links from each node of a path to the next.
    fn along(&self, path: Vec<Node>) -> PyResult<Self> {
        check_nodes(self.0.node_count(), &path)?;
        let hops =
            path.windows(2).flat_map(|pair| self.0.hops_between(pair[0], pair[1]).map(|hop| (pair[0], *hop)));
        Ok(Self(Arc::new(self.0.filtered(hops.collect()))))
    }

    /// The numbers of the links from each node of a path to the next, least lossy first.
    fn choices(&self, path: Vec<Node>, attenuation: f64) -> PyResult<Vec<Vec<u32>>> {
        check_nodes(self.0.node_count(), &path)?;
        let links = |pair: &[Node]| {
            let mut hops: Vec<_> = self.0.hops_between(pair[0], pair[1]).collect();
            // The stations of one link may differ in its last digits, and keep their order by length.
            let loss_db = |hop: &Hop| {
                self.0.loss_db(hop, attenuation).abs().to_bits()
                    >> if self.0.station(hop).is_some() { 16 } else { 0 }
            };
            hops.sort_by_key(|hop| loss_db(hop));
            hops.iter().map(|hop| hop.link).collect()
        };
        Ok(path.windows(2).map(links).collect())
    }

    /// For each step of a path, one of its shortest links with each station that it may have.
    fn shortest_links(&self, path: Vec<Node>) -> PyResult<Vec<Vec<u32>>> {
        check_nodes(self.0.node_count(), &path)?;
        let links = |pair: &[Node]| {
            let (hops, plain) = (|| self.0.hops_between(pair[0], pair[1]), |hop| self.0.plain_link(hop));
            let shortest = hops().min_by(|a, b| self.0.km(a).total_cmp(&self.0.km(b))).map(plain);
            hops().filter(|hop| Some(plain(hop)) == shortest).map(|hop| hop.link).collect()
        };
        Ok(path.windows(2).map(links).collect())
    }

    #[pyo3(signature = (path, links=Vec::new()))]
    fn lengths(&self, path: Vec<Node>, links: Vec<u32>) -> PyResult<Vec<f64>> {
        let hops = self.0.hops_along(&Walk { nodes: path, links }).map_err(to_python)?;
        Ok(hops.iter().map(|hop| self.0.km(hop)).collect())
    }

    fn course(&self, path: Vec<Node>, links: Vec<u32>) -> PyResult<Behind> {
        let walk = Walk { nodes: path, links };
        Ok(behind(&self.0, &walk.nodes, self.0.hops_along(&walk).map_err(to_python)?))
    }

    fn cheapest(
        &self,
        py: Python,
        ends: [Node; 2],
        avoid: Vec<Node>,
        pricing: Pricing,
        most_links: usize,
    ) -> PyResult<Option<Vec<Node>>> {
        check_nodes(self.0.node_count(), &ends)?;
        let Pricing { per_link, power, jitter, seed } = pricing;
        let pricing = paths::Pricing { per_link, power, jitter, seed };
        run(py, is_small(&self.0), |poll| paths::cheapest(&self.0, ends, &avoid, pricing, most_links, poll))
    }

    /// The fibre distance from `root` to every node, through those that are `usable`.
    #[pyo3(signature = (root, usable=Vec::new()))]
    fn distances(&self, py: Python, root: Node, usable: Vec<bool>) -> PyResult<Vec<f64>> {
        check_nodes(self.0.node_count(), &[root])?;
        let passable = |node: Node| usable.get(node as usize) != Some(&false);
        run(py, is_small(&self.0), |poll| {
            Ok(paths::tree(&self.0, root, None, f64::INFINITY, passable, |hop| self.0.km(hop), poll)?.costs)
        })
    }

    fn usable_nodes(&self, py: Python, ends: [Node; 2]) -> PyResult<Vec<bool>> {
        check_nodes(self.0.node_count(), &ends)?;
        run(py, is_small(&self.0), |poll| biconnected::usable_nodes(&self.0, ends, poll))
    }
}
