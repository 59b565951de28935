//! Serves jobs that can be reached only by way of others, through closed roads or in time.
//!
//! No single insertion of such a job holds. So the same search runs on the routes around them with
//! the rules turned into prices, and what then still fails is trimmed.

use std::borrow::Cow;

use super::annealing::{Annealing, Cooling};
use super::construction::{Optional, complete};
use super::context::{Context, Relaxation};
use super::repair::trim;
use super::routes::{Part, Routes};
use crate::control::Control;
use crate::random::Stream;
use crate::routing::schedule::SetOff;
use crate::routing::segment::General;
use crate::routing::{Activity, Constraint, Profile, Route, Violation, jobs_of};
use crate::{Error, Result};

/// Up to this many jobs, all routes take part. Beyond, only those near a few of the jobs do.
const SMALL: usize = 100;
const FEW: usize = 8;
/// A round ends early once the schedule has timed so many stops for each iteration that it was given.
const STOPS_IN_AN_ITERATION: u64 = 10_000;
/// The price of a closed road in each round, in the costs of a mean leg between any two jobs.
const PRICES: [f64; 3] = [2.0, 10.0, 1000.0];

/// Routes that hold and may serve more than `best`, if some job could gain from a way round.
pub fn by_way_of_others(
    context: &Context,
    best: &[Route],
    iterations: u64,
    rng: &mut Stream,
    control: Control,
) -> Result<Option<Vec<Route>>> {
    let is_small = context.tasks.len() <= SMALL;
    let left_out =
        context.problem.unassigned(best).into_iter().filter(|&job| context.loss(job) > 0);
    let wanted = left_out.take(SMALL).filter(|&job| may_gain(context, job, is_small));
    let wanted: Vec<_> = wanted.take(if is_small { SMALL } else { FEW }).collect();
    if wanted.is_empty() {
        return Ok(None);
    }
    let (part, mut routes) = (part_around(context, best, &wanted, is_small), best.to_vec());
    let (cost, time) = mean_leg(context);
    let mut evaluator = context.evaluator.clone();
    for price in PRICES {
        let prices = Relaxation { closed_road: price * cost, violation: 4.0 * price * cost / time };
        let relaxed = &Context::new(Cow::Borrowed(&*context.problem)).relaxed(prices);
        let mut search = Annealing::blank(relaxed, Routes::<General>::new(relaxed, &[]));
        search.part = part.clone();
        search.routes.assign(relaxed, &part, &routes);
        complete(relaxed, &mut search.routes, Optional::Profitable, rng, control)?;
        let start = search.routes.to_routes(relaxed);
        search.restart(relaxed, &start);
        for done in 0..iterations {
            let effort =
                search.routes.scheduled_stops as f64 / (iterations * STOPS_IN_AN_ITERATION) as f64;
            let progress = effort.max(done as f64 / iterations as f64);
            if progress >= 1.0 {
                break;
            }
            match control.check() {
                Err(Error::OutOfTime) => break,
                outcome => outcome?,
            }
            let cooling =
                Cooling { progress, iterations: iterations as f64, length: 1.0, heat: 1.0 };
            search.iterate(relaxed, cooling, &mut |_, _, _| None, rng);
        }
        part.vehicles.iter().for_each(|&v| routes[v as usize].clone_from(&search.best[v as usize]));
        let mut holds =
            |&v: &u32| evaluator.assess(&context.problem, v, &routes[v as usize]).holds();
        if part.vehicles.iter().all(&mut holds) {
            return Ok(Some(routes));
        }
    }
    for &vehicle in &part.vehicles {
        let route = &mut routes[vehicle as usize];
        if !evaluator.assess(&context.problem, vehicle, route).holds() {
            let on_board =
                jobs_of(&best[vehicle as usize]).filter(|&job| context.job(job).on_board.is_some());
            *route = trim(
                context,
                &mut evaluator,
                vehicle,
                route,
                on_board.map(Activity::Job).collect(),
            );
            let fails = !evaluator.assess(&context.problem, vehicle, route).holds();
            if fails && *route != best[vehicle as usize] {
                return Ok(None);
            }
        }
    }
    Ok(Some(routes))
}

