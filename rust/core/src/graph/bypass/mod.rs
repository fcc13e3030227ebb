//! Optical bypass as a transformation: paths of fibres through other sites become links.
//!
//! Two sites are joined by each of their fibres, and by each path that no other path or fibre
//! matches in loss, length and fidelity at once. A large map gets only the links of one `Region`.

mod join;
mod region;
mod spread;
mod stations;

pub use join::Courses;
pub use region::Region;
pub use spread::Reach;
pub use stations::{Station, Stations};

use std::sync::{Arc, Mutex};

use super::{Graph, Hop, Node};
use crate::error::{Error, Result};

/// A link's parameters, or those of the fibres along a part of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub length: f64,
    pub loss_db: f64,
    /// That of its worst fibre.
    pub fidelity: f64,
}

impl Span {
    const EMPTY: Self = Self { length: 0.0, loss_db: 0.0, fidelity: 1.0 };
}

/// A network's fibres, with what light loses in them and at the sites between them.
pub struct Fibres {
    pub graph: Arc<Graph>,
    /// For the fibres and sites that state none. Without a bypass loss, light cannot pass those.
    attenuation: f64,
    fidelity: f64,
    bypass_loss_db: Option<f64>,
    stations: Stations,
    /// It is only ever tried, so a thread that holds it during a fork can stop nobody.
    kept: Mutex<join::Kept>,
}

impl Fibres {
    pub fn new(graph: Arc<Graph>, attenuation: f64, fidelity: f64, bypass_loss_db: Option<f64>) -> Self {
        Self {
            graph,
            attenuation,
            fidelity,
            bypass_loss_db,
            stations: Stations::Middle,
            kept: Mutex::default(),
        }
    }

    pub fn with_stations(self, stations: Stations) -> Self {
        Self { stations, ..self }
    }

    /// The sites that light passes from `start` along these fibres, and the parameters of that link.
    pub fn follow(&self, start: Node, fibres: &[u32]) -> Result<(Vec<Node>, Span)> {
        let (sites, hops) = self.hops(start, fibres)?;
        // From the lower end, as in `join`, so that the sums agree to the last bit.
        let (last, mut span) = (hops.len(), Span::EMPTY);
        for step in 0..last {
            let (site, hop) = if start < sites[last] { (step, step) } else { (last - step, last - step - 1) };
            let patch = if step == 0 { Some(0.0) } else { self.patch(sites[site]) };
            let patch =
                patch.ok_or_else(|| Error::Invalid("light cannot pass a site of this link".into()))?;
            span = self.extended(span, patch, hops[hop]);
        }
        Ok((sites, span))
    }

    fn hops(&self, start: Node, fibres: &[u32]) -> Result<(Vec<Node>, Vec<&Hop>)> {
        let (mut sites, mut hops) = (vec![start], Vec::new());
        for &fibre in fibres {
            let hop = self.graph.hops(sites[hops.len()]).iter().find(|hop| hop.link == fibre);
            let hop = hop.ok_or_else(|| Error::Invalid(format!("the fibres {fibres:?} are not a path")))?;
            sites.push(hop.to);
            hops.push(hop);
        }
        Ok((sites, hops))
    }

    /// What light loses on its way through a site, if it can pass.
    #[inline]
    fn patch(&self, site: Node) -> Option<f64> {
        self.graph.own.bypass_loss_db.get(site).or(self.bypass_loss_db)
    }

    #[inline]
    fn extended(&self, span: Span, patch: f64, hop: &Hop) -> Span {
        Span {
            length: (span.length + hop.length).min(f64::MAX),
            loss_db: (span.loss_db + patch + self.graph.loss_db(hop, self.attenuation)).min(f64::MAX),
            fidelity: span.fidelity.min(self.graph.own.fidelity.get(hop.link).unwrap_or(self.fidelity)),
        }
    }
}
