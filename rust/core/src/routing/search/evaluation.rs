//! Whether routes hold and what they cost beside their legs, as they are or with stops added.
//!
//! Every move asks here. The answer comes from joining segments, and from the schedule where
//! segments are only a bound.

use super::context::Context;
use super::routes::{Node, Routes};
use crate::routing::Activity;
use crate::routing::segment::{FAR, Segment};

/// Stops that are to be added, each behind a node of the route, in the order of the route.
pub type Additions<'a> = &'a [(u32, Activity)];

/// What a route costs beside its legs, and its time warp.
#[derive(Clone, Copy, Default)]
pub struct Term {
    pub cost: f64,
    pub warp: f64,
    /// The overload at the peak of its load, beyond what its room shows.
    pub peak: i64,
}

impl<S: Segment> Routes<S> {
    /// The term of a route with this segment and this room, or `None` if it cannot hold. Where the
    /// schedule has the last word, it is a lower bound.
    #[inline(always)]
    pub fn term_of(&self, context: &Context, route: u32, whole: S, room: i64) -> Option<Term> {
        if S::GENERAL && context.relaxation.is_some() {
            return Some(Term::default());
        }
        let limits = &context.vehicle_type(route).limits;
        let (warp, excused) = (whole.time_warp(limits), -room.min(0));
        let (most, peak) = match self.warp_penalty {
            Some(_) => (FAR, (whole.overload(limits) - excused).max(0)),
            None => (0.0, 0),
        };
        (whole.holds(limits, excused + peak) && warp <= most).then(|| Term {
            cost: whole.cost(limits),
            warp,
            peak,
        })
    }

    /// What it costs to bring the time warp of a route to this.
    #[inline(always)]
    pub fn warp_charge(&self, route: u32, warp: f64) -> f64 {
        self.warp_penalty.map_or(0.0, |penalty| penalty * (warp - self.state(route).warp))
    }

    /// The term of a route with some additions, by its schedule.
    pub fn scheduled_term(
        &mut self,
        context: &Context,
        route: u32,
        mut added: Additions,
    ) -> Option<f64> {
        let mut activities = std::mem::take(&mut self.activities);
        activities.clear();
        for node in [context.start_of(route)].into_iter().chain(self.stops(context, route)) {
            if node != context.start_of(route) {
                activities.push(self.activity(context, node));
            }
            while let Some((&(_, activity), rest)) = added.split_first().filter(|a| a.0.0 == node) {
                activities.push(activity);
                added = rest;
            }
        }
        let found = self.evaluator.assess(&context.problem, route, &activities);
        self.scheduled_stops += activities.len() as u64;
        self.activities = activities;
        match context.relaxation {
            Some(prices) => Some(found.cost.of_times() + prices.violation * found.violation),
            None => found.holds().then(|| found.cost.of_times()),
        }
    }

    /// A test for a position that needs no distances, and passes every position that holds.
    #[inline(always)]
    pub fn may_insert(&mut self, context: &Context, before: u32, middle: S) -> bool {
        if !S::SEQUENCED {
            return true;
        }
        let Node { route, after, .. } = *self.node(before);
        self.summarise(context, route);
        (self.heads[before as usize].may_precede(middle)
            & middle.may_precede(self.tails[after as usize]))
            || (S::GENERAL && context.relaxation.is_some())
    }

    /// Whether a route meets every constraint but those that have a price. It brings the route's
    /// term up to date, so a route must have been touched if it has changed.
    pub fn holds(&mut self, context: &Context, route: u32) -> bool {
        let state = *self.state(route);
        if !S::SEQUENCED {
            return true;
        } else if let Some(holds) = state.holds {
            return holds;
        }
        let term = if state.size == 0 && !context.vehicle_type(route).under_way {
            Some(Term::default())
        } else if S::GENERAL && context.needs_schedule {
            self.scheduled_term(context, route, &[]).map(|cost| Term { cost, ..Term::default() })
        } else {
            self.summarise(context, route);
            self.term_of(context, route, self.heads[context.end_of(route) as usize], state.room)
        };
        let slot = &mut self.states[route as usize];
        slot.holds = Some(term.is_some());
        Term { warp: slot.warp, peak: slot.peak, .. } = term.unwrap_or_default();
        self.added_overload += slot.peak - state.peak;
        self.added_warp += slot.warp - state.warp;
        self.added_late += i32::from(slot.warp > 0.0) - i32::from(state.warp > 0.0);
        if S::PRICED {
            slot.term = term.map_or(0.0, |term| term.cost);
            self.added += slot.term - state.term;
            self.traded += slot.term.abs();
        }
        term.is_some()
    }

    /// Removing a job can break a route, if the way through it was the quicker.
    pub fn touched_hold(&mut self, context: &Context) -> bool {
        (0..self.old_states.len()).all(|index| self.holds(context, self.old_states[index].0))
    }

    /// Adds the changes in the terms of the touched routes to the cost of the change under way.
    #[inline(always)]
    pub fn update_terms(&mut self, context: &Context) {
        if S::PRICED || (S::SEQUENCED && self.warp_penalty.is_some()) {
            for index in 0..self.old_states.len() {
                self.holds(context, self.old_states[index].0);
            }
        }
    }

    /// Brings the heads and the tails of a route up to date.
    #[inline(always)]
    pub fn summarise(&mut self, context: &Context, route: u32) {
        if S::SEQUENCED && !self.state(route).summarised {
            self.summarise_anew(context, route);
        }
    }

    /// A change outdates only the heads after it and the tails before it.
    fn summarise_anew(&mut self, context: &Context, route: u32) {
        let (nodes, state) = (&self.nodes[..], &mut self.states[route as usize]);
        let size = nodes.len();
        let (own, heads, tails) =
            (&self.own[..size], &mut self.heads[..size], &mut self.tails[..size]);
        let of = context.vehicle_type(route);
        let ends = [context.start_of(route), context.end_of(route)];
        let [mut front, mut back] = state.changed.unwrap_or(ends).map(|node| node as usize);
        let (mut head, mut from) = (heads[front], &nodes[front]);
        while front != ends[1] as usize {
            front = from.after as usize;
            let to = &nodes[front];
            head = head.then(context.leg::<S>(of, from.place, to.place, from.leg), own[front]);
            (heads[front], from) = (head, to);
        }
        let (mut tail, mut to) = (tails[back], &nodes[back]);
        while back != ends[0] as usize {
            back = to.before as usize;
            let from = &nodes[back];
            tail = own[back].then(context.leg::<S>(of, from.place, to.place, from.leg), tail);
            (tails[back], to) = (tail, from);
        }
        state.summarised = true;
    }
}
