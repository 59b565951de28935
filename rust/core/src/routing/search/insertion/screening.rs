//! The near positions on sequenced routes.
//!
//! No processor can predict which of them are cheap and have the room and the time. So they are
//! screened without a branch, first by distance and then by the rest, and only a few are measured.

use std::hint::select_unpredictable;

use super::{FORBIDDING, Insertion, some_of};
use crate::routing::search::adjacency::{Adjacent, PREDECESSORS, SUCCESSORS};
use crate::routing::search::context::bounds::{Bounds, rounded_down, rows, straight_line};
use crate::routing::search::routes::Node;
use crate::routing::segment::{Detour, Segment};

/// A screening has at most so many candidates, and a bit for each says whether it has passed.
const WIDTH: usize = u64::BITS as usize;
/// How many of the routes that the move has touched are tried at their ends, and how many others.
const TOUCHED_ROUTES: usize = (WIDTH - PREDECESSORS - SUCCESSORS) / 2 - FAR_ROUTES;
const FAR_ROUTES: usize = 2;

/// The position behind a node, with lower bounds on the distances to the jobs and on from them.
#[derive(Clone, Copy, Default)]
struct Candidate {
    before: u32,
    there: f32,
    back: f32,
    /// A lower bound on its cost, once it has passed by distance.
    cost: f32,
}

#[derive(Clone)]
pub struct Candidates([Candidate; WIDTH]);

impl Default for Candidates {
    fn default() -> Self {
        Self([Candidate::default(); WIDTH])
    }
}

/// Passes the candidates whose detour is short enough.
///
/// Each has a slot whether it passes or not. If where it is stored depended on that, a processor
/// could not look up the next one meanwhile.
struct Screen<'a> {
    candidates: &'a mut Candidates,
    count: usize,
    passed: u64,
    longest_detour: f64,
}

impl<'a> Screen<'a> {
    #[inline(always)]
    fn new(candidates: &'a mut Candidates, limit: f64, least_rate: f64) -> Self {
        let longest_detour = if least_rate > 0.0 { limit / least_rate } else { f64::INFINITY };
        Self { candidates, count: 0, passed: 0, longest_detour }
    }

    #[inline(always)]
    fn offer(&mut self, before: u32, node: &Node, there: f32, back: f32, is_open: bool) {
        let slot = &mut self.candidates.0[self.count % WIDTH];
        (slot.before, slot.there, slot.back) = (before, there, back);
        let is_short = f64::from(there + back) - node.leg < self.longest_detour;
        self.passed |= u64::from(is_short & is_open) << (self.count % WIDTH);
        self.count += 1;
    }
}

/// The indices of the bits that are set.
#[inline(always)]
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then(|| bits.trailing_zeros() as usize % WIDTH);
        bits &= bits.wrapping_sub(1);
        index
    })
}