/// Whether only roads or times stop some vehicle, and a way through another job is the better.
fn may_gain(context: &Context, job: u32, is_small: bool) -> bool {
    let (problem, mut evaluator) = (&*context.problem, context.evaluator.clone());
    let vehicles = context.types.iter().map(|of| of.first);
    vehicles.filter(|&v| context.compatibility.allows(job, v)).take(FEW).any(|number| {
        let vehicle = context.vehicle(number);
        let roads = &problem.profiles[vehicle.profile as usize];
        let route: Route = context.with_partner(job).map(Activity::Job).collect();
        let alone = evaluator.schedule(problem, number, &route, SetOff::AsNeeded);
        let is_barred =
            alone.violations.iter().any(|found| found.constraint < Constraint::ClosedRoad);
        if is_barred || alone.holds() {
            return !is_barred && is_small && roads.has_closed_roads();
        }
        let is_beyond_any_way = |found: &Violation| {
            alone.driving.is_finite() && found.amount > alone.driving.max(alone.distance)
        };
        if alone.violations.iter().any(is_beyond_any_way) {
            return false;
        }
        let stops = context.with_partner(job).map(|job| context.job(job).location);
        let stops: Vec<_> = vehicle.start.into_iter().chain(stops).chain(vehicle.end).collect();
        stops.windows(2).any(|leg| has_way_round(context, roads, leg[0], leg[1]))
    })
}

/// Whether another job is on a quicker or shorter way, or a closed road may have a way round.
fn has_way_round(context: &Context, roads: &Profile, from: u32, to: u32) -> bool {
    let locations = context.problem.jobs.iter().map(|job| job.location);
    let others = || locations.clone().filter(move |&at| at != from && at != to);
    if roads.travel_time(from, to).is_infinite() {
        return others().any(|at| roads.travel_time(from, at).is_finite())
            && others().any(|at| roads.travel_time(at, to).is_finite());
    }
    // Rounded distances give short cuts too small to matter.
    [Profile::travel_time, Profile::distance].into_iter().any(|measure| {
        others().any(|at| {
            measure(roads, from, at) + measure(roads, at, to) < 0.95 * measure(roads, from, to)
        })
    })
}

/// The wanted jobs, the routes near them, and a few empty vehicles of each type.
fn part_around(context: &Context, best: &[Route], wanted: &[u32], takes_all: bool) -> Part {
    let near: Vec<_> =
        wanted.iter().flat_map(|&job| context.neighbours.of(job, 0).take(FEW)).collect();
    let (mut part, mut spare) = (Part::default(), vec![0; context.types.len()]);
    for (vehicle, route) in (0..).zip(best) {
        let spare = &mut spare[context.type_of[vehicle as usize] as usize];
        *spare += usize::from(route.is_empty());
        let is_near = takes_all || jobs_of(route).any(|job| near.contains(&job));
        if if route.is_empty() { *spare <= wanted.len() } else { is_near } {
            part.vehicles.push(vehicle);
            part.jobs.extend(jobs_of(route));
        }
    }
    part.jobs.extend(wanted.iter().flat_map(|&job| context.with_partner(job)));
    part
}

/// The mean cost and time of a sample of the open roads between jobs.
fn mean_leg(context: &Context) -> (f64, f64) {
    let (vehicle, jobs) = (context.vehicle(0), &context.problem.jobs);
    let (roads, costs) = (&context.problem.profiles[vehicle.profile as usize], vehicle.costs);
    let sample = || {
        jobs.iter().step_by(jobs.len().div_ceil(16)).map(|job| job.location).chain(vehicle.start)
    };
    let (mut cost, mut time, mut count) = (0.0, 0.0, 1.0);
    for (from, to) in sample().flat_map(|from| sample().map(move |to| (from, to))) {
        let (travel, toll) = (roads.travel_time(from, to), roads.toll(from, to));
        if from != to && (travel + toll).is_finite() {
            cost += costs.distance * roads.distance(from, to)
                + (costs.driving + costs.duration) * travel
                + toll;
            (time, count) = (time + travel, count + 1.0);
        }
    }
    let or_one = |mean: f64| if mean > 0.0 { mean } else { 1.0 };
    (or_one(cost / count), or_one(time / count))
}
