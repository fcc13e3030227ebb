//! Stations at real sites: each link becomes one link for each site on its path that can host one.

use std::sync::Arc;

use super::super::{Graph, Node, OwnParameters, Stated};
use super::spread::MOST_PATHS;
use super::{Fibres, Span};
use crate::chain::Arms;
use crate::error::{Error, Poll, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stations {
    Middle,
    /// Unless the heralding `delays` count, two stations whose arms mirror each other are the same.
    Sites {
        delays: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub site: Node,
    /// The number of its link among those with no station yet, and that link's length.
    pub link: u32,
    pub km: f64,
    /// The lower end comes first in both.
    ends: [Node; 2],
    arms: Arms,
}

impl Station {
    #[inline]
    pub fn arms_toward(&self, end: Node) -> Arms {
        if end == self.ends[1] { self.arms } else { self.arms.reversed() }
    }
}

impl Fibres {
    /// The arms of the link along these fibres, if its station is at this site.
    pub fn arms(&self, start: Node, fibres: &[u32], station: Node) -> Result<Arms> {
        let found = self.every_arms(start, fibres)?.into_iter().find(|(site, _)| *site == station);
        found.map(|(_, arms)| arms).ok_or_else(|| Error::Invalid("the station is not on its link".into()))
    }

    /// Each arm is added up from its own end, so both directions agree to the last bit. It takes half
    /// of what light loses at the station's site.
    fn every_arms(&self, start: Node, fibres: &[u32]) -> Result<Vec<(Node, Arms)>> {
        let (sites, hops) = self.hops(start, fibres)?;
        let (last, mut all) = (hops.len(), vec![Arms::default(); sites.len()]);
        let patch = |place: usize| {
            if place == 0 || place == last { 0.0 } else { self.patch(sites[place]).unwrap_or(0.0) }
        };
        for arm in 0..2 {
            let mut span = Span::EMPTY;
            for step in 0..last {
                let (from, hop, to) = if arm == 0 {
                    (step, step, step + 1)
                } else {
                    (last - step, last - step - 1, last - step - 1)
                };
                span = self.extended(span, patch(from), hops[hop]);
                (all[to].km[arm], all[to].loss_db[arm]) =
                    (span.length, (span.loss_db + patch(to) / 2.0).min(f64::MAX));
            }
        }
        Ok(sites.into_iter().zip(all).collect())
    }

    /// The same links, each once for every station that it may have. `links` holds some of these
    /// fibres, or of the paths along them.
    pub fn at_stations(&self, links: Graph, poll: Poll) -> Result<Graph> {
        let Stations::Sites { delays } = self.stations else { return Ok(links) };
        let mut stations = Vec::<Station>::new();
        for from in 0..links.node_count() as Node {
            for hop in links.hops(from).iter().filter(|hop| from < hop.to) {
                let first = stations.len();
                for (site, arms) in self.every_arms(from, &links.fibres_of(from, hop))? {
                    let hosts =
                        [from, hop.to].contains(&site) || links.own.hosts.get(site as usize) != Some(&false);
                    let is_same =
                        |other: &Station| other.arms == arms || !delays && other.arms == arms.reversed();
                    if hosts && !stations[first..].iter().any(is_same) {
                        stations.push(Station {
                            site,
                            link: hop.link,
                            km: hop.length,
                            ends: [from, hop.to],
                            arms,
                        });
                    }
                }
                if stations.len() / 4096 != first / 4096 {
                    if stations.len() > MOST_PATHS {
                        return Err(Error::OutOfMemory);
                    }
                    poll()?;
                }
            }
        }
        links.with_stations(stations, poll)
    }
}

impl Graph {
    /// One link for each station.
    fn with_stations(self, stations: Vec<Station>, poll: Poll) -> Result<Self> {
        let column = |value: &dyn Fn(&Station) -> f64| stations.iter().map(value).collect::<Vec<_>>();
        let lengths = column(&|station| station.arms.round_trip());
        let loss_db = Stated::new(column(&|station| station.arms.loss_db.iter().sum::<f64>().min(f64::MAX)));
        let fidelity =
            Stated::new(column(&|station| self.own.fidelity.get(station.link).unwrap_or(f64::NAN)));
        let [lower, higher] =
            [0, 1].map(|end| stations.iter().map(|station| station.ends[end]).collect::<Vec<_>>());
        let own = OwnParameters { loss_db, fidelity, stations: Arc::new(stations), ..self.own };
        Ok(Self { courses: self.courses, ..Self::new([&lower, &higher], &lengths, own, poll)? })
    }

    /// Each link once, with its km and its dB split in any way.
    #[cfg(test)]
    pub fn with_any_stations(self, attenuation: f64) -> Self {
        let station = |from: Node, hop: &super::Hop| {
            let split = |salt: Node, whole: f64| {
                let share = [0.0, 0.2, 0.45, 0.5, 0.7, 1.0]
                    [crate::random::mix((hop.link + salt).into()) as usize % 6];
                [share * whole, (1.0 - share) * whole]
            };
            let arms =
                Arms { km: split(0, hop.length), loss_db: split(from % 2, self.loss_db(hop, attenuation)) };
            (from < hop.to).then_some(Station {
                site: from,
                link: hop.link,
                km: hop.length,
                ends: [from, hop.to],
                arms,
            })
        };
        let nodes = 0..self.node_count() as Node;
        let stations =
            nodes.flat_map(|from| self.hops(from).iter().filter_map(move |hop| station(from, hop))).collect();
        self.with_stations(stations, &crate::error::uninterrupted).unwrap()
    }
}
