//! Colonies against plain restatements of their rules.

mod baselines;
mod changes;
mod heuristics;
mod shortcuts;

use proptest::prelude::*;

use super::*;
use crate::ants::Building;
use crate::control::Workers;
use crate::environment::Series;
use crate::pheromone::rules::*;
use crate::pheromone::{Immigration, Levels, NO_FOREIGN, Source, Tau0};
use crate::problem::{Neighbours, Problem, edges, invert};
use crate::search::Moves;
use crate::testing::{any_problem, one_way, scattered, seeded};

const LEVELS: Levels = Levels { tours: 6, tau0: Tau0::Length, tau_max: 1.0 };
const ANT_SYSTEM: Scheme = Scheme::AntSystem(AntSystem { rho: 0.5 });

const BEST_WORST: BestWorst = BestWorst {
    rho: 0.1,
    mutation: 0.3,
    sigma: 4.0,
    horizon: 2,
    similarity: 0.95,
    patience: 3,
    tau0: 0.0,
    age: 0,
};

const USUAL: Building =
    Building { ants: 50, alpha: 1.0, beta: 5.0, candidates: Some(20), q0: 0.0, local_search: None };

fn recipe(building: Building, scheme: Scheme) -> Recipe {
    Recipe { ants: AntKind::Constructing(building), scheme, on_change: OnChange::Keep }
}

fn immigrants(sources: &[Source], mutation: f64) -> Scheme {
    let (sources, on_stagnation) = (sources.to_vec(), Vec::new());
    let immigration = Immigration {
        count: 2,
        sources,
        on_stagnation,
        epsilon: 1.0,
        mutation,
        archive: 4,
        judges_best: false,
        current_elite: false,
    };
    Scheme::Immigrants(Immigrants::new(LEVELS, immigration))
}

/// A colony under DBGP.
struct Trial {
    world: Series,
    colony: Colony,
}

impl Trial {
    fn new(problem: Problem, recipe: Recipe, instructions: Instructions) -> Self {
        let mut world = Series::dbgp(problem, 0.5, 3);
        let stage = world.advance().unwrap().0;
        let colony = Colony::new(recipe, stage, 3, instructions, Control::unlimited()).unwrap();
        Self { world, colony }
    }

    fn change(&mut self) {
        self.colony.change(self.world.advance().unwrap().0, None, Control::unlimited()).unwrap();
    }

    fn step(&mut self) {
        self.colony.step(1.0, NO_FOREIGN, Control::unlimited()).unwrap();
    }

    /// τ between places.
    fn trails(&self) -> Vec<Vec<f64>> {
        let ((background, raised), size) = (self.colony.trails(), self.colony.stage.problem.size());
        let mut table = vec![vec![background; size]; size];
        raised.into_iter().for_each(|(a, b, tau)| table[a as usize][b as usize] = tau);
        table
    }

    /// Asserts that τ between cities is `expected`.
    fn assert_trails(&self, expected: &[Vec<f64>]) {
        let (trails, city_at) = (self.trails(), &self.colony.stage.city_at);
        for a in 0..city_at.len() {
            for b in (0..city_at.len()).filter(|&b| b != a) {
                let wanted = expected[city_at[a] as usize][city_at[b] as usize];
                assert!((trails[a][b] / wanted - 1.0).abs() < 1e-8, "{} {wanted}", trails[a][b]);
            }
        }
    }

    fn deposit(&self, table: &mut [Vec<f64>], ant: &Solution) {
        self.deposit_times(table, ant, 1.0);
    }

    fn deposit_times(&self, table: &mut [Vec<f64>], ant: &Solution, weight: f64) {
        for (a, b) in edges(&self.colony.stage.cities(&ant.tour)) {
            table[a as usize][b as usize] += weight / ant.length;
            if self.colony.stage.problem.distances.is_symmetric() {
                table[b as usize][a as usize] += weight / ant.length;
            }
        }
    }
}

