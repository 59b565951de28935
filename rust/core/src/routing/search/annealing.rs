//! Move after move on one set of routes. A change for the worse is accepted as in simulated annealing.
//!
//! While it is hot, a route may be overloaded or late at a price. Only feasible ones count as the best.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::context::{Context, Loss};
use super::insertion::{Criteria, FORBIDDING, NO_LIMIT};
use super::recreate::Recreate;
use super::routes::{Part, Routes};
use super::ruin::{Guide, Ruin};
use super::unassigned::Unassigned;
use crate::random::Stream;
use crate::routing::Route;
use crate::routing::segment::Segment;

/// The moves in an iteration.
pub const MOVES: u64 = 64;
/// The temperature at the start and at the end of a long cooling, in the costs of typical legs.
const HOT: f64 = 1.5;
const COLD: f64 = 0.08;
/// Where routes can be late, it is this many times as hot.
const TIMED_HEAT: f64 = 2.0;
/// The last share of a cooling, in which the temperature falls to nearly nothing.
const QUENCH: f64 = 0.2;
/// A cooling is short with so few moves for each address, and long with eight times as many.
const SHORT_COOLING: f64 = 16.0;
/// Legs are long from so many typical ones.
const LONG_LEG: f64 = 3.0;

/// Where an iteration stands in its cooling.
#[derive(Clone, Copy)]
pub struct Cooling {
    /// It runs from 0 to 1.
    pub progress: f64,
    /// The iterations that it is expected to have in all.
    pub iterations: f64,
    /// Up to 1 for a cooling with many moves for each address, and negative for one with few. A
    /// short cooling starts cooler, as it would not have the time to repair what heat breaks.
    pub length: f64,
    /// A factor on the temperature.
    pub heat: f64,
}

impl Cooling {
    /// The cooling that has taken these iterations to get so far.
    pub fn new(context: &Context, iterations: u64, progress: f64, heat: f64) -> Self {
        let iterations = iterations as f64 / progress.max(1e-4);
        let each = iterations * MOVES as f64 / context.neighbours.address_count() as f64;
        let length = (libm::log2(each / SHORT_COOLING) / 3.0).clamp(-0.7, 1.0);
        Self { progress, iterations, length, heat }
    }

    /// The temperature, in the costs of typical legs.
    fn temperature(self) -> f64 {
        let Self { progress, length, heat, .. } = self;
        let level = COLD * libm::pow(HOT / COLD, length.min(length * (1.0 - progress)));
        heat * level * ((1.0 - progress) / QUENCH).clamp(0.1, 1.0)
    }
}

/// Of two plans that hold, the one with the lower score is the better.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Score {
    pub loss: Loss,
    /// It is 0 unless the number of vehicles counts.
    pub fleet: u32,
    pub cost: f64,
}

impl Score {
    /// The score of routes that do not hold.
    pub const NONE: Self = Self { loss: Loss::MAX, fleet: 0, cost: 0.0 };

    /// Whether it is lower by more than rounding.
    pub fn beats(self, other: Self) -> bool {
        self < Self { cost: other.cost - 1e-11 * other.cost.abs(), ..other }
    }
}

/// What a search has learned besides its routes. Users keep this in their pickles.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Course {
    pub iterations: u64,
    /// What the routes cost more than the best ones, without penalties.
    pub above_best: f64,
    /// The logarithm of the price of overloading, over the price at the start.
    pub price: f64,
    /// The same for time warp, which no search that is saved has.
    #[serde(skip)]
    pub warp_price: f64,
}

/// The mean of a sample of the legs between addresses.
#[derive(Clone, Copy)]
pub struct TypicalLeg {
    pub distance: f64,
    pub time: f64,
    pub cost: f64,
}

#[derive(Clone)]
pub struct Annealing<S> {
    pub part: Part,
    pub routes: Routes<S>,
    pub unassigned: Unassigned,
    pub course: Course,
    /// The best routes by vehicle, and their score.
    pub best: Vec<Route>,
    pub best_score: Score,
    /// The routes that may differ from the best.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    /// The jobs around which the first moves work.
    pub focus: Vec<u32>,
    /// The overloaded or late routes that moves of this iteration are still to be sent to.
    pub(super) infeasible: Vec<u32>,
    /// The cost of a unit of load above a capacity, in this iteration.
    pub(super) overload_penalty: f64,
    /// The progress at which the best routes last improved.
    pub(super) improved_at: f64,
    drawn: Vec<u32>,
    ruin: Ruin,
    pub recreate: Recreate,
}

impl<S: Segment> Annealing<S> {
    /// A search of the whole problem, from routes that hold.
    pub fn new(context: &Context, routes: Routes<S>) -> Self {
        let mut new = Self::blank(context, routes);
        new.recount(context);
        new.record(context, true);
        new
    }

