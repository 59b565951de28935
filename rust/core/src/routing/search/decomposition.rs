//! Shares a large problem among threads: its routes are split into parts that lie apart, each part
//! is searched by itself for a short while, and the routes are split again in another way.
//!
//! Under a budget of iterations, the parts and their random streams depend on the problem alone, so
//! any number of threads gives the same result.

use std::time::{Duration, Instant};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::annealing::{Annealing, Score};
use super::context::Context;
use super::penalties::ALL_FEASIBLE;
use super::routes::Part;
use super::run::Run;
use crate::random::Stream;
use crate::routing::segment::Segment;
use crate::routing::{Route, jobs_of};
use crate::{NOWHERE, Result};

/// A part has at least so many jobs and routes.
const LEAST_JOBS: usize = 200;
const LEAST_ROUTES: usize = 4;
/// The most parts under a budget of iterations.
const MOST_PARTS: usize = 8;
/// A run has about this many rounds, unless they would be too short to repay the splitting.
const ROUNDS: u32 = 1000;
const LEAST_ITERATIONS: u64 = 8;
const LEAST_TIME_FOR_EACH_JOB: Duration = Duration::from_micros(2);

/// How many parts a search is split into.
pub fn part_count<S: Segment>(search: &Annealing<S>, run: &Run) -> usize {
    let most = (search.part.jobs.len() / LEAST_JOBS).min(search.routes.used().len() / LEAST_ROUTES);
    match run.iterations_left() {
        None => most.min(run.control.threads()),
        // A power of two shares evenly among the usual numbers of threads.
        Some(left) => {
            1 << most.min((left / (32 * LEAST_ITERATIONS)) as usize).clamp(1, MOST_PARTS).ilog2()
        }
    }
}

/// Runs the rest of a cooling in `count` parts.
pub fn anneal_in_parts<S: Segment>(
    context: &Context,
    whole: &mut Annealing<S>,
    count: usize,
    run: &mut Run,
) -> Result<()> {
    let mut present = whole.routes.to_routes(context);
    let (mut best, mut best_score) = (whole.best.clone(), whole.best_score);
    let mut searches = vec![whole.clone(); count];
    searches.iter_mut().for_each(|search| search.focus.clear());
    let (mut price, mut warp_price) = (whole.course.price, whole.course.warp_price);
    let each =
        run.iterations.map(|all| (all / u64::from(ROUNDS) / count as u64).max(LEAST_ITERATIONS));
    let least_time = LEAST_TIME_FOR_EACH_JOB * context.job_count();
    let time = run
        .control
        .deadline
        .map(|end| (end.saturating_duration_since(run.began) / ROUNDS).max(least_time));
    while let Some(cooling) = run.next(context)? {
        let parts = split(context, &present, count, &mut run.rng);
        let left = run.iterations_left().unwrap_or(u64::MAX);
        let until = time.filter(|_| each.is_none()).map(|time| Instant::now() + time);
        let until = until.into_iter().chain(run.control.deadline).min();
        let tasks = searches.iter_mut().zip(parts).zip(0..).map(|((search, part), index)| {
            let share = (left / count as u64 + u64::from(index < left % count as u64))
                .min(each.unwrap_or(u64::MAX));
            (search, part, share, run.fork())
        });
        let (tasks, control): (Vec<_>, _) = (tasks.collect(), run.control.until(until));
        let done = run.control.share(tasks, |(search, part, share, mut rng)| {
            (search.part, search.routes.fleet_limit) = (part, u32::MAX);
            search.restart(context, &present);
            if context.problem.fewest_vehicles && best_score.loss == 0 {
                search.routes.fleet_limit = search.routes.fleet;
            }
            (search.course.price, search.course.warp_price) = (price, warp_price);
            let mut done = 0;
            while done < share && control.check().is_ok() {
                search.iterate(context, cooling, &mut |_, _, _| None, &mut rng);
                done += 1;
            }
            done
        });
        run.done += done.into_iter().sum::<u64>();
        let score = total(&searches);
        for search in &searches {
            for &vehicle in &search.part.vehicles {
                search.routes.copy_route(context, vehicle, &mut present[vehicle as usize]);
                if score.beats(best_score) {
                    best[vehicle as usize].clone_from(&search.best[vehicle as usize]);
                }
            }
        }
        best_score = if score.beats(best_score) { score } else { best_score };
        // In the end all parts must be feasible, so the one that needs the highest price sets it.
        let pooled = |price: fn(&Annealing<S>) -> f64| {
            let prices = searches.iter().map(price);
            if cooling.progress < ALL_FEASIBLE {
                prices.sum::<f64>() / count as f64
            } else {
                prices.fold(f64::MIN, f64::max)
            }
        };
        (price, warp_price) =
            (pooled(|search| search.course.price), pooled(|search| search.course.warp_price));
        let may_be_late = |search: &Annealing<S>| search.routes.warp_penalty.is_some();
        let has_given_up = searches.iter().any(may_be_late) && !searches.iter().all(may_be_late);
        if has_given_up || searches.iter().any(Annealing::is_stuck) {
            (present, price, warp_price) = (best.clone(), 0.0, 0.0);
            searches.iter_mut().for_each(|search| search.routes.warp_penalty = None);
        }
    }
    whole.restart(context, &best);
    Ok(())
}