/// How often the heaviest, the second heaviest, ... candidate was chosen, and should have been.
#[derive(Default)]
struct Choices {
    seen: [f64; 20],
    expected: [f64; 20],
    fallbacks: u32,
}

impl Choices {
    /// Books the steps of one tour. `eta` and `candidates` restate the heuristic, between places.
    fn follow(
        &mut self,
        recipe: Building,
        trails: &[Vec<f64>],
        eta: impl Fn(u32, u32) -> f64,
        candidates: impl Fn(u32) -> Vec<u32>,
        tour: &[u32],
    ) {
        let position = invert(tour);
        for (step, (here, next)) in edges(tour).enumerate().take(tour.len() - 1) {
            let weight = |to: u32| {
                let tau = trails[here as usize][to as usize];
                tau.powf(recipe.alpha) * eta(here, to).powf(recipe.beta)
            };
            let mut ranked: Vec<_> =
                candidates(here).into_iter().map(|to| (weight(to), to)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            let is_open = |place: u32| position[place as usize] as usize > step;
            let open: Vec<_> = (0..ranked.len()).filter(|&rank| is_open(ranked[rank].1)).collect();
            if open.is_empty() {
                let best = tour[step + 1..].iter().map(|&to| weight(to)).fold(0.0, f64::max);
                assert!(weight(next) >= best * (1.0 - 1e-9));
                self.fallbacks += 1;
                continue;
            }
            let total: f64 = open.iter().map(|&rank| ranked[rank].0).sum();
            for &rank in &open {
                let greedy = if rank == open[0] { recipe.q0 } else { 0.0 };
                self.expected[rank] += greedy + (1.0 - recipe.q0) * ranked[rank].0 / total;
            }
            self.seen[ranked.iter().position(|entry| entry.1 == next).unwrap()] += 1.0;
        }
    }

    fn chi_square(&self) -> f64 {
        let cells = self.seen.iter().zip(self.expected).filter(|(_, expected)| *expected > 5.0);
        cells.map(|(seen, expected)| (seen - expected).powi(2) / expected).sum()
    }
}

#[test]
fn ants_choose_with_the_stated_probabilities_on_every_path() {
    let elitist = || immigrants(&[Source::Elite, Source::Random], 0.01);
    let flat = Scheme::Queue(Queue::new(Levels { tau0: Tau0::Fixed(0.3), ..LEVELS }, 1));
    let cases = [
        (scattered(60, 1), USUAL, elitist()),
        (scattered(300, 2), Building { ants: 12, ..USUAL }, elitist()),
        (scattered(60, 3), Building { beta: 1.0, alpha: 2.0, ..USUAL }, flat.clone()),
        (scattered(60, 4), Building { beta: 2.0, q0: 0.6, candidates: Some(13), ..USUAL }, flat),
        (one_way(60, 5), Building { beta: 2.0, ..USUAL }, ANT_SYSTEM),
        (scattered(60, 6), USUAL, Scheme::AntSystem(AntSystem { rho: 0.95 })),
    ];
    for (problem, building, scheme) in cases {
        for instructions in Instructions::available() {
            let (width, recipe) = (building.candidates.unwrap(), recipe(building, scheme.clone()));
            let lists = Neighbours::new(&problem, width, Control::unlimited()).unwrap();
            let mut trial = Trial::new(problem.clone(), recipe.clone(), instructions);
            let mut choices = Choices::default();
            for iteration in 0..100 {
                if iteration % 10 == 9 {
                    trial.change();
                }
                let trails = trial.trails();
                trial.step();
                for ant in trial.colony.tours() {
                    let eta = |a, b| 1.0 / problem.distances.get(a, b);
                    choices.follow(building, &trails, eta, |at| lists.of(at).to_vec(), &ant.tour);
                }
            }
            // The 99.9% point for 20 degrees of freedom.
            assert!(choices.chi_square() < 45.3, "{} for {recipe:?}", choices.chi_square());
            assert!(choices.fallbacks > 100 && choices.expected[6] > 50.0);
        }
    }
}

#[test]
fn ant_system_equals_a_full_matrix_that_evaporates() {
    // Ten ants make the trails a plain matrix, and nine leave them sparse.
    let problems = [scattered(40, 1), one_way(40, 2)];
    for (problem, ants) in problems.into_iter().flat_map(|each| [(each.clone(), 9), (each, 10)]) {
        let few = recipe(Building { ants, candidates: Some(7), ..USUAL }, ANT_SYSTEM);
        let mut trial = Trial::new(problem, few, Instructions::fastest());
        let stage = trial.colony.stage.clone();
        let nearest = stage.problem.nearest_neighbour_tour(invert(&stage.city_at)[0]);
        let mut table = vec![vec![2.0 / stage.problem.measure(nearest).length; 40]; 40];
        for iteration in 0..600 {
            if iteration % 90 == 89 {
                trial.change();
            }
            trial.step();
            table.iter_mut().flatten().for_each(|tau| *tau *= 0.5);
            trial.colony.tours().iter().for_each(|ant| trial.deposit(&mut table, ant));
            trial.assert_trails(&table);
        }
    }
}

#[test]
fn max_min_equals_a_full_matrix_held_between_its_bounds() {
    let (rho, p_best, n) = (0.2, 0.05_f64, 30.0);
    let scheme = Scheme::MaxMin(MaxMin { rho, p_best, best_every: None, among_candidates: false });
    let few = recipe(Building { ants: 5, candidates: Some(6), ..USUAL }, scheme);
    let mut trial = Trial::new(scattered(30, 1), few, Instructions::fastest());
    let mut table = vec![vec![f64::INFINITY; 30]; 30];
    for iteration in 0..200 {
        if iteration % 40 == 39 {
            trial.change();
        }
        trial.step();
        table.iter_mut().flatten().for_each(|tau| *tau *= 1.0 - rho);
        trial.deposit(&mut table, Solution::shortest(trial.colony.tours()).unwrap());
        let (most, root) =
            (1.0 / (rho * trial.colony.best().unwrap().length), p_best.powf(1.0 / n));
        let least = most * (1.0 - root) / ((n / 2.0 - 1.0) * root);
        table.iter_mut().flatten().for_each(|tau| *tau = tau.clamp(least, most));
        trial.assert_trails(&table);
    }
}

#[test]
fn the_memory_holds_the_best_ants_and_copies_of_the_earlier_elite() {
    let copies = recipe(USUAL, immigrants(&[Source::Elite], 0.0));
    let mut trial = Trial::new(scattered(50, 1), copies, Instructions::fastest());
    for iteration in 0..30 {
        let elite = trial.colony.best().map(|best| trial.colony.stage.cities(&best.tour));
        if iteration % 5 == 4 {
            trial.change();
        }
        trial.step();
        let (colony, mut ants) = (&trial.colony, trial.colony.tours().to_vec());
        ants.sort_by(|a, b| a.length.total_cmp(&b.length));
        let elite = elite.unwrap_or(colony.stage.cities(&ants[0].tour));
        let best = ants[..4].iter().map(|ant| colony.stage.cities(&ant.tour));
        let memory =
            colony.pheromone.rule().tours().into_iter().map(|tour| colony.stage.cities(tour));
        assert!(memory.eq(best.chain([elite.clone(), elite])));
        if iteration % 5 == 4 {
            assert_eq!(colony.best(), Some(&ants[0]), "immigrants are not the best so far");
        }
    }
}

#[test]
fn an_interrupted_step_leaves_no_trace() {
    let start = || Trial::new(scattered(90, 1), recipe(USUAL, ANT_SYSTEM), Instructions::fastest());
    let (mut broken, mut whole) = (start(), start());
    let stopped = Control { interrupted: &|| true, ..Control::unlimited() };
    assert_eq!(broken.colony.step(1.0, NO_FOREIGN, stopped), Err(Error::Interrupted));
    broken.step();
    whole.step();
    assert_eq!(broken.colony.tours(), whole.colony.tours());
}

fn any_recipe() -> impl Strategy<Value = Recipe> {
    let schemes = prop::sample::select(vec![
        ANT_SYSTEM,
        Scheme::MaxMin(MaxMin {
            rho: 0.1,
            p_best: 0.05,
            best_every: Some(1),
            among_candidates: true,
        }),
        Scheme::Queue(Queue::new(LEVELS, 1)),
        Scheme::AntColonySystem(AntColonySystem { rho: 0.1 }),
        Scheme::Elitist(Elitist { rho: 0.5, elitists: None }),
        Scheme::RankBased(RankBased { rho: 0.1, ranks: 6 }),
        Scheme::BestWorst(BEST_WORST),
        immigrants(&[Source::Random, Source::Elite, Source::Memory], 0.1),
    ]);
    let searches =
        prop::option::weighted(0.3, prop::sample::select(vec![Moves::OrOpt, Moves::ThreeOpt]));
    let sizes = (1..80_usize, prop::option::of(1..30_usize));
    let reactions = prop::sample::select(vec![OnChange::Keep, OnChange::Forget, OnChange::Restart]);
    (schemes, sizes, 0.0..30.0, prop::sample::select(vec![0.0, 0.9]), searches, reactions).prop_map(
        |(scheme, (ants, candidates), beta, q0, local_search, on_change)| {
            let building = Building { ants, candidates, beta, q0, local_search, ..USUAL };
            let ants = match scheme {
                Scheme::AntColonySystem(_) => AntKind::LocalUpdate { building, xi: 0.1 },
                _ => AntKind::Constructing(building),
            };
            Recipe { ants, scheme, on_change }
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_ant_is_feasible_and_the_same_on_any_path_or_thread_count(
        problem in any_problem(2..300),
        recipe in any_recipe(),
    ) {
        let start = |instructions| Trial::new(problem.clone(), recipe.clone(), instructions);
        let mut plain = start(Instructions::PORTABLE);
        let mut others: Vec<_> = Instructions::available().into_iter().rev().take(2).map(start).collect();
        let workers = &Workers::new(3).unwrap();
        for _ in 0..3 {
            plain.step();
            for other in &mut others {
                other.colony.step(1.0, NO_FOREIGN, Control { workers, ..Control::unlimited() }).unwrap();
                prop_assert_eq!(plain.colony.tours(), other.colony.tours());
            }
            for trial in others.iter_mut().chain([&mut plain]) {
                trial.change();
                trial.step();
            }
            let ants = plain.colony.tours().iter().map(|ant| &ant.tour[..]);
            for tour in ants.chain(plain.colony.pheromone.rule().tours()) {
                prop_assert_eq!(plain.colony.stage.verify(tour), Ok(()));
            }
        }
    }
}

#[test]
fn all_paths_agree_on_each_side_of_the_sizes_that_choose_a_kernel() {
    for size in [256, 257, 512, 513, 1024, 1025] {
        // By the last iterations, stranded ants read a matrix of trails or the long lists.
        for (scheme, ants) in [(ANT_SYSTEM, 13), (immigrants(&[Source::Random], 0.0), 110)] {
            let recipe = recipe(Building { ants, ..USUAL }, scheme);
            let last_tours = |instructions| {
                let mut trial = Trial::new(scattered(size, 1), recipe.clone(), instructions);
                (0..10).for_each(|_| trial.step());
                trial.change();
                (0..2).for_each(|_| trial.step());
                trial.colony.tours().to_vec()
            };
            let tours: Vec<_> = Instructions::available().into_iter().map(last_tours).collect();
            assert!(tours.iter().all(|each| *each == tours[0]), "{size} places, {ants} ants");
        }
    }
}
