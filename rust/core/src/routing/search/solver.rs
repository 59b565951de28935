//! The solver as its callers see it, whichever segments their problem needs.

use std::borrow::Cow;
use std::time::Instant;

use serde::Serialize;

use super::annealing::{Annealing, Course};
use super::construction::{Optional, complete};
use super::context::Context;
use super::exhaustive;
use super::insertion::{self, Criteria, Workspace};
use super::relaxation::by_way_of_others;
use super::repair::{broken, excuse, repair};
use super::routes::Routes;
use super::run::Run;
use super::savings::{savings, savings_apply};
use super::tier::Tier;
use crate::control::Control;
use crate::random::{Purpose, Stream, stream};
use crate::routing::segment::{General, Loaded, Priced, Segment, Timed, Untimed};
use crate::routing::{Problem, Route};
use crate::{Error, Result};

/// Calls a generic function with the segments of a tier.
macro_rules! with_segments {
    ($tier:expr, $function:ident($($argument:expr),*)) => {
        match $tier {
            Tier::Untimed => $function::<Untimed>($($argument),*),
            Tier::Timed => $function::<Timed>($($argument),*),
            Tier::Loaded => $function::<Loaded>($($argument),*),
            Tier::Priced => $function::<Priced>($($argument),*),
            Tier::General => $function::<General>($($argument),*),
        }
    };
}

/// How long to search. Without a deadline, the same problem, start and budget give the same plan.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Each has 64 moves. With 0, routes are only repaired and completed. With `None`, the deadline
    /// decides.
    pub iterations: Option<u64>,
    pub seed: u64,
    /// A factor on the temperature. Below 1, the search stays nearer to its start.
    pub heat: f64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { iterations: None, seed: 0, heat: 1.0 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Solution {
    /// One for each vehicle.
    pub routes: Vec<Route>,
    pub unassigned: Vec<u32>,
    /// The iterations done. A problem that is solved exactly counts as having done all that were asked.
    pub iterations: u64,
}

/// The cheapest way to add a job to some routes.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Insertion {
    pub vehicle: u32,
    /// What it adds to the cost of that vehicle's route.
    pub cost: f64,
    /// That route, with the job.
    pub route: Route,
}

/// The best plan that the budget finds, from the routes of the first vehicles.
///
/// `start` may be empty, partial or broken. Only a job that is on board ever breaks a rule, and no
/// other job makes that worse. A deadline ends the search, but not the insertion of missing jobs.
///
/// ```
/// use dynaco_core::control::Control;
/// use dynaco_core::problem::Distances;
/// use dynaco_core::routing::*;
///
/// let distances = Distances::from_matrix(2, vec![0.0, 5.0, 5.0, 0.0])?;
/// let problem = Problem {
///     profiles: vec![Profile::new(distances.into(), Travel::Speed(1.0))],
///     jobs: vec![Job::at(1), Job { windows: vec![Window::new(0.0, 4.0)], ..Job::at(1) }],
///     vehicles: vec![Vehicle::at(0)],
///     ..Problem::default()
/// };
/// let budget = Budget { iterations: Some(1), ..Budget::default() };
/// let plan = solve(&problem, &[], &budget, Control::unlimited())?;
/// assert_eq!(plan.routes, [[Activity::Job(0)]]);
/// let why = problem.reasons(&plan.routes, &plan.unassigned)[0].violation.unwrap();
/// assert_eq!((why.constraint, why.amount), (Constraint::Window, 1.0));
/// # Ok::<(), dynaco_core::Error>(())
/// ```
pub fn solve(
    problem: &Problem,
    start: &[Route],
    budget: &Budget,
    control: Control,
) -> Result<Solution> {
    let mut solver = Solver::new(problem, start, budget.seed, control)?;
    solver.run(budget.iterations, budget.heat, control)?;
    Ok(solver.solution())
}