    /// A search that must be restarted from some routes before it is used.
    pub fn blank(context: &Context, routes: Routes<S>) -> Self {
        Self {
            part: Part::whole(context),
            best: vec![Route::new(); context.type_of.len()],
            routes,
            unassigned: Unassigned::default(),
            course: Course::default(),
            best_score: Score::NONE,
            changed: Vec::new(),
            is_changed: vec![false; context.type_of.len()],
            focus: Vec::new(),
            infeasible: Vec::new(),
            overload_penalty: FORBIDDING,
            improved_at: 0.0,
            drawn: Vec::new(),
            ruin: Ruin::default(),
            recreate: Recreate::default(),
        }
    }

    /// Goes on from other routes, and keeps the best so far unless these are better.
    pub fn move_to(&mut self, context: &Context, routes: &[Route]) {
        self.routes.assign(context, &self.part, routes);
        self.recount(context);
        let score = self.score(context);
        self.course.above_best = self.routes.cost - self.best_score.cost;
        self.record(context, score.beats(self.best_score));
    }

    /// Goes on from other routes, and forgets the best so far.
    pub fn restart(&mut self, context: &Context, routes: &[Route]) {
        self.best_score = Score::NONE;
        self.move_to(context, routes);
    }

    pub fn has_best(&self) -> bool {
        self.best_score != Score::NONE
    }

    pub fn return_to_best(&mut self, context: &Context) {
        if self.has_best() {
            let best = self.best.clone();
            self.restart(context, &best);
            (self.course.price, self.course.warp_price) = (0.0, 0.0);
        }
    }

    /// Catches up with routes that have been changed from outside.
    pub fn recount(&mut self, context: &Context) {
        self.unassigned.recount(context, &mut self.routes, &self.part.jobs);
        self.changed.clone_from(&self.part.vehicles);
        self.is_changed.fill(true);
    }

    pub fn score(&self, context: &Context) -> Score {
        let fleet = if context.problem.fewest_vehicles { self.routes.fleet } else { 0 };
        let score = Score { loss: self.unassigned.loss(), fleet, cost: self.routes.cost };
        if self.routes.are_feasible() { score } else { Score::NONE }
    }

    /// Whether moves still work around the `focus`.
    pub fn is_focused(&self) -> bool {
        (self.course.iterations as usize) < self.focus.len().div_ceil(4)
    }

    /// Runs one iteration, and says whether the best routes have changed.
    pub fn iterate(
        &mut self,
        context: &Context,
        cooling: Cooling,
        guide: Guide,
        rng: &mut Stream,
    ) -> bool {
        self.course.iterations += 1;
        let leg = self.typical_leg(context);
        let heat = if context.is_timed { TIMED_HEAT } else { 1.0 };
        let temperature = heat * leg.cost * cooling.temperature();
        self.ruin.fit_to(context, cooling.length);
        self.set_penalties(context, cooling, leg);
        let penalty = self.overload_penalty;
        let is_trusted = context.symmetry > 0.0 && context.least_rate > 0.0;
        let long_leg = if is_trusted { LONG_LEG * leg.distance } else { f64::INFINITY };
        let mut improved = false;
        for _ in 0..MOVES {
            let limit = -temperature * libm::log(1.0 - rng.random::<f64>());
            if self.attempt(
                context,
                Criteria { penalty, limit, long_leg, ..Criteria::STRICT },
                guide,
                rng,
            ) {
                improved |= self.keep(context);
            } else {
                self.routes.undo();
            }
        }
        if improved {
            self.improved_at = cooling.progress;
        }
        improved
    }

    /// It leaves out the two longest legs of its sample, as a closed road says nothing about scale.
    pub fn typical_leg(&self, context: &Context) -> TypicalLeg {
        let (routes, jobs) = (&self.routes, &self.part.jobs);
        let mut legs = Vec::with_capacity(128);
        for &job in jobs.iter().step_by(jobs.len().div_ceil(128).max(1)) {
            let mut node = routes.node(job);
            while node.leg == 0.0 && node.is_placed() && context.is_job(node.after) {
                node = routes.node(node.after);
            }
            if node.leg > 0.0 && context.roads.distances().reported(node.leg).is_finite() {
                let (of, next) = (context.vehicle_type(node.route), routes.node(node.after).place);
                let time = context.leg::<S>(of, node.place, next, node.leg).time;
                let time = if time.is_finite() { time } else { 0.0 };
                let cost = routes.leg_cost(context, node) + of.limits.duration_cost * time;
                legs.push((
                    context.is_job(node.after),
                    TypicalLeg { distance: node.leg, time, cost },
                ));
            }
        }
        if legs.iter().any(|leg| leg.0) {
            legs.retain(|leg| leg.0);
        }
        for _ in 0..legs.len().saturating_sub(1).min(2) {
            let longest =
                (0..legs.len()).max_by(|&a, &b| legs[a].1.distance.total_cmp(&legs[b].1.distance));
            legs.swap_remove(longest.unwrap_or(0));
        }
        let mean = |part: fn(&TypicalLeg) -> f64| {
            (legs.iter().map(|leg| part(&leg.1)).sum::<f64>() / legs.len().max(1) as f64)
                .max(1e-100)
        };
        TypicalLeg {
            distance: mean(|leg| leg.distance),
            time: mean(|leg| leg.time),
            cost: mean(|leg| leg.cost),
        }
    }

