//! Small problems whose answers can be worked out on paper.

use super::generator::table;
use super::*;
use crate::problem::Distances;

/// Locations one unit apart on a line, and vehicles based at the first.
fn on_a_line(jobs: Vec<Job>, vehicles: Vec<Vehicle>) -> Problem {
    let matrix = (0..2500_i32).map(|cell| f64::from((cell / 50 - cell % 50).abs())).collect();
    let roads =
        Profile::new(Distances::from_matrix(50, matrix).unwrap().into(), Travel::Speed(1.0));
    Problem { profiles: vec![roads], jobs, vehicles, ..Problem::default() }
}

fn between(location: u32, opens: f64, closes: f64) -> Job {
    Job { windows: vec![Window::new(opens, closes)], ..Job::at(location) }
}

fn route(jobs: &[u32]) -> Route {
    jobs.iter().copied().map(Activity::Job).collect()
}

#[test]
fn a_vehicle_sets_off_late_only_if_its_duration_costs() {
    let mut problem =
        on_a_line(vec![between(10, 0.0, 50.0), between(20, 100.0, 200.0)], vec![Vehicle::at(0)]);
    let early = problem.schedule(0, &route(&[0, 1]));
    assert_eq!(
        (early.stops[0].set_off, early.departure, early.latest_departure),
        (0.0, 40.0, 40.0)
    );
    problem.vehicles[0].costs.duration = 2.0;
    let late = problem.schedule(0, &route(&[0, 1]));
    assert_eq!((late.stops[0].set_off, late.duration, late.waiting), (40.0, 80.0, 40.0));
    assert_eq!(late.cost.total(), 40.0 + 160.0);
}

#[test]
fn a_punctual_vehicle_takes_the_later_window_that_spares_it_the_wait() {
    let twice =
        Job { windows: vec![Window::new(0.0, 20.0), Window::new(90.0, 95.0)], ..Job::at(10) };
    let problem = on_a_line(vec![twice, between(20, 100.0, 200.0)], vec![Vehicle::at(0)]);
    let plan = problem.evaluate_with(&[route(&[0, 1])], SetOff::Punctually).unwrap();
    assert_eq!((plan.schedules[0].departure, plan.schedules[0].waiting), (80.0, 0.0));
}

#[test]
fn a_break_is_taken_on_the_road_and_delays_the_arrival() {
    let rest = Break { duration: 30.0, windows: vec![Window::new(15.0, 20.0)], ..Break::default() };
    let problem =
        on_a_line(vec![Job::at(40)], vec![Vehicle { breaks: vec![rest], ..Vehicle::at(0) }]);
    let schedule = problem.schedule(0, &route(&[0]));
    assert_eq!(
        schedule.breaks,
        [Rest { index: 0, before: 0, start: 15.0, end: 45.0, driven: 15.0 }]
    );
    assert_eq!(
        (schedule.stops[0].arrival, schedule.finish.end, schedule.waiting),
        (70.0, 110.0, 0.0)
    );
}

#[test]
fn one_vehicle_reloads_as_often_as_it_must() {
    let jobs = (1..=12).map(|at| Job { delivery: vec![0.1], ..Job::at(at) }).collect();
    let van =
        Vehicle { capacity: vec![Some(0.3)], reloads: vec![Reload::default()], ..Vehicle::at(0) };
    let problem = on_a_line(jobs, vec![van]);
    let plan = problem.evaluate(&solved(&problem, &[], 50).routes).unwrap();
    assert!(plan.holds() && plan.unassigned.is_empty());
    assert_eq!(plan.cost.total(), 2.0 * (12.0 + 9.0 + 6.0 + 3.0));
}

#[test]
fn a_far_cluster_is_served_if_it_pays_as_a_whole() {
    for (prize, served) in [(11.0, 10), (9.0, 0)] {
        let jobs = (40..50).map(|at| Job { prize: Some(prize), ..Job::at(at) }).collect();
        let plan = solved(&on_a_line(jobs, vec![Vehicle::at(0)]), &[], 100);
        assert_eq!(plan.routes[0].len(), served);
    }
}

