//! The jobs that are likeliest to stand just before and just after a job on a sequenced route.

use super::context::Context;
use super::context::bounds::rounded_down;
use crate::routing::Travel;
use crate::routing::segment::Timed;

/// Most legs near a job begin at a near job, so fewer successors are needed to find the rest.
pub const PREDECESSORS: usize = 16;
pub const SUCCESSORS: usize = 6;
/// What a wait between two jobs counts for, against driving as long (Vidal et al., 2013).
const WAITING: f64 = 0.4;
/// Where times come from a table, no leg is taken to be quicker than this share of the best pace in
/// a sample of so many legs.
const QUICKEST: f64 = 0.8;
const SAMPLE: usize = 8;

/// An entry for [`super::neighbours::Neighbours::job_of`], and a lower bound on its distance.
type Near = (u32, f32);

/// A short list is filled up with the job itself, infinitely far away.
#[derive(Clone)]
pub struct Adjacent {
    pub predecessors: [Near; PREDECESSORS],
    pub successors: [Near; SUCCESSORS],
    /// The least time that any vehicle takes for a unit of distance to the job or from it.
    pub pace: f64,
}

impl Adjacent {
    #[cold]
    pub fn new(context: &Context, job: u32) -> Self {
        let (near, own) = (context.neighbours.spelt_out(job), context.segment::<Timed>(job));
        let mut lists = [(); 2].map(|()| Vec::with_capacity(near.len()));
        for (entry, other) in near {
            let times = context.segment::<Timed>(other);
            let ways = [([other, job], times, own), ([job, other], own, times)];
            for (list, (pair, first, second)) in lists.iter_mut().zip(ways) {
                let [from, to] = pair.map(|job| context.task(job).place);
                let distance = context.plain_distance(from, to);
                let time = context.least_time(from, to, distance);
                // Of a crowd at one address, some job may well fit.
                let wait = if entry == other {
                    first.wait_for(time, second).filter(|_| context.may_follow(pair))
                } else {
                    Some(0.0)
                };
                list.extend(
                    wait.map(|wait| (time + WAITING * wait, (entry, rounded_down(distance)))),
                );
            }
        }
        let [before, after] = lists;
        Self {
            predecessors: nearest(before, job),
            successors: nearest(after, job),
            pace: pace(context, job),
        }
    }
}

fn nearest<const N: usize>(mut list: Vec<(f64, Near)>, job: u32) -> [Near; N] {
    // No time or distance is negative, so their bits are in their order.
    list.sort_unstable_by_key(|&(time, (entry, distance))| {
        (time.to_bits(), distance.to_bits(), entry)
    });
    std::array::from_fn(|index| list.get(index).map_or((job, f32::INFINITY), |entry| entry.1))
}

/// The sample has the long legs, to depots and to jobs anywhere, as those are the quickest.
fn pace(context: &Context, job: u32) -> f64 {
    let (here, tasks) = (context.task(job).place, &context.tasks);
    if let Travel::Speed(speed) = context.roads.travel() {
        return context.least_slowness / speed;
    }
    let depots = context.types.iter().take(SAMPLE).map(|of| of.start);
    let jobs = tasks.iter().step_by(tasks.len().div_ceil(SAMPLE)).map(|task| task.place);
    let paces = depots.chain(jobs).filter_map(|there| {
        let distance = context.plain_distance(there, here);
        Some(context.least_time(there, here, distance) / distance).filter(|pace| pace.is_finite())
    });
    QUICKEST * paces.reduce(f64::min).unwrap_or(0.0)
}