impl<S: Segment> Insertion<'_, S> {
    /// Tries the legs in the `gaps`, beside near jobs, and to and from some depots.
    #[inline(always)]
    pub(super) fn screen_near_legs(&mut self, gaps: &[(u32, u32)], salt: u32) {
        let (context, place) = (self.context, self.place);
        // A route may have no start or no end, and then there is no way to go.
        match context.bounds() {
            Bounds::Straight { points, rounding } => {
                let here = points[place as usize];
                let bound = |place: u32| {
                    points
                        .get(place as usize)
                        .map_or(0.0, |&there| straight_line(here, there) - rounding)
                };
                self.screen(gaps, salt, bound, bound);
            }
            Bounds::Rows(all) => {
                let both =
                    all[place as usize].get_or_init(|| rows(context.roads.distances(), place));
                let (from_here, to_here) = (&both[..all.len()], &both[both.len() - all.len()..]);
                let bound = |row: &[f32], place: u32| row.get(place as usize).map_or(0.0, |&x| x);
                self.screen(gaps, salt, |from| bound(to_here, from), |to| bound(from_here, to));
            }
            Bounds::None => {
                let bound = |from, to| rounded_down(context.plain_distance(from, to));
                self.screen(gaps, salt, |from| bound(from, place), |to| bound(place, to));
            }
        }
        if S::GENERAL && context.has_reloads {
            for index in 0..self.routes.touched_count() {
                self.try_if_reloads(self.routes.touched_at(index));
            }
            for index in some_of(self.routes.used().len(), FAR_ROUTES, salt) {
                self.try_if_reloads(self.routes.used()[index]);
            }
        }
    }

    /// A route with reloads has legs to and from depots anywhere.
    fn try_if_reloads(&mut self, route: u32) {
        if !self.context.vehicle(route).reloads.is_empty()
            && self.charge(route) < self.criteria.limit
        {
            self.try_route(route);
        }
    }

    /// The gaps go first, as they most often hold the best position, and that shortens the rest.
    #[inline(never)]
    fn screen(
        &mut self,
        gaps: &[(u32, u32)],
        salt: u32,
        distance_from: impl Fn(u32) -> f32,
        distance_to: impl Fn(u32) -> f32,
    ) {
        let context = self.context;
        let Adjacent { predecessors, successors, pace } = context.adjacent(self.jobs[0]);
        let (mut screen, nodes) = (
            Screen::new(&mut self.space.candidates, self.criteria.limit, context.least_rate),
            &self.routes.nodes[..],
        );
        for &(before, after) in gaps.iter().take(WIDTH / 2) {
            let last = nodes[after as usize].before;
            for (before, is_new) in [(before, true), (last, last != before)] {
                let node = &nodes[before as usize];
                let (there, back) =
                    (distance_from(node.place), distance_to(nodes[node.after as usize].place));
                screen.offer(before, node, there, back, node.is_placed() & is_new);
            }
        }
        let passed = screen.passed;
        self.measure_screened(passed, *pace);

        let (mut screen, routes) = (
            Screen::new(&mut self.space.candidates, self.criteria.limit, context.least_rate),
            &*self.routes,
        );
        let nodes = &routes.nodes[..];
        for (slot, &(entry, there)) in predecessors.iter().enumerate() {
            let before = context.neighbours.job_of(entry, salt, slot);
            let node = &nodes[before as usize];
            let back = distance_to(nodes[node.after as usize].place);
            screen.offer(before, node, there, back, node.is_placed());
        }
        for (slot, &(entry, back)) in successors.iter().enumerate() {
            let next = &nodes[context.neighbours.job_of(entry, salt, slot) as usize];
            let node = &nodes[next.before as usize];
            screen.offer(next.before, node, distance_from(node.place), back, next.is_placed());
        }
        // The legs to and from a depot are long, and pass jobs that are near neither of their ends.
        let touched = routes.old_states.iter().take(TOUCHED_ROUTES).map(|&(route, _)| route);
        let far = some_of(routes.used().len(), FAR_ROUTES, salt).map(|index| routes.used()[index]);
        for route in touched.chain(far) {
            let end = &nodes[context.end_of(route) as usize];
            let (start, last) =
                (&nodes[context.start_of(route) as usize], &nodes[end.before as usize]);
            let first = nodes[start.after as usize].place;
            screen.offer(
                context.start_of(route),
                start,
                distance_from(start.place),
                distance_to(first),
                true,
            );
            screen.offer(end.before, last, distance_from(last.place), distance_to(end.place), true);
        }
        let passed = screen.passed;
        self.measure_screened(passed, *pace);
    }

    /// `pace` is the least time for a unit of distance.
    #[inline(never)]
    fn measure_screened(&mut self, passed: u64, pace: f64) {
        let (context, segment, weight, criteria) =
            (self.context, self.segment, self.weight, self.criteria);
        let (routes, allowed) = (&mut *self.routes, context.compatibility.of(self.jobs[0]));
        let is_relaxed = S::GENERAL && context.relaxation.is_some();
        let warp_penalty = if is_relaxed { 0.0 } else { routes.warp_penalty.unwrap_or(FORBIDDING) };
        let mut kept = 0;
        for index in ones(passed) {
            let candidate = &mut self.space.candidates.0[index];
            let node = *routes.node(candidate.before);
            routes.summarise(context, node.route);
            let (there, back) = (f64::from(candidate.there), f64::from(candidate.back));
            let (head, tail) =
                (&routes.heads[candidate.before as usize], &routes.tails[node.after as usize]);
            let warp =
                segment.warp_between(head, Detour { there: there * pace, back: back * pace }, tail);
            let state = routes.state(node.route);
            let cost = context.least_rate * (there + back - node.leg)
                + criteria.penalty * (weight - state.room).min(weight).max(0) as f64
                + warp_penalty * (warp - state.warp);
            candidate.cost = cost as f32;
            kept |= u64::from((cost < criteria.limit) & allowed.has(node.route)) << index;
        }
        while kept != 0 {
            let candidates = &self.space.candidates.0;
            let (mut least, mut cheapest) = (f32::INFINITY, 0);
            for index in ones(kept) {
                let cost = candidates[index].cost;
                (least, cheapest) =
                    select_unpredictable(cost <= least, (cost, index), (least, cheapest));
            }
            let before = candidates[cheapest].before;
            self.measure(before, self.charge(self.routes.node(before).route));
            // A position may be listed twice.
            for index in ones(kept) {
                let Candidate { before: other, cost, .. } = self.space.candidates.0[index];
                kept ^= u64::from((other == before) | (f64::from(cost) >= self.criteria.limit))
                    << index;
            }
        }
    }
}
