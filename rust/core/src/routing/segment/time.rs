//! Time windows, releases, shifts, the duration of a route, and the times at which trips set off.

use super::{Detour, Leg, Limits, Segment, Source, Stop};
use crate::routing::schedule::grace;
use crate::routing::{Reload, Vehicle, Window};

/// Stands for no limit. A closed road takes longer still, and no sum of the two is undefined.
pub const FAR: f64 = 1e150;
/// The time that a closed road takes.
const CLOSED: f64 = 10.0 * FAR;

// `f64::max` and `f64::min` cost three instructions, for the sake of NaN.
#[inline(always)]
fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn sooner(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Reached at a time `t` up to `latest`, the stops are finished at `max(t + work, done)`.
///
/// A vehicle that is late for a stop is taken to go back in time, so that it is late only once.
#[derive(Clone, Copy)]
pub struct Timed {
    work: f64,
    done: f64,
    latest: f64,
    /// The time by which it goes back in all, however early it comes.
    warp: f64,
    /// The release of the first stop.
    release: f64,
}

impl Timed {
    const NOTHING: Self = Self { work: 0.0, done: -FAR, latest: FAR, warp: 0.0, release: -FAR };

    fn stop(Window { opens, closes }: Window, work: f64) -> Self {
        let latest = (closes + grace(closes)).min(FAR);
        Self { work, done: opens.max(-FAR) + work, latest, ..Self::NOTHING }
    }

    #[inline(always)]
    fn after(self, travel: f64, next: Self) -> Self {
        let arrival = later(self.done, next.release) + travel;
        let start = sooner(arrival, next.latest);
        Self {
            work: self.work + (travel - (arrival - start)) + next.work,
            done: later(start + next.work, next.done),
            latest: sooner(self.latest, later(arrival, next.latest) - travel - self.work),
            warp: self.warp + next.warp + (arrival - start),
            release: self.release,
        }
    }

    #[inline(always)]
    fn duration(self) -> f64 {
        later(self.work, self.done - self.latest)
    }

    /// Whether the `next` stops can follow these in time, and if so the least wait between them.
    pub fn wait_for(self, travel: f64, next: Self) -> Option<f64> {
        let wait = (next.done - next.work) - (self.latest + self.work + travel);
        (self.done + travel <= next.latest).then_some(later(wait, 0.0))
    }

    /// The time warp on a leg that leads through these stops, begins no sooner than `earliest`, and
    /// must end by `latest`.
    #[inline(always)]
    fn warp_on_leg(self, earliest: f64, Detour { there, back }: Detour, latest: f64) -> f64 {
        let arrival = earliest + there;
        let onward = later(arrival + self.work, self.done) + back;
        later(later(arrival - self.latest, onward - latest), 0.0)
    }
}

impl Segment for Timed {
    fn of_job(_: Source, Stop { job, .. }: Stop) -> Self {
        let mut window = Window::hull(&job.windows);
        if job.late_cost.is_some() {
            window.closes = f64::INFINITY;
        }
        let least = job.times_by_type.iter().map(|times| times.service).fold(job.service, f64::min);
        Self { release: job.release.unwrap_or(-FAR).max(-FAR), ..Self::stop(window, least) }
    }

    fn of_vehicle(_: Source, vehicle: &Vehicle) -> [Self; 2] {
        let Window { opens, closes } = vehicle.shift;
        let start = Window::new(opens, if vehicle.under_way { opens } else { f64::INFINITY });
        [start, Window::new(f64::NEG_INFINITY, closes)].map(|window| Self::stop(window, 0.0))
    }

    #[inline(always)]
    fn then(self, leg: Leg, next: Self) -> Self {
        self.after(sooner(leg.time, CLOSED), next)
    }

    #[inline(always)]
    fn may_precede(self, next: Self) -> bool {
        self.done <= next.latest
    }

    #[inline(always)]
    fn holds(self, _: &Limits, _: i64) -> bool {
        true
    }

    #[inline(always)]
    fn time_warp(self, limits: &Limits) -> f64 {
        self.warp + later(self.duration() - (limits.duration + grace(limits.duration)), 0.0)
    }

    #[inline(always)]
    fn warp_between(self, head: &Self, detour: Detour, tail: &Self) -> f64 {
        head.warp + tail.warp + self.warp_on_leg(head.done, detour, tail.latest)
    }
}

/// When the trip of some jobs may set off.
#[derive(Clone, Copy)]
struct Departure {
    opens: f64,
    closes: f64,
}

impl Departure {
    const ANY: Self = Self { opens: -FAR, closes: FAR };

    fn new(window: Window) -> Self {
        let Timed { done, latest, .. } = Timed::stop(window, 0.0);
        Self { opens: done, closes: latest }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self { opens: later(self.opens, other.opens), closes: sooner(self.closes, other.closes) }
    }

    /// The stops of a trip, with the wait at its depot before them.
    #[inline(always)]
    fn before(self, trip: Timed) -> Timed {
        let (latest, warp) = (later(self.opens, self.closes), later(self.opens - self.closes, 0.0));
        Timed { done: self.opens, latest, warp, ..Timed::NOTHING }.after(0.0, trip)
    }

    /// A lower bound on the time warp of a trip that sets off in this window.
    #[inline(always)]
    fn warp_of_trip(self, head: Timed, stops: Timed, detour: Detour, tail: Timed) -> f64 {
        let sets_off = sooner(self.opens, head.latest);
        let earliest = later(head.done, sets_off + head.work);
        let on_time = head.warp + tail.warp + (self.opens - sets_off);
        later(on_time + stops.warp_on_leg(earliest, detour, tail.latest), self.opens - self.closes)
    }
}

/// The cost of the duration of a route, and the price of its jobs unless it waits for the next wave.
#[inline(always)]
fn cost_of(route: Timed, sets_off: f64, price: f64, limits: &Limits) -> f64 {
    let waits = sets_off >= limits.next_wave || (price > 0.0 && route.latest >= limits.next_wave);
    limits.duration_cost * route.duration() + if waits { 0.0 } else { price }
}

/// The times of a route with one trip, on whose departure its jobs have a say.
#[derive(Clone, Copy)]
pub struct Dispatch {
    times: Timed,
    departure: Departure,
    price: f64,
}

impl Segment for Dispatch {
    const PRICED: bool = true;

    fn of_job(source: Source, stop: Stop) -> Self {
        let departure = Departure::new(stop.job.departure);
        let price = source.problem.next_wave.map_or(0.0, |_| stop.job.dispatch_price);
        Self { times: Timed::of_job(source, stop), departure, price }
    }

    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2] {
        let departure = Departure { opens: vehicle.shift.opens, closes: FAR };
        Timed::of_vehicle(source, vehicle).map(|times| Self { times, departure, price: 0.0 })
    }

    #[inline(always)]
    fn then(self, leg: Leg, next: Self) -> Self {
        Self {
            times: self.times.then(leg, next.times),
            departure: self.departure.and(next.departure),
            price: self.price + next.price,
        }
    }

    #[inline(always)]
    fn may_precede(self, next: Self) -> bool {
        self.times.may_precede(next.times)
            & (next.departure.opens <= sooner(self.times.latest, self.departure.closes))
            & (self.departure.opens <= next.departure.closes)
            & (later(self.departure.opens, next.departure.opens) + self.times.work
                <= next.times.latest)
    }

    #[inline(always)]
    fn holds(self, _: &Limits, _: i64) -> bool {
        true
    }

    #[inline(always)]
    fn time_warp(self, limits: &Limits) -> f64 {
        self.departure.before(self.times).time_warp(limits)
    }

    #[inline(always)]
    fn warp_between(self, head: &Self, detour: Detour, tail: &Self) -> f64 {
        let departure = head.departure.and(self.departure).and(tail.departure);
        departure.warp_of_trip(head.times, self.times, detour, tail.times)
    }

    #[inline(always)]
    fn cost(self, limits: &Limits) -> f64 {
        cost_of(self.departure.before(self.times), self.departure.opens, self.price, limits)
    }
}

