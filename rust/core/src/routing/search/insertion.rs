//! The cheapest position for a job, for several at one address, or for a shipment.

mod near;
mod position;
mod reloads;
mod screening;
mod shipments;

use rand::Rng;

use position::{Extra, Position};

use super::context::Context;
use super::routes::Routes;
use crate::NOWHERE;
use crate::random::Stream;
use crate::routing::Activity;
use crate::routing::segment::{Leg, Segment};

/// How many other routes are tried at their ends, and how many types of empty vehicle.
const FAR_ROUTES: usize = 4;
const TYPES: usize = 12;

/// A limit that every position meets, and a penalty that keeps any overload above it.
pub const NO_LIMIT: f64 = 1e150;
pub const FORBIDDING: f64 = 1e200;

/// How a position is chosen.
#[derive(Clone, Copy)]
pub struct Criteria {
    /// The cost of a unit of load above a capacity.
    pub penalty: f64,
    /// A position must cost less than this.
    pub limit: f64,
    /// The chance, in 2^32, of overlooking a position that is the best so far.
    pub blink: u32,
    /// A leg longer than this is looked for only at the ends of routes. If it is infinite, nothing
    /// is taken for granted about the distances.
    pub long_leg: f64,
    /// The only type of empty vehicle that is tried nearby. With `None`, several are.
    pub opens: Option<u32>,
}

impl Criteria {
    /// The cheapest position that holds, at any cost.
    pub const STRICT: Self = Self {
        penalty: FORBIDDING,
        limit: NO_LIMIT,
        blink: 0,
        long_leg: f64::INFINITY,
        opens: None,
    };
}

/// What outlasts an insertion: working space, and the number of positions evaluated.
#[derive(Clone, Default)]
pub struct Workspace {
    pub evaluated: u64,
    /// The positions that the schedule is still to confirm, each with a lower bound on its cost.
    shortlist: Vec<(f64, Position)>,
    additions: Vec<(u32, Activity)>,
    tried: Vec<u32>,
    candidates: screening::Candidates,
    slots: Vec<shipments::Slot>,
}

pub struct Insertion<'a, S> {
    context: &'a Context<'a>,
    routes: &'a mut Routes<S>,
    space: &'a mut Workspace,
    rng: &'a mut Stream,
    /// Its `limit` falls to the cost of the `best` position so far. All costs in here are without
    /// the `relief`, so that no part of them is negative.
    criteria: Criteria,
    best: Option<Position>,
    relief: f64,
    /// The first of the jobs stands for all, apart from their weight and their segment.
    jobs: &'a [u32],
    place: u32,
    weight: i64,
    segment: S,
    /// The last depot looked at, and how far it is at least.
    depot: (u32, f64),
}

impl<'a, S: Segment> Insertion<'a, S> {
    /// `jobs` go together, or are the first job of a shipment.
    #[inline(always)]
    pub fn new(
        context: &'a Context<'a>,
        routes: &'a mut Routes<S>,
        jobs: &'a [u32],
        criteria: Criteria,
        space: &'a mut Workspace,
        rng: &'a mut Stream,
    ) -> Self {
        let first = context.task(jobs[0]);
        let (mut weight, mut segment) = (first.weight, routes.own[jobs[0] as usize]);
        for &job in &jobs[1..] {
            weight += context.task(job).weight;
            segment = segment.then(Leg::default(), routes.own[job as usize]);
        }
        let relief: f64 = jobs.iter().map(|&job| context.relief::<S>(job)).sum();
        let criteria = Criteria { limit: criteria.limit - relief, ..criteria };
        let (best, depot, place) = (None, (NOWHERE, 0.0), first.place);
        Self {
            context,
            routes,
            space,
            rng,
            criteria,
            best,
            relief,
            jobs,
            place,
            weight,
            segment,
            depot,
        }
    }

    /// The best of all positions on these routes.
    pub fn on(mut self, routes: impl IntoIterator<Item = u32>) -> Option<Position> {
        routes.into_iter().for_each(|route| self.try_route(route));
        self.found()
    }

    /// The best of all positions.
    pub fn anywhere(mut self) -> Option<Position> {
        for index in 0..self.routes.used().len() {
            self.try_route(self.routes.used()[index]);
        }
        for vehicle_type in 0..self.context.types.len() {
            self.routes.spare(vehicle_type).into_iter().for_each(|route| self.try_route(route));
        }
        self.try_planned_route();
        self.found()
    }

