//! The schedule against a plain checker, and the solver against brute force, on random mixes of all
//! the constraints.

mod cases;
mod checker;
mod generator;

use std::collections::HashMap;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::control::{Control, Workers};
use crate::random::Stream;
use crate::testing::{one_way, rng, scattered};
use checker::{Score, is_scheduled_exactly, least_cost, score};
use generator::any_problem;

fn solved(problem: &Problem, start: &[Route], iterations: u64) -> Solution {
    let budget = Budget { iterations: Some(iterations), ..Budget::default() };
    let plan = solve(problem, start, &budget, Control::unlimited()).unwrap();
    let served = plan.routes.iter().flat_map(|route| jobs_of(route));
    let mut all: Vec<_> = served.chain(plan.unassigned.iter().copied()).collect();
    all.sort_unstable();
    assert!(all.into_iter().eq(0..problem.jobs.len() as u32), "a job is lost or served twice");
    plan
}

/// What the schedule says that a route costs, if it holds.
fn cost(problem: &Problem, vehicle: u32, route: &[Activity]) -> Option<f64> {
    let schedule = problem.schedule(vehicle, route);
    schedule.holds().then(|| schedule.cost.total())
}

fn score_of(problem: &Problem, routes: &[Route]) -> Option<Score> {
    score(problem, routes, |vehicle, route| cost(problem, vehicle, route))
}

/// A problem whose vehicles under way can all get home.
fn solvable(jobs: usize, vehicles: usize, seed: u64) -> Problem {
    let mut problem = any_problem(jobs, vehicles, seed);
    for number in 0..vehicles {
        problem.vehicles[number].under_way &= cost(&problem, number as u32, &[]).is_some();
    }
    problem
}

/// All the jobs dealt out by chance, with some reloads among them.
fn any_routes(problem: &Problem, rng: &mut Stream) -> Vec<Route> {
    let mut routes = vec![Route::new(); problem.vehicles.len()];
    let mut jobs: Vec<_> = (0..problem.jobs.len() as u32).collect();
    jobs.shuffle(rng);
    for job in jobs {
        let vehicle = rng.random_range(0..routes.len());
        if !problem.vehicles[vehicle].reloads.is_empty() && rng.random_ratio(1, 3) {
            routes[vehicle].push(Activity::Reload(0));
        }
        routes[vehicle].push(Activity::Job(job));
    }
    routes
}

type Memo = HashMap<(u32, String), Option<f64>>;

/// The best score over all ways to place the jobs from `next` on.
fn optimum(problem: &Problem, routes: &mut [Route], next: u32, memo: &mut Memo) -> Option<Score> {
    if next as usize == problem.jobs.len() {
        return score(problem, routes, |vehicle, route| {
            let ways = if problem.vehicles[vehicle as usize].reloads.is_empty() {
                1
            } else {
                1 << route.len()
            };
            let with_reloads = |way: usize| {
                let stop = |(index, &job)| {
                    [(way >> index & 1 == 1).then_some(Activity::Reload(0)), Some(job)]
                };
                let route: Route = route.iter().enumerate().flat_map(stop).flatten().collect();
                cost(problem, vehicle, &route)
            };
            let least = || (0..ways).filter_map(with_reloads).reduce(f64::min);
            *memo.entry((vehicle, format!("{route:?}"))).or_insert_with(least)
        });
    }
    let mut found = vec![optimum(problem, routes, next + 1, memo)];
    for vehicle in 0..routes.len() {
        for index in 0..=routes[vehicle].len() {
            routes[vehicle].insert(index, Activity::Job(next));
            found.push(optimum(problem, routes, next + 1, memo));
            routes[vehicle].remove(index);
        }
    }
    found.into_iter().flatten().reduce(|a, b| if b < a { b } else { a })
}

fn is_close(a: Score, b: Score) -> bool {
    (a.0, a.1, a.2, a.3) == (b.0, b.1, b.2, b.3) && (a.4 - b.4).abs() < 1e-3
}