/// The times of stops among which trips may begin or end, at a *depot*: a start, reload or end.
///
/// A trip's departure is known only once all its jobs are, so the stops after the last depot are
/// kept apart until the next depot follows.
#[derive(Clone, Copy)]
pub struct TripTimes {
    /// The stops up to and with the last depot, and those after it.
    settled: Timed,
    open: Timed,
    /// What the jobs before the first depot ask of their departure, and those after the last.
    first: Departure,
    last: Departure,
    price: f64,
    has_depot: bool,
}

impl TripTimes {
    fn depot(settled: Timed) -> Self {
        let (first, last) = (Departure::ANY, Departure::ANY);
        Self { settled, open: Timed::NOTHING, first, last, price: 0.0, has_depot: true }
    }

    #[inline(always)]
    fn whole(self) -> Timed {
        self.settled.after(0.0, self.last.before(self.open))
    }
}

impl Segment for TripTimes {
    const PRICED: bool = true;
    const GENERAL: bool = true;

    fn of_job(source: Source, stop: Stop) -> Self {
        let Dispatch { times, departure, price } = Dispatch::of_job(source, stop);
        let (first, last) = (departure, departure);
        Self { settled: Timed::NOTHING, open: times, first, last, price, has_depot: false }
    }

    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2] {
        Timed::of_vehicle(source, vehicle).map(Self::depot)
    }

    fn of_reload(reload: &Reload) -> Self {
        Self::depot(Timed::stop(reload.window, reload.service))
    }

    #[inline]
    fn then(self, leg: Leg, next: Self) -> Self {
        let (price, shared) = (self.price + next.price, self.last.and(next.first));
        let first = if self.has_depot { self.first } else { shared };
        if !next.has_depot {
            return Self {
                open: self.open.then(leg, next.open),
                first,
                last: shared,
                price,
                ..self
            };
        }
        let trip = self.open.then(leg, next.settled);
        let settled =
            if self.has_depot { self.settled.after(0.0, shared.before(trip)) } else { trip };
        Self { settled, first, price, ..next }
    }

    #[inline(always)]
    fn may_precede(self, next: Self) -> bool {
        let departure = if self.has_depot { self.last.and(next.first).opens } else { -FAR };
        let done = later(later(self.settled.done, departure) + self.open.work, self.open.done);
        done <= if next.has_depot { next.settled.latest } else { next.open.latest }
    }

    #[inline(always)]
    fn holds(self, _: &Limits, _: i64) -> bool {
        true
    }

    #[inline(always)]
    fn time_warp(self, limits: &Limits) -> f64 {
        self.whole().time_warp(limits)
    }

    #[inline(always)]
    fn warp_between(self, head: &Self, detour: Detour, tail: &Self) -> f64 {
        let Departure { opens, closes } = head.last.and(self.first).and(tail.first);
        let departure = Departure { opens: later(opens, head.settled.done), closes };
        head.settled.warp + departure.warp_of_trip(head.open, self.open, detour, tail.settled)
    }

    /// With dispatch prices this is a bound, as the first trip's departure is no longer known.
    #[inline(always)]
    fn cost(self, limits: &Limits) -> f64 {
        limits.duration_cost * self.settled.duration() + sooner(self.price, 0.0)
    }
}
