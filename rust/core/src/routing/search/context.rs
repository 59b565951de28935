//! A problem in the form that the search reads.

pub mod bounds;
mod legs;

use std::borrow::Cow;
use std::sync::OnceLock;

use self::bounds::Bounds;
use super::adjacency::Adjacent;
use super::compatibility::Compatibility;
use super::neighbours::Neighbours;
use super::tier::{Tier, is_timed, tier};
use crate::NOWHERE;
use crate::routing::schedule::Evaluator;
use crate::routing::segment::{Limits, Segment, Source, Stop, Units};
use crate::routing::{Backhauls, Job, Problem, Profile, Travel, Vehicle};

/// What leaving out jobs counts for. From the highest bits down, it holds the jobs on board, the
/// priority, the jobs of the last plan and the jobs without a prize, so that sums compare in turn.
pub type Loss = u128;
pub const PLANNED: Loss = 1 << 20;
const PRIORITY: Loss = 1 << 40;
pub const ON_BOARD: Loss = 1 << 100;

/// The room of a vehicle whose load only the segments follow.
const ANY_ROOM: i64 = 1 << 61;

/// On real streets the two directions differ by less than this share, on average. The way back is
/// then taken to be at least so much of the way there.
const STREETS: f64 = 0.15;
const ONE_WAY: f64 = 0.7;

/// What the moves need to know of a job.
#[derive(Clone, Copy)]
pub struct Task {
    /// What the job takes of a vehicle's room, wherever on the route it stands.
    pub weight: i64,
    pub place: u32,
    /// The other job of its shipment, or `NOWHERE`.
    pub partner: u32,
    pub planned_on: u32,
    /// The second job of a shipment moves with the first, which has the loss and the prize of both.
    pub is_second: bool,
}

/// A run of vehicles that are equal and may serve the same jobs.
pub struct VehicleType {
    pub first: u32,
    pub limits: Limits,
    /// The weight of jobs that an empty vehicle has room for.
    pub room: i64,
    pub fixed: f64,
    /// The cost of a unit of distance. It covers driving time where that follows from distance.
    pub rate: f64,
    /// Whether a leg costs just its distance at that rate.
    pub is_proportional: bool,
    /// Whether its times follow from the first profile's distances, at one speed.
    has_speed: bool,
    /// The time that it then takes for a unit of distance, and else for a unit of its profile's time.
    pace: f64,
    pub start: u32,
    pub end: u32,
    pub under_way: bool,
    profile: u32,
    driving_cost: f64,
}

/// The cost of driving over a closed road, and of a unit of any other violation.
#[derive(Clone, Copy)]
pub struct Relaxation {
    pub closed_road: f64,
    pub violation: f64,
}

/// The *nodes* of a search are the jobs, then the start and the end of each vehicle, then reloads.
pub struct Context<'a> {
    pub problem: Cow<'a, Problem>,
    /// The first profile. Nodes have places in its distances.
    pub roads: Profile,
    pub neighbours: Neighbours,
    pub tasks: Vec<Task>,
    pub types: Vec<VehicleType>,
    pub type_of: Vec<u32>,
    pub compatibility: Compatibility,
    pub units: Units,
    /// A blank one, to be copied.
    pub evaluator: Evaluator,
    pub tier: Tier,
    /// Whether segments are only a bound, so that the schedule has the last word.
    pub needs_schedule: bool,
    /// If set, no rule binds, and these are the prices of breaking them.
    pub relaxation: Option<Relaxation>,
    /// Whether a route can be late.
    pub is_timed: bool,
    /// Whether vehicles differ in their room.
    pub has_sizes: bool,
    pub has_reloads: bool,
    pub has_prizes: bool,
    /// The least cost of a unit of distance, or 0 if a detour says nothing about its cost.
    pub least_rate: f64,
    /// The share of a distance that the way back is taken to have at least. It is 0 if they differ much.
    pub symmetry: f64,
    /// The mean weight of all the jobs at one address.
    pub mean_weight: f64,
    pub move_cost: f64,
    /// For each job, whether some vehicle could serve it alone. It is found when first asked for.
    is_servable: Vec<OnceLock<bool>>,
    /// These too are found when first asked for.
    adjacent: Vec<OnceLock<Adjacent>>,
    bounds: OnceLock<Bounds>,
    /// The least factor that any vehicle has on the first profile's times, or 0 if some has others.
    pub least_slowness: f64,
}