#[test]
fn a_schedule_agrees_with_the_checker() {
    let mut held = 0;
    for seed in 0..6000 {
        let problem = any_problem(1 + seed as usize % 5, 2, seed);
        for (vehicle, route) in (0..).zip(any_routes(&problem, &mut rng(seed))) {
            let (ours, least) =
                (cost(&problem, vehicle, &route), least_cost(&problem, vehicle, &route));
            let is_exact = is_scheduled_exactly(&problem, &problem.vehicles[vehicle as usize]);
            let agrees = match (ours, least) {
                (Some(ours), Some(least)) => {
                    // A price below 0 is earned even by a route that is timed after the wave.
                    let schedule = problem.schedule(vehicle, &route);
                    let waits = problem.next_wave.is_some_and(|wave| schedule.departure >= wave);
                    let earned = if waits { schedule.cost.dispatch.min(0.0) } else { 0.0 };
                    ours - earned > least - 1e-3 && (!is_exact || ours < least + 1e-3)
                }
                (ours, least) => ours.is_none() && (least.is_none() || !is_exact),
            };
            assert!(
                agrees,
                "seed {seed}, vehicle {vehicle}: {ours:?}, not {least:?}, for {route:?}"
            );
            held += usize::from(ours.is_some() && route.len() > 1);
        }
    }
    assert!(held > 1000, "only {held} routes held");
}

#[test]
fn tiny_problems_are_solved_exactly_and_the_moves_alone_nearly_always_do_that() {
    let mut misses = Vec::new();
    for seed in 0..400 {
        let problem = solvable(1 + seed as usize % 5, 1 + seed as usize % 3, seed);
        let routes = &mut vec![Route::new(); problem.vehicles.len()];
        let best = optimum(&problem, routes, 0, &mut Memo::new()).unwrap();
        let found = score_of(&problem, &solved(&problem, &[], 1).routes).unwrap();
        assert!(is_close(found, best), "seed {seed}: {found:?}, not {best:?}");
        let mut solver = Solver::new(&problem, &[], 0, Control::unlimited()).unwrap();
        solver.enumerates = false;
        // The longer search is seldom needed, and would make this test slow.
        let is_missed = [10, 200].into_iter().all(|iterations| {
            solver.run(Some(iterations), 1.0, Control::unlimited()).unwrap();
            !is_close(score_of(&problem, solver.routes()).unwrap(), best)
        });
        misses.extend(is_missed.then_some(seed));
    }
    assert!(misses.len() <= 8, "the moves miss the optimum for {misses:?}");
}

#[test]
fn a_plan_keeps_every_rule_never_gets_worse_and_follows_from_its_seed() {
    for seed in 0..120 {
        let problem = solvable(seed as usize % 45, 1 + seed as usize % 17, seed);
        let first = solved(&problem, &[], 0);
        let second = solved(&problem, &first.routes, 2);
        let [before, after] = [&first, &second].map(|plan| score_of(&problem, &plan.routes));
        assert!(
            before.is_some() && after.is_some() && after <= before,
            "seed {seed}: {before:?} to {after:?}"
        );
        for (vehicle, route) in (0..).zip(&second.routes) {
            assert!(
                least_cost(&problem, vehicle, route).is_some(),
                "seed {seed}, vehicle {vehicle}"
            );
        }
        assert!(seed % 4 != 0 || second == solved(&problem, &first.routes, 2), "seed {seed}");
    }
}

#[test]
fn the_cheapest_insertion_is_the_cheapest_of_all_and_each_reason_is_true() {
    let mut fitted = 0;
    for seed in 0..500 {
        let problem = solvable(14, 3, seed);
        let mut routes = solved(&problem, &[], 0).routes;
        let job = seed as u32 % 14;
        let shipment = problem.shipments.iter().find(|s| [s.pickup, s.delivery].contains(&job));
        let jobs = shipment.map_or(vec![job], |shipment| vec![shipment.pickup, shipment.delivery]);
        routes
            .iter_mut()
            .for_each(|route| route.retain(|each| each.job().is_none_or(|j| !jobs.contains(&j))));
        if score_of(&problem, &routes).is_none() {
            continue;
        }
        let mut least = f64::INFINITY;
        for (vehicle, route) in (0..).zip(&routes) {
            let last = |first| if jobs.len() > 1 { route.len() } else { first };
            for (i, j) in (0..=route.len()).flat_map(|i| (i..=last(i)).map(move |j| (i, j))) {
                let mut tried = route.clone();
                tried.splice(j..j, jobs.get(1).copied().map(Activity::Job));
                tried.insert(i, Activity::Job(jobs[0]));
                let added = cost(&problem, vehicle, &tried).zip(cost(&problem, vehicle, route));
                least = least.min(added.map_or(f64::INFINITY, |(new, old)| new - old));
            }
        }
        let found = problem.cheapest_insertions(&routes, &[job]).unwrap().remove(0);
        let reason = problem.reasons(&routes, &[job])[0];
        assert_eq!(found.is_some(), matches!(reason.cause, Cause::Fits | Cause::Unprofitable));
        let Some(Insertion { vehicle, cost: added, route }) = found else {
            assert!(least.is_infinite(), "seed {seed}: it fits at {least}");
            assert!(reason.violation.is_none_or(|found| found.amount > 0.0), "seed {seed}");
            continue;
        };
        let [new, old] =
            [&route, &routes[vehicle as usize]].map(|r| cost(&problem, vehicle, r).unwrap());
        assert!(
            (new - old - added).abs() < 1e-3,
            "seed {seed}: it adds {}, not {added}",
            new - old
        );
        // A short cut through the job can lower the cost of time, which no bound foresees.
        let is_timed = problem.evaluate(&routes).unwrap().cost.of_times() != 0.0;
        assert!(added < least + 1e-3 || is_timed, "seed {seed}: {added}, not {least}");
        fitted += 1;
    }
    assert!(fitted > 150, "only {fitted} jobs fitted");
}

