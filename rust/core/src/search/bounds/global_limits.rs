//! The limits for all of a problem's routes, kept up with the incumbent.

use super::context::Context;
use super::from_source::LossFromSource;
use super::limits::Limits;
use crate::error::Result;
use crate::search::Problem;

pub struct GlobalLimits<'a> {
    problem: &'a Problem,
    /// It is kept for the next range of settings, which it may serve too.
    from_source: &'a mut Option<LossFromSource>,
    pub limits: Limits,
    /// The least loss of a route, and the threshold, that the limits are for.
    made_for: (f64, f64),
}

impl<'a> GlobalLimits<'a> {
    pub fn new(
        problem: &'a Problem,
        from_source: &'a mut Option<LossFromSource>,
        context: &mut Context,
    ) -> Self {
        Self {
            problem,
            from_source,
            limits: limits(problem, 0.0, context),
            made_for: (0.0, context.threshold()),
        }
    }

    pub fn losses(&self) -> Option<&LossFromSource> {
        self.from_source.as_ref().filter(|known| known.holds_for(&self.limits))
    }

    /// Works out the losses from the source, unless they are known.
    pub fn find_losses(&mut self, context: &Context) -> Result<()> {
        if self.losses().is_none() {
            *self.from_source = Some(LossFromSource::new(self.problem, self.limits.top(), context.poll)?);
        }
        Ok(())
    }

    pub fn update(&mut self, context: &mut Context) {
        let loss =
            self.losses().map_or(self.made_for.0, |known| known.of_a_route(self.problem, &self.limits));
        // A shorter longest link gains only rounding, unless there are dark counts.
        if loss > self.made_for.0 * 1.001 || self.made_for.1 != context.threshold() {
            (self.limits, self.made_for) = (limits(self.problem, loss, context), (loss, context.threshold()));
        }
    }
}

fn limits(problem: &Problem, loss: f64, context: &mut Context) -> Limits {
    let limits = Limits::from_loss(problem, loss, context.threshold());
    // A bound for some values of a setting says nothing of the others.
    if problem.setting.is_none() {
        context.incumbent.tighten(limits.upper_bound);
    }
    limits
}