/// The score of the best routes of all the parts together.
fn total<S>(searches: &[Annealing<S>]) -> Score {
    let mut scores = searches.iter().map(|search| search.best_score);
    let sum = scores.try_fold(Score::default(), |sum, score| {
        (score != Score::NONE).then(|| Score {
            loss: sum.loss + score.loss,
            fleet: sum.fleet + score.fleet,
            cost: sum.cost + score.cost,
        })
    });
    sum.unwrap_or(Score::NONE)
}

/// Every vehicle and every job goes to one part.
fn split(context: &Context, routes: &[Route], count: usize, rng: &mut Stream) -> Vec<Part> {
    let mut used: Vec<_> = (0..).zip(routes).filter(|(_, route)| !route.is_empty()).collect();
    let mut part_of = vec![NOWHERE; routes.len()];
    bisect(context, &mut used, 0..count as u32, &mut part_of, rng);
    let (mut parts, mut turn) = (vec![Part::default(); count], rng.random_range(0..count));
    let mut owner = vec![NOWHERE; context.tasks.len()];
    for ((vehicle, route), &index) in (0..).zip(routes).zip(&part_of) {
        turn = (turn + usize::from(index == NOWHERE)) % count;
        let part = &mut parts[if index == NOWHERE { turn } else { index as usize }];
        part.vehicles.push(vehicle);
        part.jobs.extend(jobs_of(route));
        jobs_of(route).for_each(|job| owner[job as usize] = index);
    }
    let is_loose = |&job: &u32| owner[job as usize] == NOWHERE && !context.task(job).is_second;
    for job in (0..context.job_count()).filter(is_loose) {
        let mut near = context.neighbours.of(job, 0).map(|near| owner[near as usize]);
        let index = near.find(|&index| index != NOWHERE).map_or(turn, |index| index as usize);
        parts[index].jobs.extend(context.with_partner(job));
    }
    parts
}

/// Sorts routes by how much nearer they are to one random job than to another, and cuts them where
/// the jobs are shared in proportion to the parts.
fn bisect(
    context: &Context,
    routes: &mut [(u32, &Route)],
    parts: std::ops::Range<u32>,
    part_of: &mut [u32],
    rng: &mut Stream,
) {
    if parts.len() == 1 || routes.len() < 2 {
        return routes.iter().for_each(|&(vehicle, _)| part_of[vehicle as usize] = parts.start);
    }
    let place = |job: u32| context.task(job).place;
    let poles: Vec<_> = routes
        .sample(rng, 2)
        .map(|(_, route)| route.choose(rng).and_then(|each| each.job()))
        .collect();
    let [a, b] = [0, 1].map(|index| poles[index].map_or(NOWHERE, place));
    routes.sort_by_cached_key(|(_, route)| {
        let sample = jobs_of(route).step_by(route.len().div_ceil(8)).map(place);
        let lean = |at| context.plain_distance(a, at) - context.plain_distance(b, at);
        let (sum, count) =
            sample.fold((0.0, 0.0), |(sum, count), at| (sum + lean(at), count + 1.0));
        let bits = (sum / count).to_bits() as i64;
        // This orders the bits as the numbers are ordered.
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    });
    let middle = parts.start + parts.len() as u32 / 2;
    let jobs: usize = routes.iter().map(|(_, route)| route.len()).sum();
    let mut wanted = (jobs * (parts.len() / 2) / parts.len()) as isize;
    let is_in_first = |(_, route): &&(u32, &Route)| {
        wanted -= route.len() as isize;
        2 * wanted + route.len() as isize >= 0
    };
    let cut = routes.iter().take_while(is_in_first).count().clamp(1, routes.len() - 1);
    let (first, second) = routes.split_at_mut(cut);
    bisect(context, first, parts.start..middle, part_of, rng);
    bisect(context, second, middle..parts.end, part_of, rng);
}