/// A search that can be resumed. It has a plan that holds at all times.
pub struct Solver<'a> {
    context: Context<'a>,
    search: Box<dyn Search>,
    seed: u64,
    runs: u64,
    iterations: u64,
    /// Whether the next run is the first, and there were no routes to start from.
    is_fresh: bool,
    /// Whether a tiny problem is solved by trying everything.
    pub(in crate::routing) enumerates: bool,
}

/// [`Annealing`], whatever its segments.
trait Search: Send {
    fn best(&self) -> &[Route];
    fn leaves_out(&self) -> bool;
    /// Goes on from these routes if they are better than the best.
    fn offer(&mut self, context: &Context, routes: &[Route], run: &mut Run) -> Result<()>;
    fn cool(&mut self, context: &Context, run: &mut Run, is_fresh: bool) -> Result<()>;
}

impl<'a> From<&'a Problem> for Cow<'a, Problem> {
    fn from(problem: &'a Problem) -> Self {
        Cow::Borrowed(problem)
    }
}

impl From<Problem> for Cow<'_, Problem> {
    fn from(problem: Problem) -> Self {
        Cow::Owned(problem)
    }
}

impl<'a> Solver<'a> {
    /// Repairs the routes of `start`, and inserts the jobs that they lack.
    pub fn new(
        problem: impl Into<Cow<'a, Problem>>,
        start: &[Route],
        seed: u64,
        control: Control,
    ) -> Result<Self> {
        let problem = problem.into();
        problem.validate()?;
        problem.validate_routes(start)?;
        let (context, rng) = (Context::new(problem), &mut stream(seed, Purpose::Ant, 0, 0));
        let (context, search) = with_segments!(context.tier, begin(context, start, rng, control))?;
        let is_fresh = start.iter().all(Vec::is_empty);
        Ok(Self { context, search, seed, runs: 0, iterations: 0, is_fresh, enumerates: true })
    }

    /// Runs one cooling from the best plan so far, for some iterations or until the deadline.
    pub fn run(&mut self, iterations: Option<u64>, heat: f64, control: Control) -> Result<()> {
        let Self { context, search, .. } = self;
        if !(0.0..f64::INFINITY).contains(&heat) {
            return Err(Error::Invalid("heat: must be a number of 0 or more".into()));
        } else if iterations == Some(0) || context.tasks.is_empty() || context.types.is_empty() {
            return Ok(());
        }
        self.runs += 1;
        let (rng, began) = (stream(self.seed, Purpose::Ant, self.runs, 0), Instant::now());
        let mut run = Run { control, began, iterations, done: 0, heat, rng };
        if let Some(routes) = self.enumerates.then(|| exhaustive::best_routes(context)).flatten() {
            // No move can improve on these routes, so none is made.
            self.iterations += iterations.unwrap_or(1);
            return search.offer(context, &routes, &mut run);
        }
        if search.leaves_out() && self.runs == 1 {
            let share =
                control.deadline.map(|end| began + end.saturating_duration_since(began) / 3);
            let each = iterations.map_or(100, |all| (all / 4).clamp(1, 100));
            if let Some(routes) =
                by_way_of_others(context, search.best(), each, &mut run.rng, control.until(share))?
            {
                search.offer(context, &routes, &mut run)?;
            }
            run.began = Instant::now();
        }
        let outcome = search.cool(context, &mut run, std::mem::take(&mut self.is_fresh));
        self.iterations += run.done;
        outcome
    }

    /// Each vehicle's route in the best plan so far.
    pub fn routes(&self) -> &[Route] {
        self.search.best()
    }

    pub fn solution(&self) -> Solution {
        let (routes, iterations) = (self.routes().to_vec(), self.iterations);
        Solution { unassigned: self.context.problem.unassigned(&routes), routes, iterations }
    }
}

