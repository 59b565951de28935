//! The first half of a move: strings of jobs are removed from routes that are near each other.
//!
//! The strings follow Christiaens and Vanden Berghe (2020), "slack induction by string removals".

use rand::{Rng, RngExt};

use super::context::Context;
use super::exchange::Exchange;
use super::routes::Routes;
use crate::NOWHERE;
use crate::random::Stream;
use crate::routing::segment::Segment;

/// The mean number of jobs that a move removes.
const MEAN_REMOVED: f64 = 10.0;
/// Where routes can be late, that number in a short cooling and in a long one.
const MEAN_REMOVED_TIMED: [f64; 2] = [8.0, 13.0];
const LONGEST_STRING: u32 = 10;
const MOST_SPARED: u32 = 32;
/// The share of moves that begin with 2-opt*, and remove strings only at its junctions.
const TWO_OPT_STAR: f64 = 0.15;
const TWO_OPT_STAR_SEQUENCED: f64 = 0.35;
const STRING_AT_JUNCTION: u32 = 6;
/// The share of the other moves on sequenced routes that try 2-opt* once their strings are removed.
const CROSS_AT_GAPS: f64 = 0.1;
/// The shares of moves that begin by swapping vehicles or trips, where those differ.
const VEHICLE_SWAP: f64 = 0.1;
const TRIP_SWAP: f64 = 0.05;
/// One move in so many removes a whole route, if it has no more stops than that.
const WHOLE_ROUTE: u32 = 40;
/// The most optional jobs that a move takes up from among those left out.
const MOST_OPTIONAL: usize = 8;

/// Where a move removes its next string, after one around a job, among the jobs that are allowed.
/// A colony answers from its trails. With `None`, the nearest job is taken.
pub type Guide<'a> = &'a mut dyn FnMut(u32, &dyn Fn(u32) -> bool, &mut Stream) -> Option<u32>;

#[derive(Clone, Default)]
pub struct Ruin {
    /// The jobs in hand. The first job of a shipment stands for both.
    pub removed: Vec<u32>,
    /// The nodes on either side of each string.
    pub gaps: Vec<(u32, u32)>,
    /// Whether this move takes consecutive jobs at one address for a single stop.
    pub bundling: bool,
    mean_removed: f64,
    exchange: Exchange,
}

impl Ruin {
    /// Sets the size of the moves for a cooling of this length.
    pub fn fit_to(&mut self, context: &Context, length: f64) {
        let [short, long] = if context.is_timed { MEAN_REMOVED_TIMED } else { [MEAN_REMOVED; 2] };
        self.mean_removed = short + (long - short) * length.max(0.0);
    }