#[test]
fn a_reason_names_the_vehicle_that_comes_nearest_and_the_amount() {
    let skilled =
        |start| Vehicle { skills: vec![7], capacity: vec![None, Some(5.0)], ..Vehicle::at(start) };
    let needs = |job: Job| Job { skills: vec![7], ..job };
    let jobs = vec![
        needs(between(30, 0.0, 8.0)),
        needs(Job { delivery: vec![1.0, 7.5], ..Job::at(1) }),
        Job { skills: vec![7, 9], ..Job::at(1) },
        Job { delivery: vec![0.0, 4.0], vehicles: Some(vec![1]), priority: 1, ..Job::at(1) },
        Job { delivery: vec![0.0, 3.0], vehicles: Some(vec![1]), ..Job::at(1) },
    ];
    let problem = on_a_line(jobs, vec![Vehicle::at(30), skilled(0), skilled(10)]);
    let plan = solved(&problem, &[], 1);
    let found = problem.reasons(&plan.routes, &plan.unassigned).into_iter().map(|reason| {
        let Violation { constraint, amount, index, .. } = reason.violation.unwrap();
        (reason.cause, reason.vehicle.unwrap(), constraint, amount, index)
    });
    let expected = [
        (Cause::Alone, 2, Constraint::Window, 12.0, None),
        (Cause::Alone, 1, Constraint::Capacity, 2.5, Some(1)),
        (Cause::Alone, 0, Constraint::Skill, 1.0, Some(7)),
        (Cause::NoRoom, 1, Constraint::Capacity, 2.0, Some(1)),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn the_one_sequence_that_serves_everyone_is_found() {
    let matrix =
        [0, 6, 21, 2, 12, 6, 0, 22, 22, 12, 21, 22, 0, 27, 12, 2, 22, 27, 0, 12, 12, 12, 12, 12, 0];
    let distances = Distances::from_matrix(5, matrix.map(f64::from).to_vec()).unwrap();
    let windows = [(0, 250), (34, 58), (21, 65), (22, 80), (98, 151)];
    let instance = Instance {
        windows: windows.map(|(opens, closes)| Window::new(opens.into(), closes.into())).to_vec(),
        service_times: vec![0.0, 8.0, 4.0, 6.0, 10.0],
        vehicles: Some(1),
        is_open: true,
        ..Instance::default()
    };
    let problem = instance.problem(Profile::new(distances.into(), Travel::Speed(1.0))).unwrap();
    assert_eq!(solved(&problem, &[], 1).routes, [route(&[1, 0, 2, 3])]);
}

#[test]
fn stops_are_reached_by_way_of_others_when_most_roads_are_closed() {
    for seed in 0..12 {
        let (size, rng) = (9 + seed as usize % 12, &mut rng(seed));
        let places: Vec<_> = (0..size as u32).collect();
        let mut matrix = table(size, 0.7, rng).matrix_of(&places);
        // One round trip is sure to be open.
        (0..size).for_each(|from| matrix[from * size + (from + 1) % size] = 100.0);
        let roads =
            Profile::new(Distances::from_matrix(size, matrix).unwrap().into(), Travel::Speed(1.0));
        let problem = Instance { vehicles: Some(1), ..Instance::default() }.problem(roads).unwrap();
        let plan = problem.evaluate(&solved(&problem, &[], 100).routes).unwrap();
        assert!(plan.holds() && plan.unassigned.is_empty(), "seed {seed}");
    }
}

#[test]
fn a_route_that_can_wait_for_the_next_wave_pays_no_price() {
    let used = |dispatch_price| {
        let priced = (1..9).map(|index| Job { dispatch_price, ..Job::at(10 + index) });
        let jobs = [between(20, 0.0, 30.0)].into_iter().chain(priced).collect();
        let problem = Problem { next_wave: Some(60.0), ..on_a_line(jobs, vec![Vehicle::at(0); 2]) };
        let budget = Budget { iterations: Some(30), ..Budget::default() };
        let plan = solve(&problem, &[], &budget, Control::unlimited()).unwrap();
        plan.routes.iter().filter(|route| !route.is_empty()).count()
    };
    assert_eq!([used(100.0), used(1.0)], [2, 1]);
}

#[test]
fn a_job_that_never_fits_does_not_hold_up_the_search() {
    let mut rng = rng(1);
    let jobs: Vec<_> = (0..120)
        .map(|_| Job { delivery: vec![1.0], ..between(rng.random_range(1..50), 0.0, 1000.0) })
        .collect();
    let vehicles = vec![Vehicle { capacity: vec![Some(10.0)], ..Vehicle::at(0) }; 20];
    // On a line, the best routes take the furthest ten jobs, then the next ten, and so on.
    let mut places: Vec<_> = jobs.iter().map(|job| f64::from(job.location)).collect();
    places.sort_by(|a, b| b.total_cmp(a));
    let shortest = 2.0 * places.iter().step_by(10).sum::<f64>();
    let start: Vec<_> =
        (0..12).map(|van| route(&Vec::from_iter(10 * van..10 * van + 10))).collect();
    for misfit in [Job { delivery: vec![11.0], ..Job::at(7) }, between(7, 0.0, 6.0)] {
        let problem = on_a_line([&jobs[..], &[misfit]].concat(), vehicles.clone());
        let budget = Budget { iterations: Some(150), ..Budget::default() };
        let plan = solve(&problem, &start, &budget, Control::unlimited()).unwrap();
        assert_eq!(plan.unassigned, [120]);
        let length: f64 =
            (0..).zip(&plan.routes).map(|(van, route)| problem.schedule(van, route).distance).sum();
        assert!(length <= 1.02 * shortest, "{length} against {shortest}");
    }
}

#[test]
fn waiting_for_the_next_wave_costs_the_lateness_that_it_causes() {
    for (price, cost) in [(500.0, 100.0), (70.0, 70.0)] {
        let job = Job { late_cost: Some(2.0), dispatch_price: price, ..between(20, 0.0, 30.0) };
        let problem =
            Problem { next_wave: Some(60.0), ..on_a_line(vec![job], vec![Vehicle::at(0)]) };
        assert_eq!(problem.schedule(0, &route(&[0])).cost.total(), 40.0 + cost);
    }
}

#[test]
fn bad_input_names_the_job_and_the_field() {
    let problem =
        on_a_line(vec![Job::at(1), Job { service: -1.0, ..Job::at(2) }], vec![Vehicle::at(0)]);
    assert!(problem.validate().unwrap_err().to_string().starts_with("job 1: service:"));
    let problem = on_a_line(vec![Job::at(1)], vec![Vehicle::at(0)]);
    assert_eq!(
        problem.evaluate(&[route(&[0, 0])]).unwrap_err().to_string(),
        "route 0: job 0 is served twice"
    );
}