impl<'a> Context<'a> {
    /// The problem must be valid.
    pub fn new(problem: Cow<'a, Problem>) -> Self {
        let (roads, units) = (problem.profiles[0].clone(), Units::new(&problem));
        let source = Source { problem: &problem, units: &units };
        let (tasks, compatibility) = (tasks(source), Compatibility::new(&problem));
        let (mut types, mut type_of) = (Vec::new(), Vec::with_capacity(problem.vehicles.len()));
        for (number, vehicle) in (0..).zip(&problem.vehicles) {
            let differs = || *vehicle != problem.vehicles[number as usize - 1];
            if number == 0 || compatibility.differs_from_previous(number) || differs() {
                types.push(VehicleType::new(source, number, vehicle));
            }
            type_of.push(types.len() as u32 - 1);
        }
        let places = tasks.iter().map(|task| task.place).collect();
        let neighbours = Neighbours::new(roads.distances().clone(), places);
        let total: f64 = tasks.iter().map(|task| task.weight as f64).sum();
        let rate = |of: &VehicleType| if of.is_proportional { of.rate } else { 0.0 };
        let slowness = |of: &VehicleType| match of.profile {
            0 => 1.0 / problem.vehicles[of.first as usize].speed_factor,
            _ => 0.0,
        };
        let is_timed = is_timed(&problem);
        let (tier, needs_schedule) = tier(source, &types, is_timed);
        Self {
            is_timed,
            has_sizes: types.iter().any(|of| of.room != types[0].room),
            symmetry: symmetry(&roads, &tasks),
            mean_weight: total.max(1.0) / neighbours.address_count().max(1) as f64,
            least_rate: types.iter().map(rate).reduce(f64::min).unwrap_or(0.0),
            has_reloads: problem.vehicles.iter().any(|vehicle| !vehicle.reloads.is_empty()),
            has_prizes: problem.jobs.iter().any(|job| job.prize.is_some()),
            is_servable: vec![OnceLock::new(); tasks.len()],
            adjacent: vec![OnceLock::new(); if tier == Tier::Untimed { 0 } else { tasks.len() }],
            bounds: OnceLock::new(),
            least_slowness: types.iter().map(slowness).fold(f64::MAX, f64::min),
            evaluator: Evaluator::new(&problem),
            move_cost: problem.move_cost,
            relaxation: None,
            problem,
            roads,
            neighbours,
            tasks,
            types,
            type_of,
            compatibility,
            units,
            tier,
            needs_schedule,
        }
    }

    /// The same problem with its rules turned into prices.
    pub fn relaxed(mut self, prices: Relaxation) -> Self {
        for of in &mut self.types {
            (of.room, of.is_proportional) = (ANY_ROOM, false);
        }
        self.adjacent = vec![OnceLock::new(); self.tasks.len()];
        self.least_slowness = 0.0;
        let relaxation = Some(prices);
        Self { relaxation, tier: Tier::General, needs_schedule: true, least_rate: 0.0, ..self }
    }

