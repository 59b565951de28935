//! Loads that rise and fall along a route.

use super::{Leg, Limits, Segment, Source, Stop};
use crate::routing::{Problem, Reload, Vehicle};

/// The number of measures of load that segments hold.
pub const MEASURES: usize = 2;
/// No single amount has more units, and no sum has 100,000 times as many.
const MOST_UNITS: f64 = 1e13;
const UNLIMITED: i64 = 1 << 61;

/// The search counts loads in whole units, so that whether a route fits never depends on the order
/// of a sum. Amounts are scaled by a power of ten, which keeps decimals exact.
#[derive(Clone)]
pub struct Units {
    /// The measures that can limit a route, tightest first, each with the units in one of the user's.
    measures: Vec<(usize, f64)>,
}

impl Units {
    pub fn new(problem: &Problem) -> Self {
        let count = problem.vehicles.iter().map(|v| v.capacity.len()).max().unwrap_or(0);
        let mut found = Vec::new();
        for measure in 0..count {
            let of = |amounts: &[f64]| amounts.get(measure).copied().unwrap_or(0.0);
            let jobs = problem.jobs.iter().map(|job| of(&job.delivery) + of(&job.pickup));
            let amounts = jobs.chain(problem.shipments.iter().map(|shipment| of(&shipment.amount)));
            let total: f64 = amounts.clone().sum();
            let (mut largest, mut room, mut limited) = (amounts.fold(0.0, f64::max), 0.0, 0.0);
            for vehicle in &problem.vehicles {
                let most = total + of(&vehicle.load);
                let limit = vehicle.capacity.get(measure).copied().flatten();
                if let Some(limit) = limit.filter(|&limit| limit < most) {
                    (room, limited) = (room + limit, limited + 1.0);
                    largest = largest.max(limit);
                }
                largest = largest.max(of(&vehicle.load));
            }
            if limited > 0.0 {
                largest = largest.max(total / 1e5);
                let digits = libm::floor(libm::log10(MOST_UNITS / largest.max(1e-200)));
                found.push((room / limited / total.max(1e-200), measure, libm::exp10(digits)));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { measures: found.into_iter().map(|(_, measure, scale)| (measure, scale)).collect() }
    }

    /// The number of measures that can limit a route.
    pub fn count(&self) -> usize {
        self.measures.len()
    }

    /// The units of the measure with this rank.
    pub fn of(&self, amounts: &[f64], rank: usize) -> i64 {
        let Some(&(measure, scale)) = self.measures.get(rank) else { return 0 };
        amounts.get(measure).map_or(0, |amount| (amount * scale + 0.5) as i64)
    }

    pub fn capacity(&self, vehicle: &Vehicle) -> [i64; MEASURES] {
        std::array::from_fn(|rank| {
            let Some(&(measure, scale)) = self.measures.get(rank) else { return UNLIMITED };
            let limit = vehicle.capacity.get(measure).copied().flatten();
            limit.map_or(UNLIMITED, |limit| ((limit * scale + 0.5) as i64).min(UNLIMITED))
        })
    }

    /// What a job adds to the shipments on board.
    fn shipped(&self, stop: Stop, rank: usize) -> i64 {
        let sign = |pickup| if pickup == stop.number { 1 } else { -1 };
        stop.shipment.map_or(0, |shipment| sign(shipment.pickup) * self.of(&shipment.amount, rank))
    }
}

/// One measure, on a route with one trip.
#[derive(Clone, Copy, Default)]
pub struct Load {
    /// What the stops add to the load before them, and after them.
    before: i64,
    after: i64,
    peak: i64,
}

impl Segment for Load {
    fn of_job(Source { units, .. }: Source, stop: Stop) -> Self {
        let before = units.of(&stop.job.delivery, 0);
        let after = units.of(&stop.job.pickup, 0) + units.shipped(stop, 0);
        Self { before, after, peak: before.max(after) }
    }

    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2] {
        let load = source.units.of(&vehicle.load, 0);
        [Self { before: 0, after: load, peak: load }, Self::default()]
    }

    #[inline(always)]
    fn then(self, _: Leg, next: Self) -> Self {
        Self {
            before: self.before + next.before,
            after: self.after + next.after,
            peak: (self.peak + next.before).max(self.after + next.peak),
        }
    }

    #[inline(always)]
    fn holds(self, limits: &Limits, overload: i64) -> bool {
        self.peak <= limits.capacity[0] + overload
    }

    #[inline(always)]
    fn overload(self, limits: &Limits) -> i64 {
        (self.peak - limits.capacity[0]).max(0)
    }
}

/// One measure, on stops among which there may be reloads.
#[derive(Clone, Copy, Default)]
struct TripLoad {
    /// The deliveries before the first reload, and the pickups after the last.
    delivery: i64,
    pickup: i64,
    /// The deliveries that are on board from the start, and the change in the shipments on board.
    /// Both outlast a reload.
    on_board: i64,
    shipped: i64,
    /// The greatest load before the first reload, between reloads, and after the last.
    first: i64,
    middle: i64,
    last: i64,
}

/// All the measures that segments hold, on a route with any number of trips.
#[derive(Clone, Copy, Default)]
pub struct TripLoads {
    measures: [TripLoad; MEASURES],
    has_reload: bool,
}

impl Segment for TripLoads {
    fn of_job(Source { units, .. }: Source, stop: Stop) -> Self {
        let measures = std::array::from_fn(|rank| {
            let (brought, pickup) =
                (units.of(&stop.job.delivery, rank), units.of(&stop.job.pickup, rank));
            let on_board = if stop.job.on_board.is_some() { brought } else { 0 };
            let (delivery, shipped) = (brought - on_board, units.shipped(stop, rank));
            let peak = brought.max(pickup + shipped);
            TripLoad { delivery, pickup, on_board, shipped, first: peak, middle: 0, last: peak }
        });
        Self { measures, has_reload: false }
    }

    fn of_vehicle(source: Source, vehicle: &Vehicle) -> [Self; 2] {
        let measures = std::array::from_fn(|rank| {
            let load = source.units.of(&vehicle.load, rank);
            TripLoad { pickup: load, first: load, last: load, ..TripLoad::default() }
        });
        [Self { measures, has_reload: false }, Self::default()]
    }

    fn of_reload(_: &Reload) -> Self {
        Self { has_reload: true, ..Self::default() }
    }

    #[inline]
    fn then(self, _: Leg, next: Self) -> Self {
        let (left, right) = (self.has_reload, next.has_reload);
        let mut measures = self.measures;
        for (a, b) in measures.iter_mut().zip(next.measures) {
            let shared = (a.last + b.delivery + b.on_board).max(b.first + a.pickup + a.shipped);
            let middle = (a.middle + b.on_board).max(b.middle + a.shipped);
            *a = TripLoad {
                delivery: a.delivery + if left { 0 } else { b.delivery },
                pickup: b.pickup + if right { 0 } else { a.pickup },
                on_board: a.on_board + b.on_board,
                shipped: a.shipped + b.shipped,
                first: if left { a.first + b.on_board } else { shared },
                middle: middle.max(shared),
                last: if right { b.last + a.shipped } else { shared },
            };
        }
        Self { measures, has_reload: left | right }
    }

    #[inline(always)]
    fn holds(self, limits: &Limits, overload: i64) -> bool {
        let peak = |rank: usize| {
            let load = self.measures[rank];
            load.first.max(load.middle).max(load.last)
        };
        peak(0) <= limits.capacity[0] + overload
            && (1..MEASURES).all(|rank| peak(rank) <= limits.capacity[rank])
    }
}
