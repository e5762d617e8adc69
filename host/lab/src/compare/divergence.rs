//! Runs two plans side by side, to find the first stage whose output differs.

use std::ops::Range;

use atmscal_core::{block::Block, error::Result, grid::Grid};
use atmscal_runtime::plan::Plan;

/// The steps of two plans in one order, with those of one id paired.
pub struct Lockstep<'a> {
    plans: [&'a Plan<'a>; 2],
    pairs: Vec<[Option<usize>; 2]>,
}

impl<'a> Lockstep<'a> {
    pub fn new(plans: [&'a Plan<'a>; 2]) -> Self {
        let [a, b] = plans
            .map(|plan| plan.chain.steps.iter().map(|step| &step.entry.id).collect::<Vec<_>>());
        let (mut pairs, mut next_b) = (Vec::new(), 0);
        for (at, id) in a.iter().enumerate() {
            let partner = (next_b..b.len()).find(|&other| b[other] == *id);
            if let Some(partner) = partner {
                pairs.extend((next_b..partner).map(|alone| [None, Some(alone)]));
                next_b = partner + 1;
            }
            pairs.push([Some(at), partner]);
        }
        pairs.extend((next_b..b.len()).map(|alone| [None, Some(alone)]));
        Self { plans, pairs }
    }

    /// The id at a place that [`run`](Self::run) gave.
    pub fn id(&self, place: usize) -> Option<String> {
        (0..2).find_map(|side| {
            Some(self.plans[side].chain.steps[self.pairs[place][side]?].entry.id.clone())
        })
    }

    /// Runs each plan on its block, and returns the first place after which `scans` differ.
    pub fn run(
        &self,
        blocks: &mut [Block; 2],
        scans: &Range<usize>,
        grid: &Grid,
    ) -> Result<Option<usize>> {
        let mut first = None;
        for (place, pair) in self.pairs.iter().enumerate() {
            let steps = || (0..2).filter_map(|side| Some((side, pair[side]?)));
            steps().try_for_each(|(side, step)| {
                self.plans[side].run_step(step, &mut blocks[side], grid)
            })?;
            let differs = |name: &str| match (blocks[0].array(name), blocks[1].array(name)) {
                (Some(a), Some(b)) => !a.is_same(b, scans),
                // Two versions of a stage may each have working fields of their own.
                _ => pair.contains(&None),
            };
            if first.is_none()
                && steps().flat_map(|(side, step)| self.plans[side].written_by(step)).any(differs)
            {
                first = Some(place);
            }
        }
        self.plans.iter().zip(blocks).for_each(|(plan, block)| plan.add_temperatures(block));
        Ok(first)
    }
}