    pub fn source(&self) -> Source<'_> {
        Source { problem: &self.problem, units: &self.units }
    }

    pub fn segment<S: Segment>(&self, number: u32) -> S {
        let shipment = self.evaluator.shipment(&self.problem, number);
        S::of_job(self.source(), Stop { number, job: self.job(number), shipment })
    }

    #[inline(always)]
    pub fn job(&self, job: u32) -> &Job {
        &self.problem.jobs[job as usize]
    }

    #[inline(always)]
    pub fn task(&self, job: u32) -> &Task {
        &self.tasks[job as usize]
    }

    #[inline(always)]
    pub fn vehicle(&self, route: u32) -> &Vehicle {
        &self.problem.vehicles[route as usize]
    }

    #[inline(always)]
    pub fn vehicle_type(&self, route: u32) -> &VehicleType {
        &self.types[self.type_of[route as usize] as usize]
    }

    #[inline(always)]
    pub fn job_count(&self) -> u32 {
        self.tasks.len() as u32
    }

    #[inline(always)]
    pub fn vehicle_count(&self) -> u32 {
        self.type_of.len() as u32
    }

    #[inline(always)]
    pub fn is_job(&self, node: u32) -> bool {
        node < self.job_count()
    }

    #[inline(always)]
    pub fn is_reload(&self, node: u32) -> bool {
        node >= self.start_of(self.vehicle_count())
    }

    #[inline(always)]
    pub fn start_of(&self, route: u32) -> u32 {
        self.job_count() + 2 * route
    }

    #[inline(always)]
    pub fn end_of(&self, route: u32) -> u32 {
        self.start_of(route) + 1
    }

    /// The first job of a shipment, or a job that is in none.
    #[inline(always)]
    pub fn leader(&self, job: u32) -> u32 {
        if self.task(job).is_second { self.task(job).partner } else { job }
    }

    /// A job, and after it the second of its shipment if it has one.
    pub fn with_partner(&self, job: u32) -> impl Iterator<Item = u32> + use<> {
        [job, self.task(job).partner].into_iter().filter(|&job| job != NOWHERE)
    }

    /// What leaving out a job counts for. It is 0 for one that is optional.
    pub fn loss(&self, number: u32) -> Loss {
        let job = self.job(number);
        let jobs = self.with_partner(number).count() as Loss;
        let count = jobs * if job.planned_on.is_some() { PLANNED + 1 } else { 1 };
        match (job.on_board, job.prize) {
            _ if self.task(number).is_second => 0,
            (Some(_), _) => ON_BOARD,
            (_, prize) => PRIORITY * Loss::from(job.priority) + prize.map_or(count, |_| 0),
        }
    }

    /// What leaving out a job costs.
    #[inline(always)]
    pub fn prize(&self, job: u32) -> f64 {
        let has_own = self.has_prizes && !self.task(job).is_second;
        if has_own { self.job(job).prize.unwrap_or(0.0) } else { 0.0 }
    }

    #[inline(always)]
    pub fn is_optional(&self, job: u32) -> bool {
        self.has_prizes && self.loss(self.leader(job)) == 0
    }

    /// The most by which a route can get cheaper through the dispatch price of a job, as a cost.
    #[inline(always)]
    pub fn relief<S: Segment>(&self, job: u32) -> f64 {
        if !S::PRICED || self.problem.next_wave.is_none() {
            return 0.0;
        }
        self.with_partner(job).map(|job| self.job(job).dispatch_price.min(0.0)).sum()
    }

    pub fn is_servable(&self, job: u32, evaluator: &mut Evaluator) -> bool {
        *self.is_servable[job as usize].get_or_init(|| {
            let mut vehicles = self.types.iter().map(|of| of.first);
            self.relaxation.is_some()
                || vehicles.any(|vehicle| {
                    self.with_partner(job).all(|job| self.compatibility.allows(job, vehicle))
                        && evaluator.serves_alone(&self.problem, vehicle, job)
                })
        })
    }

    #[inline(always)]
    pub fn adjacent(&self, job: u32) -> &Adjacent {
        self.adjacent[job as usize].get_or_init(|| Adjacent::new(self, job))
    }

    #[inline(always)]
    pub fn bounds(&self) -> &Bounds {
        self.bounds.get_or_init(|| Bounds::new(self.roads.distances()))
    }

    /// Whether the rule on backhauls lets the second job follow the first.
    pub fn may_follow(&self, [first, second]: [u32; 2]) -> bool {
        self.problem.backhauls == Backhauls::Mixed
            || !(self.job(first).is_backhaul() && self.job(second).is_linehaul())
    }

    /// Whether two jobs can be treated as one stop.
    pub fn go_together(&self, a: u32, b: u32) -> bool {
        let [x, y] = [a, b].map(|job| self.task(job));
        self.neighbours.address_of(a) == self.neighbours.address_of(b)
            && (x.planned_on, x.partner, y.partner) == (y.planned_on, NOWHERE, NOWHERE)
            && self.compatibility.are_alike(a, b)
            && !(self.is_optional(a) || self.is_optional(b))
    }

    #[inline(always)]
    pub fn move_cost(&self, job: u32, route: u32) -> f64 {
        let moved = || ![route, NOWHERE].contains(&self.task(job).planned_on);
        if self.move_cost > 0.0 && moved() { self.move_cost } else { 0.0 }
    }
}