    /// The best of the positions that are likely to be cheap: beside near jobs, and in the `gaps`
    /// that strings have left. The work does not grow with the size of the problem.
    pub fn nearby(mut self, gaps: &[(u32, u32)]) -> Option<Position> {
        let (context, salt) = (self.context, self.rng.next_u32());
        if let Some(few) = context.compatibility.few(self.jobs[0]) {
            return self.on(few.iter().copied());
        }
        if S::SEQUENCED && self.is_shipment() {
            self.try_near_routes(salt);
        } else if S::SEQUENCED {
            self.screen_near_legs(gaps, salt);
        } else {
            self.try_gaps(gaps);
            self.try_near_jobs(salt);
            for index in 0..self.routes.touched_count() {
                self.try_ends(self.routes.touched_at(index));
            }
            for index in some_of(self.routes.used().len(), FAR_ROUTES, salt) {
                self.try_ends(self.routes.used()[index]);
            }
        }
        self.try_planned_route();
        let opens = self.criteria.opens.map(|only| only as usize);
        let most = if opens.is_some() { 1 } else { TYPES };
        for vehicle_type in some_of(context.types.len(), most, salt).map(|any| opens.unwrap_or(any))
        {
            self.routes.spare(vehicle_type).into_iter().for_each(|route| self.try_route(route));
        }
        self.found()
    }

    #[inline(always)]
    fn is_shipment(&self) -> bool {
        self.context.task(self.jobs[0]).partner != NOWHERE
    }

    #[inline(always)]
    fn try_planned_route(&mut self) {
        let route = self.context.task(self.jobs[0]).planned_on;
        if self.context.move_cost > 0.0 && route < self.context.vehicle_count() {
            self.try_route(route);
        }
    }

    #[inline(always)]
    fn try_gaps(&mut self, gaps: &[(u32, u32)]) {
        for &(before, after) in gaps {
            let (first, last) = (self.routes.node(before), self.routes.node(after));
            if first.is_placed() && last.route == first.route {
                let (charge, other) = (self.charge(first.route), last.before);
                if charge < self.criteria.limit {
                    self.try_behind(before, charge);
                    if other != before {
                        self.try_behind(other, charge);
                    }
                }
            }
        }
    }

    /// The penalty for what would not fit on a route.
    #[inline(always)]
    fn overload_charge(&self, route: u32) -> f64 {
        let above = (self.weight - self.routes.state(route).room).min(self.weight).max(0);
        self.criteria.penalty * above as f64
    }

    /// That penalty, and the fixed cost of a vehicle that is not used yet.
    #[inline(always)]
    fn charge(&self, route: u32) -> f64 {
        let charge = self.overload_charge(route);
        if self.routes.state(route).size > 0 {
            return charge;
        }
        let of = self.context.vehicle_type(route);
        let may_open = self.routes.fleet < self.routes.fleet_limit || of.under_way;
        if may_open && self.routes.state(route).is_own { charge + of.fixed } else { FORBIDDING }
    }

    /// The legs to and from a depot are long, and pass jobs that are near neither of their ends.
    #[inline]
    fn try_ends(&mut self, route: u32) {
        let (context, charge) = (self.context, self.charge(route));
        if charge >= self.criteria.limit {
            return;
        }
        let start = context.start_of(route);
        let depot = self.routes.node(start).place;
        if self.depot.0 != depot && self.criteria.long_leg.is_finite() {
            self.depot = (depot, context.symmetry * context.plain_distance(depot, self.place));
        }
        let end = self.routes.node(context.end_of(route));
        let last = (end.before, if end.place == depot { self.depot.1 } else { 0.0 });
        for (before, distance) in [(start, self.depot.1), last] {
            let least = 2.0 * context.least_rate * (distance - self.routes.node(before).leg);
            if charge + least < self.criteria.limit {
                self.try_behind(before, charge);
            }
        }
    }

    fn try_route(&mut self, route: u32) {
        let (context, charge) = (self.context, self.charge(route));
        if charge >= NO_LIMIT || !context.compatibility.allows(self.jobs[0], route) {
            return;
        }
        if S::SEQUENCED && self.is_shipment() {
            return self.try_shipment(route, charge);
        }
        let mut before = context.start_of(route);
        for _ in 0..=self.routes.state(route).size {
            self.try_behind(before, charge);
            before = self.routes.node(before).after;
        }
        if S::GENERAL && context.has_reloads {
            self.try_with_reloads(route, charge);
        }
    }

    #[inline(always)]
    fn try_behind(&mut self, before: u32, charge: f64) {
        if self.routes.may_insert(self.context, before, self.segment) {
            if S::SEQUENCED {
                self.measure_apart(before, charge)
            } else {
                self.measure(before, charge)
            }
        }
    }