    /// Makes one move, and says whether it is to be kept.
    fn attempt(
        &mut self,
        context: &Context,
        criteria: Criteria,
        guide: Guide,
        rng: &mut Stream,
    ) -> bool {
        let Self { part, routes, ruin, recreate, unassigned, drawn, focus, .. } = self;
        unassigned.draw(drawn, rng);
        let is_early = self.course.iterations as usize <= focus.len().div_ceil(4);
        let near_focus = is_early.then(|| focus.choose(rng).copied()).flatten();
        let on_route = |route| {
            let skipped = rng.random_range(0..routes.state(route).size.max(1));
            routes.stops(context, route).nth(skipped as usize).filter(|&node| context.is_job(node))
        };
        let seed = drawn.first().copied().or(near_focus);
        let seed = seed.or_else(|| self.infeasible.pop().and_then(on_route));
        let Some(seed) = seed.or_else(|| part.jobs.choose(rng).copied()) else { return false };
        if !routes.node(seed).is_placed() && drawn.is_empty() && !context.is_optional(seed) {
            return false;
        }
        routes.added -= drawn.iter().map(|&job| context.prize(job)).sum::<f64>();
        ruin.around(context, routes, (seed, drawn), part.jobs.len(), guide, rng);
        // An insertion can be a short cut, so now and then a move goes on beyond its allowance.
        let persists = !drawn.is_empty() || context.relaxation.is_some() || rng.random_ratio(1, 32);
        let unbounded = Criteria { limit: NO_LIMIT, long_leg: f64::INFINITY, ..criteria };
        let may_leave = if drawn.is_empty() { 0 } else { drawn.len() + 1 };
        let own = if persists { unbounded } else { criteria };
        if !recreate.after(ruin, context, routes, own, may_leave, rng) {
            return false;
        }
        let saves_vehicle = context.problem.fewest_vehicles && routes.has_freed_vehicle();
        let is_cheap = routes.change(criteria.penalty) < criteria.limit || saves_vehicle;
        let is_barred = (criteria.penalty == FORBIDDING && routes.added_overload > 0)
            || routes.fleet > routes.fleet_limit;
        // A job that is left out goes in at any cost, so one that never fits would stay for good.
        let is_forced =
            !drawn.is_empty() && !unassigned.is_forcing() && routes.touches_infeasible();
        let accepted = !(is_barred || is_forced)
            && unassigned.accepts(context, drawn, &recreate.left_out, is_cheap)
            && routes.touched_hold(context);
        if accepted {
            unassigned.exchange(context, drawn, &recreate.left_out);
        }
        accepted
    }

    /// Keeps the change under way, and says whether it makes the best routes so far.
    fn keep(&mut self, context: &Context) -> bool {
        let Self { routes, course, changed, is_changed, .. } = self;
        for route in (0..routes.touched_count()).map(|index| routes.touched_at(index)) {
            if !std::mem::replace(&mut is_changed[route as usize], true) {
                changed.push(route);
            }
        }
        course.above_best += routes.added;
        let rounding = 1e-12 * routes.traded;
        routes.keep(context);
        let score = Score { cost: self.course.above_best + rounding, ..self.score(context) };
        let is_best = self.routes.are_feasible() && score < Score { cost: 0.0, ..self.best_score };
        self.record(context, is_best);
        is_best
    }

    fn record(&mut self, context: &Context, is_best: bool) {
        if !is_best {
            return;
        }
        (self.best_score, self.course.above_best) = (self.score(context), 0.0);
        for route in self.changed.drain(..) {
            self.is_changed[route as usize] = false;
            self.routes.copy_route(context, route, &mut self.best[route as usize]);
        }
        if context.problem.fewest_vehicles && !self.unassigned.has_servable() {
            self.routes.fleet_limit = self.routes.fleet_limit.min(self.routes.fleet);
        }
    }
}
