//! The prices of overload and of time warp.
//!
//! While a cooling is hot, some routes may be overloaded or late. Each price rises while too many
//! are, and falls otherwise, so that in the end none is.

use super::annealing::{Annealing, Cooling, MOVES, TypicalLeg};
use super::context::Context;
use super::insertion::FORBIDDING;
use super::routes::RouteState;
use crate::routing::segment::Segment;

/// At first, the costs of so many typical legs are the price of overloading by a mean address, and
/// of being late by the time of such a leg.
const OVERLOAD_PRICE: f64 = 30.0;
const WARP_PRICE: f64 = 10.0;
/// The share of routes that may break each rule at first, and the progress at which none may.
const INFEASIBLE: f64 = 0.3;
pub const ALL_FEASIBLE: f64 = 0.6;
/// The logarithm of a price changes by this in an iteration, and by no less than that in a cooling.
const STEP: f64 = 0.02;
const STEPS_IN_ALL: f64 = 5.0;
/// Beyond these logarithms a price falls no further, and no price will do.
const LOWEST: f64 = -8.0;
const HIGHEST: f64 = 12.0;
/// From this progress on, time warp is forbidden unless the best routes have improved since all
/// routes were to be feasible.
const PATIENCE: f64 = 0.8;

impl<S: Segment> Annealing<S> {
    /// Whether a route that breaks a rule can be mended in time. A short cooling can do that only
    /// with a vehicle to spare, and takes the risk only where windows make moves scarce.
    pub fn can_mend(&self, context: &Context, cooling: Cooling) -> bool {
        let has_spare = || (0..context.types.len()).all(|of| self.routes.spare(of).is_some());
        cooling.length > 0.0
            || (context.is_timed && !context.problem.fewest_vehicles && has_spare())
    }

    /// All the routes must hold. The next iteration sets the price.
    pub fn allow_time_warp(&mut self) {
        (self.routes.warp_penalty, self.improved_at) = (Some(0.0), 0.0);
    }

    /// Goes on from the best routes, which are on time.
    pub fn forbid_time_warp(&mut self, context: &Context) {
        if self.has_best() {
            self.routes.warp_penalty = None;
            self.return_to_best(context);
        }
    }

    /// Whether no price has been high enough to make the routes feasible.
    pub fn is_stuck(&self) -> bool {
        self.course.price.max(self.course.warp_price) > HIGHEST
    }

    /// The cost of the present routes, with the penalties of the last iteration.
    pub fn penalised_cost(&self) -> f64 {
        let routes = &self.routes;
        let warp: f64 = routes.used().iter().map(|&route| routes.state(route).warp).sum();
        routes.cost
            + self.overload_penalty * routes.overload as f64
            + routes.warp_penalty.unwrap_or(0.0) * warp
    }

    /// Sets both penalties for an iteration, and lists the routes that its first moves are to mend.
    pub(super) fn set_penalties(&mut self, context: &Context, cooling: Cooling, leg: TypicalLeg) {
        self.infeasible.clear();
        let may_overload = self.routes.overload > 0
            || (self.can_mend(context, cooling)
                && !context.needs_schedule
                && (self.unassigned.is_forcing() || !self.unassigned.has_servable()));
        if may_overload {
            self.course.price =
                self.adapted(context, cooling, self.course.price, RouteState::is_overloaded);
        }
        if self.routes.warp_penalty.is_some() {
            self.course.warp_price =
                self.adapted(context, cooling, self.course.warp_price, |state| state.warp > 0.0);
            if cooling.progress > PATIENCE && self.improved_at < ALL_FEASIBLE {
                self.course.warp_price = f64::INFINITY;
            }
        }
        if self.is_stuck() {
            self.infeasible.clear();
            self.forbid_time_warp(context);
        }
        let penalty =
            |first: f64, price: f64| first * libm::exp(price.min(HIGHEST + 1.0)) * leg.cost;
        self.overload_penalty = if may_overload {
            penalty(OVERLOAD_PRICE, self.course.price) / context.mean_weight
        } else {
            FORBIDDING
        };
        if let Some(warp_penalty) = &mut self.routes.warp_penalty {
            *warp_penalty = penalty(WARP_PRICE, self.course.warp_price) / leg.time;
        }
    }

    /// The logarithm of a price, one step on.
    fn adapted(
        &mut self,
        context: &Context,
        cooling: Cooling,
        price: f64,
        breaks_rule: fn(&RouteState) -> bool,
    ) -> f64 {
        let (routes, Cooling { progress, length, iterations, .. }) = (&self.routes, cooling);
        let breaking = || routes.used().iter().filter(|&&route| breaks_rule(routes.state(route)));
        let share = INFEASIBLE * length.max(0.0) * (1.0 - progress / ALL_FEASIBLE).max(0.0);
        // A part has its share of the iterations, and its price must move as fast as that of the whole.
        let parts = context.tasks.len() as f64 / self.part.jobs.len().max(1) as f64;
        let step = parts * (STEPS_IN_ALL / iterations).clamp(STEP, 1.0);
        if breaking().count() as f64 <= share * routes.used().len() as f64 {
            return (price - step).max(LOWEST);
        }
        self.infeasible.extend(breaking().take(MOVES as usize / 4));
        price + if progress > 0.95 { 4.0 * step } else { step }
    }
}
