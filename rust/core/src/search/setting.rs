//! A parameter that the model chooses for each route, so that the search must range over it too.

use std::ops::Range;
use std::sync::Arc;

use super::Problem;
use super::link_model::{LinkModel, link_model};
use crate::error::{Poll, Result};
use crate::exact::deadline::{CutoffInterval, LADDER, binds, place_of};
use crate::exact::with_deadline_above;
use crate::graph::Hop;
use crate::model::{Deadline, Model};
use crate::single_click::{DIMMINGS, SingleClick};
use crate::tuning::{Aim, usual_dimming};

/// Its values are numbered by *places*. The search bounds a range of places at once, and halves a
/// range that stays open.
pub trait Setting: Send + Sync {
    fn count(&self) -> usize;

    /// The place to begin with, which should soon give a route.
    fn first(&self, _: &Problem) -> usize {
        0
    }

    /// The places in a range when there is no route to go by.
    fn stride(&self) -> usize;

    /// A range grows while its bounds would value the incumbent at less than this multiple of its worth.
    fn slack(&self) -> f64;

    /// Links that are no worse in any quantity than under any of these places, and an interval that
    /// holds all their global cutoffs (Lemma 11).
    fn relaxed(&self, problem: &Problem, places: Range<usize>) -> (Arc<dyn LinkModel>, CutoffInterval);

    /// From this place on, all of these places are the same to links that succeed at least this often.
    fn first_alike(&self, places: &Range<usize>, success: f64) -> usize;

    /// The best place for a route, and its value there. Both may be wrong if no value is above `least`.
    fn best(&self, problem: &Problem, route: &[Hop], least: f64, poll: Poll) -> Result<(usize, f64)>;
}

/// What the model chooses for each route, if anything.
pub fn setting_of(model: &Model) -> Option<Arc<dyn Setting>> {
    match (model.hardware.tunes(), model.deadline == Deadline::Best) {
        (true, has_cutoffs) => {
            Some(Arc::new(Dimming { cutoffs: if has_cutoffs { GlobalCutoff.count() } else { 1 } }))
        }
        (false, true) => Some(Arc::new(GlobalCutoff)),
        (false, false) => None,
    }
}

/// The rungs of the ladder, and then no cutoff.
pub struct GlobalCutoff;

impl Setting for GlobalCutoff {
    fn count(&self) -> usize {
        LADDER.len() + 1
    }

    fn stride(&self) -> usize {
        4 // a factor of 2
    }

    fn slack(&self) -> f64 {
        1.2
    }

    fn relaxed(&self, problem: &Problem, places: Range<usize>) -> (Arc<dyn LinkModel>, CutoffInterval) {
        let [earliest, latest] = [places.start, places.end - 1].map(|place| LADDER.get(place).copied());
        (problem.links.clone(), CutoffInterval { earliest, latest })
    }

    fn first_alike(&self, _: &Range<usize>, success: f64) -> usize {
        LADDER.partition_point(|&rung| binds(rung, success))
    }

    fn best(&self, problem: &Problem, route: &[Hop], least: f64, _: Poll) -> Result<(usize, f64)> {
        let (chain, value) = (problem.chain_along(route), |pairs| problem.objective.value(pairs));
        let best = with_deadline_above(&chain, &problem.model.hardware, least, value);
        Ok((place_of(best.deadline), value(best.pairs)))
    }
}

/// The bright states of single-click links. If the model also chooses the global cutoff, each dimming
/// has a place for each of those `cutoffs`.
pub struct Dimming {
    cutoffs: usize,
}

/// A usual route is taken to have this many links, each as long as the least that a route needs.
const USUAL_LINKS: f64 = 4.0;

impl Dimming {
    fn dimmings(&self, places: &Range<usize>) -> Range<usize> {
        places.start / self.cutoffs..places.end.div_ceil(self.cutoffs)
    }
}

impl Setting for Dimming {
    fn count(&self) -> usize {
        DIMMINGS * self.cutoffs
    }

    fn first(&self, problem: &Problem) -> usize {
        let loss_db = problem.least_loss_db(problem.least_longest());
        let light = SingleClick::new(&problem.model.hardware).light([loss_db / 2.0; 2]);
        usual_dimming(USUAL_LINKS * light.brightness) * self.cutoffs
    }

    fn stride(&self) -> usize {
        self.cutoffs
    }

    /// A range pairs the rate of its brightest states with the noise of its dimmest, which flatters
    /// routes of more links than the incumbent's far more. So near the peak, each dimming goes alone.
    fn slack(&self) -> f64 {
        if self.cutoffs > 1 { GlobalCutoff.slack() } else { 0.45 }
    }

    fn relaxed(&self, problem: &Problem, places: Range<usize>) -> (Arc<dyn LinkModel>, CutoffInterval) {
        let dimmings = self.dimmings(&places);
        let offset = dimmings.start * self.cutoffs;
        let cutoffs = match dimmings.len() {
            _ if self.cutoffs == 1 => problem.cutoffs,
            1 => GlobalCutoff.relaxed(problem, places.start - offset..places.end - offset).1,
            _ => GlobalCutoff.relaxed(problem, 0..self.cutoffs).1,
        };
        (link_model(problem.model.hardware, problem.graph.clone(), dimmings), cutoffs)
    }

    fn first_alike(&self, places: &Range<usize>, success: f64) -> usize {
        match self.dimmings(places) {
            one if one.len() == 1 => one.start * self.cutoffs + GlobalCutoff.first_alike(places, success),
            _ => places.end,
        }
    }

    fn best(&self, problem: &Problem, route: &[Hop], least: f64, poll: Poll) -> Result<(usize, f64)> {
        let value = |pairs| problem.objective.value(pairs);
        let best = problem.model.best_dimming(&problem.layout_along(route), least, Aim::at(&value), poll)?;
        Ok((best.dimming * self.cutoffs + place_of(best.deadline) % self.cutoffs, best.value))
    }
}