impl VehicleType {
    fn new(source: Source, first: u32, vehicle: &Vehicle) -> Self {
        let profiles = &source.problem.profiles;
        let (roads, costs) = (&profiles[vehicle.profile as usize], vehicle.costs);
        let (limits, pace) = (Limits::new(source, vehicle), 1.0 / vehicle.speed_factor);
        let (rate, driving_cost) = match roads.travel() {
            Travel::Speed(speed) => (costs.distance + costs.driving * pace / speed, 0.0),
            _ => (costs.distance, costs.driving),
        };
        let speed = match roads.travel() {
            Travel::Speed(speed) if vehicle.profile == 0 => Some(speed),
            _ => None,
        };
        let load_varies = !vehicle.reloads.is_empty() || !source.problem.shipments.is_empty();
        let room = limits.capacity[0] - source.units.of(&vehicle.load, 0);
        let place = |at: Option<u32>| at.map_or(NOWHERE, |at| profiles[0].place(at));
        Self {
            first,
            limits,
            room: if load_varies { ANY_ROOM } else { room },
            fixed: if vehicle.under_way { 0.0 } else { costs.fixed },
            rate,
            is_proportional: vehicle.profile == 0 && driving_cost == 0.0 && !roads.has_tolls(),
            has_speed: speed.is_some(),
            pace: pace / speed.unwrap_or(&1.0),
            start: place(vehicle.start),
            end: place(vehicle.end),
            under_way: vehicle.under_way,
            profile: vehicle.profile,
            driving_cost,
        }
    }
}

fn symmetry(roads: &Profile, tasks: &[Task]) -> f64 {
    let distances = roads.distances();
    let (mut sum, mut difference) = (0.0, 0.0);
    for pair in tasks.windows(2).take(64).filter(|pair| pair[0].place != pair[1].place) {
        let [there, back] = [0, 1].map(|end| distances.get(pair[end].place, pair[1 - end].place));
        (sum, difference) = (sum + there.max(back), difference + (there - back).abs());
    }
    match () {
        () if distances.is_symmetric() => 1.0,
        () if difference < STREETS * sum => ONE_WAY,
        () => 0.0,
    }
}

fn tasks(Source { problem, units }: Source) -> Vec<Task> {
    // All deliveries are on board at the start and all pickups at the end, so either sum must fit.
    let net = |job: &Job| units.of(&job.delivery, 0) - units.of(&job.pickup, 0);
    let mostly_delivers = problem.jobs.iter().map(net).sum::<i64>() > 0;
    let task = |job: &Job| Task {
        weight: units.of(if mostly_delivers { &job.delivery } else { &job.pickup }, 0),
        place: problem.profiles[0].place(job.location),
        partner: NOWHERE,
        planned_on: job.planned_on.unwrap_or(NOWHERE),
        is_second: false,
    };
    let mut tasks: Vec<_> = problem.jobs.iter().map(task).collect();
    for shipment in &problem.shipments {
        let first = &mut tasks[shipment.pickup as usize];
        (first.partner, first.weight) = (shipment.delivery, units.of(&shipment.amount, 0));
        let second = &mut tasks[shipment.delivery as usize];
        (second.partner, second.is_second) = (shipment.pickup, true);
    }
    tasks
}
