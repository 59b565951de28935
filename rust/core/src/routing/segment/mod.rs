//! Summaries of consecutive stops that join in constant time, after Vidal et al. (2013).
//!
//! A move joins the summaries of the parts of a route, and asks whether the whole holds and what it
//! costs. It never learns which constraints there are. Segments combine as pairs, and a problem gets
//! the smallest combination that covers it, so it pays only for what it uses.
//!
//! Several windows, lateness, breaks, setups and more than two measures of load have no summary of
//! a fixed size. For those a segment is a bound, and the schedule confirms the few best positions.

mod extent;
mod load;
mod precedence;
mod time;

use extent::Extent;
use load::{Load, TripLoads};
pub use load::{MEASURES, Units};
use precedence::Precedence;
use time::{Dispatch, TripTimes};
pub use time::{FAR, Timed};

use super::{Job, Problem, Reload, Shipment, Vehicle};

/// For loads that both rise and fall, and for backhauls.
pub type Loaded = (Timed, (Load, Precedence));
/// For a cost on duration, and for windows and prices on setting off.
pub type Priced = Dispatch;
/// For anything.
pub type General = (TripTimes, (TripLoads, (Precedence, Extent)));

/// The way from one stop to the next. Its time is infinite over a closed road.
#[derive(Clone, Copy, Default)]
pub struct Leg {
    pub distance: f64,
    pub time: f64,
}

/// The travel times to some stops from the start of a leg, and on from them to its end.
#[derive(Clone, Copy)]
pub struct Detour {
    pub there: f64,
    pub back: f64,
}

/// What segments are made from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub problem: &'a Problem,
    pub units: &'a Units,
}

/// A job, and its shipment if it has one.
#[derive(Clone, Copy)]
pub struct Stop<'a> {
    pub number: u32,
    pub job: &'a Job,
    pub shipment: Option<&'a Shipment>,
}

/// What a whole route is held against. No limit is an infinite or a very large one.
#[derive(Clone, Copy)]
pub struct Limits {
    pub capacity: [i64; MEASURES],
    pub duration: f64,
    pub driving: f64,
    pub distance: f64,
    pub stops: u32,
    pub reloads: u32,
    pub duration_cost: f64,
    pub next_wave: f64,
}

pub trait Segment: Copy + Send + Sync + 'static {
    /// Whether the sequence of a route's stops can break a constraint.
    const SEQUENCED: bool = true;
    /// Whether [`Self::cost`] can be other than 0.
    const PRICED: bool = false;
    /// Whether routes may have reloads, roads of their own, and rules that only a schedule knows.
    const GENERAL: bool = false;

    fn of_job(source: Source, stop: Stop) -> Self;

    /// The two ends of a route.
    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2];

    /// Only the parts of a general segment are asked for this.
    fn of_reload(_reload: &Reload) -> Self {
        unreachable!("a problem with reloads has general segments")
    }

    /// These stops, a leg, and the `next` stops.
    fn then(self, leg: Leg, next: Self) -> Self;

    /// False only if `next` cannot follow these stops, however short the leg.
    #[inline(always)]
    fn may_precede(self, _next: Self) -> bool {
        true
    }

    /// Whether a route that begins with these stops can hold, apart from its time warp, and with this
    /// much `overload` excused in the first measure. [`Self::is_feasible`] asks both.
    fn holds(self, limits: &Limits, overload: i64) -> bool;

    /// The time that a route which begins with these stops would have to win back to be on time
    /// (Nagata, Bräysy and Dullaert, 2010). It is at least [`FAR`] over a closed road.
    #[inline(always)]
    fn time_warp(self, _limits: &Limits) -> f64 {
        0.0
    }

    /// By how much the first measure peaks above the capacity, where that may be more than its sum.
    #[inline(always)]
    fn overload(self, _limits: &Limits) -> i64 {
        0
    }

    /// Whether a whole route keeps every rule.
    #[inline(always)]
    fn is_feasible(self, limits: &Limits) -> bool {
        self.holds(limits, 0) && self.time_warp(limits) == 0.0
    }

    /// A quick lower bound on the time warp of a route with these stops between a head and a tail.
    /// It is [`FAR`] if another rule bars them from there.
    #[inline(always)]
    fn warp_between(self, head: &Self, _detour: Detour, tail: &Self) -> f64 {
        if head.may_precede(self) & self.may_precede(*tail) { 0.0 } else { FAR }
    }

    /// What a whole route costs beside its legs.
    #[inline(always)]
    fn cost(self, _limits: &Limits) -> f64 {
        0.0
    }
}

