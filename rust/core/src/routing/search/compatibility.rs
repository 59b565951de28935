//! Which vehicles may serve which jobs, whatever else is on their routes.

use std::collections::HashMap;

use crate::routing::{Job, Problem, Vehicle};

/// The class of the jobs that any vehicle may serve.
const FREE: u32 = u32::MAX;

/// Jobs that ask the same of their vehicle form a class, which has a bit for each vehicle.
pub struct Compatibility {
    class_of: Vec<u32>,
    words: usize,
    allowed: Vec<u64>,
    /// A bit for each vehicle that some class treats otherwise than the vehicle before it.
    boundaries: Vec<u64>,
    /// For each class, its vehicles if they are few.
    few: Vec<Vec<u32>>,
}

/// A bit for each vehicle, or `None` for all of them.
#[derive(Clone, Copy)]
pub struct Allowed<'a>(Option<&'a [u64]>);

impl Allowed<'_> {
    #[inline(always)]
    pub fn has(self, vehicle: u32) -> bool {
        self.0.is_none_or(|bits| has(bits, vehicle))
    }
}

/// Up to this many vehicles, a job is tried on each of them and nowhere else.
const FEW: u32 = 2;

fn can_load(vehicle: &Vehicle) -> bool {
    vehicle.loads_at_start() || !vehicle.reloads.is_empty()
}

impl Compatibility {
    pub fn new(problem: &Problem) -> Self {
        let vehicles = &problem.vehicles;
        let (words, all_load) = (vehicles.len().div_ceil(64), vehicles.iter().all(can_load));
        let (mut classes, mut allowed, mut few) = (HashMap::new(), Vec::new(), Vec::new());
        let mut last = None;
        let class_of = problem.jobs.iter().map(|job: &Job| {
            // What is on board stays there, whatever it asks for.
            let (skills, listed) = match &job.on_board {
                Some(carrier) => (&[][..], Some(std::slice::from_ref(carrier))),
                None => (&job.skills[..], job.vehicles.as_deref()),
            };
            let key @ (.., needs_loading) = (skills, listed, job.needs_loading() && !all_load);
            if skills.is_empty() && listed.is_none() && !needs_loading {
                return FREE;
            }
            if let Some((_, class)) = last.filter(|&(other, _)| other == key) {
                return class;
            }
            let class = *classes.entry(key).or_insert_with(|| {
                let mut row = vec![0_u64; words];
                let mut consider = |number: u32| {
                    let vehicle = &vehicles[number as usize];
                    let suits = skills.iter().all(|skill| vehicle.skills.contains(skill))
                        && (!needs_loading || can_load(vehicle));
                    row[number as usize / 64] |= u64::from(suits) << (number % 64);
                };
                match listed {
                    Some(listed) => listed.iter().copied().for_each(&mut consider),
                    None => (0..vehicles.len() as u32).for_each(&mut consider),
                }
                let are_few = row.iter().map(|word| word.count_ones()).sum::<u32>() <= FEW;
                let all = (0..vehicles.len() as u32).take_while(|_| are_few);
                few.push(all.filter(|&vehicle| has(&row, vehicle)).collect());
                allowed.extend(row);
                few.len() as u32 - 1
            });
            last = Some((key, class));
            class
        });
        let class_of = class_of.collect();
        let mut boundaries = vec![0; words];
        for row in allowed.chunks(words.max(1)) {
            let mut carry = 0;
            for (boundary, word) in boundaries.iter_mut().zip(row) {
                (*boundary, carry) = (*boundary | (word ^ (word << 1 | carry)), word >> 63);
            }
        }
        Self { class_of, words, allowed, boundaries, few }
    }

    #[inline(always)]
    pub fn allows(&self, job: u32, vehicle: u32) -> bool {
        self.of(job).has(vehicle)
    }

    /// The vehicles that may serve a job.
    #[inline(always)]
    pub fn of(&self, job: u32) -> Allowed<'_> {
        let class = self.class_of[job as usize];
        Allowed((class != FREE).then(|| &self.allowed[class as usize * self.words..]))
    }

    /// The vehicles that may serve a job, if there are some and they are few.
    #[inline(always)]
    pub fn few(&self, job: u32) -> Option<&[u32]> {
        let vehicles = self.few.get(self.class_of[job as usize] as usize)?;
        (!vehicles.is_empty()).then_some(vehicles)
    }

    pub fn are_alike(&self, a: u32, b: u32) -> bool {
        self.class_of[a as usize] == self.class_of[b as usize]
    }

    pub fn differs_from_previous(&self, vehicle: u32) -> bool {
        has(&self.boundaries, vehicle)
    }
}

#[inline(always)]
fn has(bits: &[u64], index: u32) -> bool {
    bits[index as usize / 64] >> (index % 64) & 1 == 1
}