fn begin<'a, S: Segment>(
    context: Context<'a>,
    start: &[Route],
    rng: &mut Stream,
    control: Control,
) -> Result<(Context<'a>, Box<dyn Search>)> {
    let (context, mut routes, mut focus) = repair::<S>(context, start.to_vec());
    let is_fresh = routes.used().is_empty();
    if is_fresh && savings_apply(&context) {
        match savings::<S>(&context, control) {
            Err(Error::OutOfTime) => {}
            saved => routes = Routes::new(&context, &saved?),
        }
    }
    focus.extend(complete(&context, &mut routes, Optional::Profitable, rng, control)?);
    let mut search = Annealing::new(&context, routes);
    if !is_fresh {
        search.focus = focus;
    }
    Ok((context, Box::new(search)))
}

impl<S: Segment> Search for Annealing<S> {
    fn best(&self) -> &[Route] {
        &self.best
    }

    fn leaves_out(&self) -> bool {
        self.best_score.loss > 0
    }

    fn offer(&mut self, context: &Context, routes: &[Route], run: &mut Run) -> Result<()> {
        let failing = broken(context, &mut self.routes);
        self.routes.fleet_limit = u32::MAX;
        self.routes.assign(context, &self.part, routes);
        // The schedule forgives a little more rounding than the segments do.
        if broken(context, &mut self.routes).iter().all(|route| failing.contains(route)) {
            complete(context, &mut self.routes, Optional::Profitable, &mut run.rng, run.control)?;
            let completed = self.routes.to_routes(context);
            self.move_to(context, &completed);
        }
        self.return_to_best(context);
        Ok(())
    }

    fn cool(&mut self, context: &Context, run: &mut Run, is_fresh: bool) -> Result<()> {
        if self.course.above_best != 0.0 || self.score(context).loss != self.best_score.loss {
            let price = self.course.price.min(0.0);
            self.return_to_best(context);
            self.course = Course { price, ..self.course };
        }
        if is_fresh && context.has_prizes {
            complete(context, &mut self.routes, Optional::All, &mut run.rng, run.control)?;
            let routes = self.routes.to_routes(context);
            self.move_to(context, &routes);
        }
        run.cool(context, self)
    }
}

impl Problem {
    /// For each job on none of the routes, the cheapest way to add it and nothing else.
    ///
    /// A shipment is added whole. A route that breaks a limit already takes what makes it no worse.
    pub fn cheapest_insertions(
        &self,
        routes: &[Route],
        jobs: &[u32],
    ) -> Result<Vec<Option<Insertion>>> {
        self.validate()?;
        self.validate_routes(routes)?;
        self.validate_left_out(routes, jobs)?;
        let context = Context::new(self.into());
        Ok(with_segments!(context.tier, cheapest(context, routes, jobs)))
    }
}

fn cheapest<S: Segment>(
    mut context: Context,
    given: &[Route],
    jobs: &[u32],
) -> Vec<Option<Insertion>> {
    let mut routes = Routes::<S>::new(&context, given);
    let broken = broken(&context, &mut routes);
    if !broken.is_empty() {
        let mut problem = context.problem;
        for vehicle in broken {
            let route = given.get(vehicle as usize).map_or(&[][..], Vec::as_slice);
            excuse(problem.to_mut(), &mut routes.evaluator, vehicle, route);
        }
        context = Context::new(problem);
        routes = Routes::new(&context, given);
    }
    let (context, space, rng) =
        (&context, &mut Workspace::default(), &mut stream(0, Purpose::Ant, 0, 0));
    let insert = |&job: &u32| {
        let jobs = &[context.leader(job)];
        context.with_partner(jobs[0]).all(|job| !routes.node(job).is_placed()).then_some(())?;
        let position =
            insertion::Insertion::new(context, &mut routes, jobs, Criteria::STRICT, space, rng)
                .anywhere()?;
        let (vehicle, mut route) = (routes.node(position.before).route, Route::new());
        position.fill(context, &mut routes, jobs);
        routes.copy_route(context, vehicle, &mut route);
        routes.undo();
        Some(Insertion { vehicle, cost: position.cost, route })
    };
    jobs.iter().map(insert).collect()
}