impl Limits {
    pub fn new(source: Source, vehicle: &Vehicle) -> Self {
        Self {
            capacity: source.units.capacity(vehicle),
            duration: vehicle.max_duration.unwrap_or(f64::INFINITY),
            driving: vehicle.max_driving.unwrap_or(f64::INFINITY),
            distance: vehicle.max_distance.unwrap_or(f64::INFINITY),
            stops: vehicle.max_stops.unwrap_or(u32::MAX),
            reloads: vehicle.max_reloads.unwrap_or(u32::MAX),
            duration_cost: vehicle.costs.duration,
            next_wave: source.problem.next_wave.unwrap_or(f64::NEG_INFINITY),
        }
    }
}

/// Nothing matters but the sum of one load, which every route keeps anyway.
#[derive(Clone, Copy)]
pub struct Untimed;

impl Segment for Untimed {
    const SEQUENCED: bool = false;

    fn of_job(_: Source, _: Stop) -> Self {
        Self
    }

    fn of_vehicle(_: Source, _: &Vehicle) -> [Self; 2] {
        [Self; 2]
    }

    #[inline(always)]
    fn then(self, _: Leg, _: Self) -> Self {
        Self
    }

    #[inline(always)]
    fn holds(self, _: &Limits, _: i64) -> bool {
        true
    }
}

impl<A: Segment, B: Segment> Segment for (A, B) {
    const SEQUENCED: bool = A::SEQUENCED || B::SEQUENCED;
    const PRICED: bool = A::PRICED || B::PRICED;
    const GENERAL: bool = A::GENERAL || B::GENERAL;

    fn of_job(source: Source, stop: Stop) -> Self {
        (A::of_job(source, stop), B::of_job(source, stop))
    }

    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2] {
        let (a, b) = (A::of_vehicle(source, vehicle), B::of_vehicle(source, vehicle));
        [(a[0], b[0]), (a[1], b[1])]
    }

    fn of_reload(reload: &Reload) -> Self {
        (A::of_reload(reload), B::of_reload(reload))
    }

    #[inline(always)]
    fn then(self, leg: Leg, next: Self) -> Self {
        (self.0.then(leg, next.0), self.1.then(leg, next.1))
    }

    #[inline(always)]
    fn may_precede(self, next: Self) -> bool {
        self.0.may_precede(next.0) & self.1.may_precede(next.1)
    }

    #[inline(always)]
    fn holds(self, limits: &Limits, overload: i64) -> bool {
        self.0.holds(limits, overload) && self.1.holds(limits, overload)
    }

    #[inline(always)]
    fn time_warp(self, limits: &Limits) -> f64 {
        self.0.time_warp(limits) + self.1.time_warp(limits)
    }

    #[inline(always)]
    fn overload(self, limits: &Limits) -> i64 {
        self.0.overload(limits) + self.1.overload(limits)
    }

    #[inline(always)]
    fn warp_between(self, head: &Self, detour: Detour, tail: &Self) -> f64 {
        self.0.warp_between(&head.0, detour, &tail.0)
            + self.1.warp_between(&head.1, detour, &tail.1)
    }

    #[inline(always)]
    fn cost(self, limits: &Limits) -> f64 {
        self.0.cost(limits) + self.1.cost(limits)
    }
}