    /// Begins a move with these `unassigned` jobs in hand, and removes strings around `seed`.
    /// `size` is the number of jobs that the routes share.
    pub fn around<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        (seed, unassigned): (u32, &[u32]),
        size: usize,
        guide: Guide,
        rng: &mut Stream,
    ) {
        self.removed.clear();
        self.removed.extend(unassigned);
        self.gaps.clear();
        let (jobs, addresses) = (context.tasks.len(), context.neighbours.address_count());
        self.bundling = addresses < jobs && rng.random_ratio(3, 4);
        let stops = if self.bundling { size * addresses / jobs } else { size };
        let longest = ((stops / routes.used().len().max(1)) as u32).clamp(1, LONGEST_STRING);
        let may_exchange = unassigned.is_empty() && routes.node(seed).is_placed();
        let has_exchanged = may_exchange && self.exchange(context, routes, seed, longest, rng);
        if !has_exchanged {
            self.remove_strings(context, routes, seed, longest, guide, rng);
        }
        if S::SEQUENCED && !context.problem.shipments.is_empty() {
            self.remove_partners(context, routes);
        }
        if S::SEQUENCED && !has_exchanged && rng.random_bool(CROSS_AT_GAPS) {
            self.exchange.cross_at_gaps(context, routes, &mut self.gaps);
        }
        if S::GENERAL && context.has_reloads {
            self.remove_reloads(context, routes, rng);
        }
        if context.has_prizes {
            self.take_up_optional(context, routes, seed, rng);
        }
        routes.update_terms(context);
    }

    /// Now and then makes an exchange between two routes. Says whether that completes the ruin.
    #[inline(always)]
    fn exchange<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        seed: u32,
        longest: u32,
        rng: &mut Stream,
    ) -> bool {
        let (draw, exchange) = (rng.random::<f64>(), &mut self.exchange);
        let two_opt_star = if S::SEQUENCED { TWO_OPT_STAR_SEQUENCED } else { TWO_OPT_STAR };
        let junction = if draw < two_opt_star {
            exchange.two_opt_star(context, routes, seed, rng)
        } else if draw < two_opt_star + VEHICLE_SWAP && context.types.len() > 1 {
            let other = exchange.swap_vehicles(context, routes, seed, rng);
            if other.is_some() && rng.random() {
                self.remove_string(context, routes, seed, longest, rng);
                return false;
            }
            other
        } else if draw > 1.0 - TRIP_SWAP && context.has_reloads {
            exchange.swap_trips(context, routes, seed, rng)
        } else {
            None
        };
        let Some(junction) = junction else { return false };
        for job in [seed, junction].into_iter().filter(|&node| context.is_job(node)) {
            if rng.random_ratio(3, 4) && routes.node(job).is_placed() {
                self.remove_string(context, routes, job, longest.min(STRING_AT_JUNCTION), rng);
            }
        }
        true
    }

    #[inline(always)]
    fn remove_strings<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        seed: u32,
        longest: u32,
        guide: Guide,
        rng: &mut Stream,
    ) {
        let most_strings = 4.0 * self.mean_removed / f64::from(1 + longest) - 1.0;
        let mut strings = 1 + (rng.random::<f64>() * most_strings) as usize;
        let (mut here, salt) = (seed, rng.next_u32());
        let mut near = context.neighbours.of(seed, salt);
        // A fixed cost or a long way from the depot is saved only when the last job has gone.
        let is_saving = context.is_timed
            || context.has_prizes
            || context.types.iter().take(8).any(|of| of.fixed > 0.0);
        let mut empties = is_saving && rng.random_ratio(1, WHOLE_ROUTE);
        loop {
            let route = routes.node(here).route;
            if routes.node(here).is_placed() {
                if std::mem::take(&mut empties) && routes.state(route).size <= WHOLE_ROUTE {
                    let first = routes.node(context.start_of(route)).after;
                    self.remove(context, routes, first, routes.node(context.end_of(route)).before);
                } else {
                    self.remove_string(context, routes, here, longest, rng);
                }
                strings -= 1;
            }
            if strings == 0 {
                break;
            }
            let is_placed = |job| routes.node(job).is_placed();
            let is_whole = |job| is_placed(job) && !routes.state(routes.node(job).route).touched;
            let next = guide(here, &is_whole, rng).or_else(|| near.find(|&job| is_whole(job)));
            let again = || context.neighbours.of(seed, salt).find(|&near| is_placed(near));
            let Some(next) = next.or_else(again) else { break };
            here = next;
        }
    }

    /// Removes consecutive stops of one trip around `job`, half the time sparing some in their midst.
    fn remove_string<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        job: u32,
        longest: u32,
        rng: &mut Stream,
    ) {
        let size = routes.state(routes.node(job).route).size;
        let count = rng.random_range(1..=longest.min(size));
        let splits = count > 1 && count < size && rng.random();
        let spared = if splits { rng.random_range(1..=(size - count).min(MOST_SPARED)) } else { 0 };
        let walk = Walk { context, routes, bundling: self.bundling };
        let (start, _) = walk.steps(job, rng.random_range(0..count + spared), false);
        let (_, taken) = walk.steps(start, count + spared - 1, true);
        let (start, _) = walk.steps(start, count + spared - 1 - taken, false);
        let head = if splits { rng.random_range(1..count) } else { count };
        let first = (start, walk.steps(start, head - 1, true).0);
        let (resume, taken) = walk.steps(first.1, spared + 1, true);
        let second = (splits && taken > spared)
            .then(|| (walk.edge(resume, false), walk.steps(resume, count - head - 1, true).0));
        let first = (walk.edge(first.0, false), first.1);
        for (first, last) in [first].into_iter().chain(second) {
            self.remove(context, routes, first, last);
        }
    }

    #[inline(always)]
    fn remove<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        first: u32,
        last: u32,
    ) {
        self.gaps.push((routes.node(first).before, routes.node(last).after));
        routes.remove(context, first, last, |node| {
            if !S::GENERAL || context.is_job(node) {
                self.removed.push(node);
            }
        });
    }

    fn remove_partners<S: Segment>(&mut self, context: &Context, routes: &mut Routes<S>) {
        for index in 0..self.removed.len() {
            let partner = context.task(self.removed[index]).partner;
            if partner != NOWHERE && routes.node(partner).is_placed() {
                self.remove(context, routes, partner, partner);
            }
        }
        self.removed.retain(|&job| !context.task(job).is_second);
    }

    /// Removes the reloads that serve no trip, and by chance those that a route can now do without.
    fn remove_reloads<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        rng: &mut Stream,
    ) {
        for index in 0..routes.touched_count() {
            let route = routes.touched_at(index);
            let (of, mut next) =
                (context.vehicle_type(route), routes.node(context.start_of(route)).after);
            while next != context.end_of(route) {
                let (reload, node) = (next, *routes.node(next));
                next = node.after;
                if context.is_job(reload) {
                    continue;
                }
                let is_first = node.before == context.start_of(route);
                let goes = !context.is_job(next)
                    || ((is_first || rng.random()) && {
                        routes.summarise(context, route);
                        let (from, to) = (routes.node(node.before).place, routes.node(next).place);
                        let leg =
                            context.leg::<S>(of, from, to, context.distance::<S>(of, from, to));
                        let whole = routes.heads[node.before as usize]
                            .then(leg, routes.tails[next as usize]);
                        whole.is_feasible(&of.limits)
                    });
                if goes {
                    self.remove(context, routes, reload, reload);
                }
            }
        }
    }

    /// Takes in hand some optional jobs near the seed that are left out, and credits their prizes.
    fn take_up_optional<S: Segment>(
        &mut self,
        context: &Context,
        routes: &mut Routes<S>,
        seed: u32,
        rng: &mut Stream,
    ) {
        let mut wanted = rng.random_range(1..=MOST_OPTIONAL);
        let near = context.neighbours.of(seed, rng.next_u32());
        for job in [seed].into_iter().chain(near).map(|job| context.leader(job)) {
            if routes.node(job).route == NOWHERE
                && context.is_optional(job)
                && !self.removed.contains(&job)
            {
                self.removed.push(job);
                routes.added -= context.prize(job);
                routes.traded += context.prize(job);
                wanted -= 1;
                if wanted == 0 {
                    break;
                }
            }
        }
    }
}

/// Steps along a trip, from stop to stop.
struct Walk<'a, S> {
    context: &'a Context<'a>,
    routes: &'a Routes<S>,
    bundling: bool,
}

impl<S: Segment> Walk<'_, S> {
    #[inline(always)]
    fn beside(&self, job: u32, forward: bool) -> Option<u32> {
        let node = self.routes.node(job);
        Some(if forward { node.after } else { node.before }).filter(|&n| self.context.is_job(n))
    }

    /// The furthest job of the same stop.
    #[inline(always)]
    fn edge(&self, mut job: u32, forward: bool) -> u32 {
        let address = |job| self.context.neighbours.address_of(job);
        while self.bundling
            && let Some(next) = self.beside(job, forward)
            && address(next) == address(job)
        {
            job = next;
        }
        job
    }

    /// The far edge of the stop `most` stops on, or of the trip's last; and the steps taken.
    #[inline(always)]
    fn steps(&self, job: u32, most: u32, forward: bool) -> (u32, u32) {
        let (mut job, mut taken) = (self.edge(job, forward), 0);
        while taken < most
            && let Some(next) = self.beside(job, forward)
        {
            (job, taken) = (self.edge(next, forward), taken + 1);
        }
        (job, taken)
    }
}
