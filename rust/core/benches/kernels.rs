//! The inner loops, one at a time: `cargo bench`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use dynaco_core::ants::{AntKind, Building, Instructions};
use dynaco_core::colony::{Colony, Recipe};
use dynaco_core::control::Control;
use dynaco_core::environment::{Series, Stage};
use dynaco_core::measure::{Tally, diversity};
use dynaco_core::pheromone::rules::{AntSystem, Queue};
use dynaco_core::pheromone::{Levels, NO_FOREIGN, Scheme, Tau0};
use dynaco_core::problem::{Distances, Metric, Neighbours, Problem};
use dynaco_core::search::{LocalSearch, Moves, WIDTH};
use rand::{RngExt, SeedableRng};

const ANTS: usize = 50;

fn scattered(size: usize) -> Problem {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let mut point = || [rng.random_range(0.0..1e4), rng.random_range(0.0..1e4), 0.0];
    let points: Vec<_> = (0..size).map(|_| point()).collect();
    Problem::new(Distances::from_points(Metric::Rounded, &points).unwrap())
}

fn step(colony: &mut Colony) {
    colony.step(1.0, NO_FOREIGN, Control::unlimited()).unwrap();
}

fn warmed_up(problem: &Problem, scheme: Scheme, instructions: Instructions) -> Colony {
    let (alpha, beta, candidates) = (1.0, 5.0, Some(20));
    let building = Building { ants: ANTS, alpha, beta, candidates, q0: 0.0, local_search: None };
    let recipe = Recipe { ants: AntKind::Constructing(building), scheme, ..Recipe::focused() };
    let stage = Stage::plain(problem.clone());
    let mut colony = Colony::new(recipe, stage, 1, instructions, Control::unlimited()).unwrap();
    (0..10).for_each(|_| step(&mut colony));
    colony
}

fn kernels(criterion: &mut Criterion) {
    let control = Control::unlimited();
    let levels = Levels { tours: 6, tau0: Tau0::Length, tau_max: 1.0 };
    let queue = || Scheme::Queue(Queue::new(levels, 1));
    for size in [200, 1000, 10_000] {
        let (problem, mut group) =
            (scattered(size), criterion.benchmark_group(format!("{size} cities")));
        group.sample_size(20).throughput(Throughput::Elements((size * ANTS) as u64));
        for instructions in Instructions::available() {
            let path = instructions.name();
            for (name, scheme) in [
                ("stored tours", queue()),
                ("evaporation", Scheme::AntSystem(AntSystem { rho: 0.5 })),
            ] {
                let mut colony = warmed_up(&problem, scheme, instructions);
                group
                    .bench_function(BenchmarkId::new(name, path), |b| b.iter(|| step(&mut colony)));
            }
        }
        let mut colony = warmed_up(&problem, queue(), Instructions::fastest());
        let (ants, mut tally) = (colony.tours().to_vec(), Tally::default());
        group.bench_function("diversity", |b| {
            b.iter(|| diversity(&problem, black_box(&ants), &mut tally))
        });

        group.throughput(Throughput::Elements(size as u64));
        group.bench_function("neighbour lists", |b| {
            b.iter(|| Neighbours::new(&problem, 20, control))
        });
        let (lists, mut search) =
            (Neighbours::new(&problem, WIDTH, control).unwrap(), LocalSearch::default());
        group.bench_function("3-opt", |b| {
            b.iter(|| {
                let tour = &mut ants[0].tour.clone();
                search.improve(&problem, &lists, Moves::ThreeOpt, tour, |_, _| false, control)
            });
        });
        let mut world = Series::dbgp(problem.clone(), 0.5, 1);
        group.bench_function("change", |b| {
            b.iter(|| colony.change(world.advance().unwrap().0, None, control))
        });
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