#[test]
fn any_routes_are_repaired_and_only_what_is_on_board_breaks_a_rule() {
    for seed in 0..300 {
        let (mut problem, rng) =
            (any_problem(1 + seed as usize % 30, 1 + seed as usize % 7, seed), &mut rng(seed));
        for (number, job) in (0..).zip(&mut problem.jobs) {
            let is_shipped =
                problem.shipments.iter().any(|s| [s.pickup, s.delivery].contains(&number));
            if !is_shipped && rng.random_ratio(1, 3) {
                job.on_board = Some(rng.random_range(0..problem.vehicles.len() as u32));
            }
        }
        let plan = solved(&problem, &any_routes(&problem, rng), seed % 3);
        let job_at = |job: u32| &problem.jobs[job as usize];
        assert!(plan.unassigned.iter().all(|&job| job_at(job).on_board.is_none()), "seed {seed}");
        for (vehicle, route) in (0..).zip(&plan.routes) {
            assert!(jobs_of(route).all(|job| job_at(job).on_board.is_none_or(|v| v == vehicle)));
            let carries = jobs_of(route).any(|job| job_at(job).on_board.is_some());
            for found in problem.schedule(vehicle, route).violations {
                let is_late = found.constraint == Constraint::Window;
                let is_excused = carries || cost(&problem, vehicle, &[]).is_none();
                let is_on_board = found.job.is_some_and(|job| job_at(job).on_board.is_some());
                assert!(is_excused && (!is_late || is_on_board), "seed {seed}: {found:?}");
            }
        }
    }
}

#[test]
fn routes_are_emptied_if_vehicles_count_first() {
    for seed in 0..8 {
        // Three vehicles can be filled to the brim, with loads that lie anywhere.
        let demands = [0.0].into_iter().chain([2.0, 3.0, 5.0, 7.0, 13.0].repeat(3)).collect();
        let instance = Instance { demands, capacity: Some(30.0), ..Instance::default() };
        let roads = Profile::new(one_way(16, seed).distances, Travel::Speed(1.0));
        let problem = Problem { fewest_vehicles: true, ..instance.problem(roads).unwrap() };
        let apart: Vec<_> = (0..15).map(|job| vec![Activity::Job(job)]).collect();
        let (_, _, left_out, vehicles, _) =
            score_of(&problem, &solved(&problem, &apart, 60).routes).unwrap();
        assert_eq!((left_out, vehicles), (0, 3), "seed {seed}");
    }
}

#[test]
fn any_number_of_threads_gives_one_result() {
    for (size, max_duration) in [(620, Some(4000.0)), (1220, None)] {
        let demands = (0..size).map(|city| f64::from(city as u32 % 7)).collect();
        let instance =
            Instance { demands, capacity: Some(30.0), max_duration, ..Instance::default() };
        let problem = instance
            .problem(Profile::new(scattered(size, 1).distances, Travel::Speed(1.0)))
            .unwrap();
        let budget = Budget { iterations: Some(1030), ..Budget::default() };
        let [alone, shared] = [1, 3].map(|threads| {
            let workers = &Workers::new(threads).unwrap();
            solve(&problem, &[], &budget, Control { workers, ..Control::unlimited() }).unwrap()
        });
        assert_eq!((alone.iterations, &alone), (1030, &shared));
        let [first, last] = [&solved(&problem, &[], 0), &alone]
            .map(|plan| score_of(&problem, &plan.routes).unwrap());
        assert!(last < first);
    }
}