    /// Most positions on a sequenced route never get this far, so one copy of the code serves them.
    #[inline(never)]
    fn measure_apart(&mut self, before: u32, charge: f64) {
        self.measure(before, charge);
    }

    #[inline(always)]
    fn measure(&mut self, before: u32, charge: f64) {
        let (context, place) = (self.context, self.place);
        let node = self.routes.node(before);
        let (of, next) = (context.vehicle_type(node.route), self.routes.node(node.after).place);
        let there = context.distance::<S>(of, node.place, place);
        let back = context.distance::<S>(of, place, next);
        let detour = if S::GENERAL {
            context.leg_cost::<S>(of, node.place, place, there)
                + context.leg_cost::<S>(of, place, next, back)
                - self.routes.leg_cost(context, node)
        } else {
            of.rate * (there + back - node.leg)
        };
        self.space.evaluated += 1;
        if charge + detour < self.criteria.limit {
            self.consider(before, charge + detour, there, back);
        }
    }

    #[inline]
    fn consider(&mut self, before: u32, cost: f64, there: f64, back: f64) {
        let (context, node) = (self.context, *self.routes.node(before));
        let cost = cost + self.move_cost(node.route);
        if cost < self.criteria.limit && context.compatibility.allows(self.jobs[0], node.route) {
            let (of, next) = (context.vehicle_type(node.route), self.routes.node(node.after).place);
            let head = self.routes.heads[before as usize];
            let head = head.then(context.leg::<S>(of, node.place, self.place, there), self.segment);
            let tail = self.routes.tails[node.after as usize];
            let whole = head.then(context.leg::<S>(of, self.place, next, back), tail);
            self.offer(node.route, whole, Position { before, extra: Extra::Nothing, cost });
        }
    }

    #[inline(always)]
    fn move_cost(&self, route: u32) -> f64 {
        self.jobs.len() as f64 * self.context.move_cost(self.jobs[0], route)
    }

    /// Takes a position if it is the best so far, given the segment that its route would have. Its
    /// cost lacks only the change in the route's term.
    #[inline]
    fn offer(&mut self, route: u32, whole: S, position: Position) {
        let state = self.routes.state(route);
        let Some(term) = self.routes.term_of(self.context, route, whole, state.room - self.weight)
        else {
            return;
        };
        let change = if S::PRICED { term.cost - state.term - self.relief } else { 0.0 };
        let change = if S::SEQUENCED {
            change
                + self.routes.warp_charge(route, term.warp)
                + self.criteria.penalty * (term.peak - state.peak) as f64
        } else {
            change
        };
        if S::GENERAL && self.context.needs_schedule {
            // An added stop seldom makes a route cheaper, unless it mends a broken rule.
            let least = if self.context.relaxation.is_some() { change } else { change.max(0.0) };
            self.space.shortlist.push((position.cost + least, position));
        } else {
            self.take(Position { cost: position.cost + change, ..position });
        }
    }

    #[inline(always)]
    fn take(&mut self, position: Position) {
        if position.cost < self.criteria.limit && self.rng.next_u32() >= self.criteria.blink {
            (self.criteria.limit, self.best) = (position.cost, Some(position));
        }
    }

    /// Has the schedule confirm the shortlist, until the rest of it cannot be the best.
    fn confirm(&mut self) {
        let mut shortlist = std::mem::take(&mut self.space.shortlist);
        shortlist.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, position) in shortlist.drain(..) {
            if bound >= self.criteria.limit {
                break;
            }
            let (route, additions) =
                (self.routes.node(position.before).route, &mut self.space.additions);
            additions.clear();
            additions.extend(position.additions(self.context, self.jobs));
            if let Some(term) = self.routes.scheduled_term(self.context, route, additions) {
                let change = term - self.routes.state(route).term - self.relief;
                self.take(Position { cost: position.cost + change, ..position });
            }
        }
        self.space.shortlist = shortlist;
    }

    #[inline(always)]
    fn found(&mut self) -> Option<Position> {
        if S::GENERAL {
            self.confirm();
        }
        self.best.map(|best| Position { cost: best.cost + self.relief, ..best })
    }
}

/// Up to `most` consecutive numbers below `count`, from a start that `salt` picks, wrapping round.
#[inline(always)]
fn some_of(count: usize, most: usize, salt: u32) -> impl Iterator<Item = usize> {
    let start = if count > most { ((u64::from(salt) * count as u64) >> 32) as usize } else { 0 };
    (start..start + count.min(most)).map(move |i| if i < count { i } else { i - count })
}
