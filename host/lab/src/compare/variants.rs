//! Runs many variants of B on one decoding, each against A.

use atmscal_core::{
    block::Block,
    error::{Error, Result},
    journal,
    temperature::ANTENNA,
};
use atmscal_runtime::{engine::Engine, loaded::Selection, plan::Plan};
use atmscal_sdk::{Field, fields};

use super::{
    branches::{Branch, conclude},
    deliver::{Options, Outcome},
    ranking::{Ranking, Variant},
    sides::{self, Side},
};
use crate::{
    span::Span,
    statistics::{
        moments::{Moments, add_all},
        quality::{Quality, judge},
        scans::widen,
    },
};

/// Each is configured, and holds its own sums.
const MOST_VARIANTS: usize = 100;

/// B, with one key set to several values.
pub struct Varied {
    pub name: String,
    pub key: String,
    /// Each is named by its value.
    pub variants: Vec<Side>,
}

/// What is known of one plan in some scans.
#[derive(Default)]
struct Part {
    /// By channel, its difference from A.
    difference: Vec<Moments>,
    quality: Quality,
}

/// To ask before the variants are loaded.
pub fn check_count(count: usize) -> Result<()> {
    match count {
        1..=MOST_VARIANTS => Ok(()),
        _ => Err(Error::new(format!("there are {count} values to vary"))
            .help(format!("give from 1 to {MOST_VARIANTS}"))),
    }
}

pub fn vary(
    mut a: Side,
    mut b: Varied,
    input: &Selection,
    options: &Options,
    engine: &Engine,
) -> Result<Outcome> {
    options.check()?;
    let source = sides::open(&mut a, &mut b.variants, input, engine)?;
    let chains = [&a].into_iter().chain(&b.variants).map(|side| &side.loaded.chain);
    let plans = chains
        .map(|chain| Plan::new(chain, &source.offer).map(Plan::for_outputs_only))
        .collect::<Result<Vec<_>>>()?;
    let compared = plans.iter().map(|plan| options.compared(plan)).collect::<Result<Vec<_>>>()?;
    let (rows, tree) =
        (source.rows(&input.times)?, Branch::new(&plans.iter().collect::<Vec<_>>())?);
    let fovs = source.satellite.instrument.earth.count;

    let work = |mut block: Block| {
        let scans: Vec<_> = widen(&mut block).collect();
        let (mut parts, mut first) = (Vec::new(), None);
        tree.run(block, &source.grid, &mut |number, mut block| {
            let field = compared[number];
            if field.name() != ANTENNA.name() {
                // It would only be turned into a temperature that nothing reads.
                block.take(fields::ANTENNA_RADIANCE.name());
            }
            conclude(&plans[number], &mut block);
            let quality = Quality::of(&block, &scans, field, fovs, &rows);
            let difference = match &first {
                Some(first) => difference([(first, compared[0]), (&block, field)], &scans, fovs),
                None => Vec::new(),
            };
            parts.push((number, Part { difference, quality }));
            first.get_or_insert(block);
        })?;
        Ok(parts)
    };
    let mut totals: Vec<Part> = plans.iter().map(|_| Part::default()).collect();
    let halo = plans.iter().map(|plan| plan.halo).max().unwrap_or(0);
    journal::begin(rows.len());
    engine.stream(&source, rows.clone(), halo + 1, work, |parts| {
        for (number, part) in parts {
            add_all(&mut totals[number].difference, &part.difference);
            totals[number].quality.add(&part.quality);
        }
        Ok(())
    })?;
    source.account(false).warn_of_losses();
    plans.iter().try_for_each(|plan| plan.chain.check_survival())?;

    let (own, samples) = (totals[0].quality.finish(), (rows.len() * fovs) as u64);
    let variant = |((side, part), &field): ((&Side, &Part), &Field<f32>)| {
        let scores = part.quality.finish();
        let unpaired: u64 = part.difference.iter().map(|both| samples - both.count).sum();
        Variant {
            value: side.name.clone(),
            field,
            only: [&own, &scores].map(|side| unpaired - side.whole.lost.iter().sum::<u64>()),
            difference: part.difference.clone(),
            verdicts: judge([&own, &scores]),
        }
    };
    let mut ranking = Ranking {
        names: [a.name.clone(), b.name],
        key: b.key,
        field: compared[0],
        span: Span { satellite: &plans[0].chain.satellite, grid: &source.grid, rows },
        shared: plans[0].chain.steps[tree.steps.clone()]
            .iter()
            .map(|it| it.entry.id.clone())
            .collect(),
        variants: b.variants.iter().zip(&totals[1..]).zip(&compared[1..]).map(variant).collect(),
    };
    ranking.sort()?;
    let summary = ranking.summary(options.tolerance_k);
    let excess = options.tolerance_k.and_then(|tolerance| ranking.excess(tolerance));
    options.write(Outcome { text: ranking.to_string(), summary, excess }, || Ok(ranking.page()))
}

/// By channel, the second less the first.
fn difference(sides: [(&Block, Field<f32>); 2], scans: &[usize], fovs: usize) -> Vec<Moments> {
    let (mut totals, mut row) = (Vec::new(), vec![0.0; fovs]);
    atmscal_sdk::vectorized! {
        for &scan in scans {
            let [a, b] = sides.map(|(block, field)| block.scan(field, scan).chunks(fovs));
            totals.resize(a.len(), Moments::default());
            for ((a, b), total) in a.zip(b).zip(&mut totals) {
                row.iter_mut().zip(a).zip(b).for_each(|((change, a), b)| *change = b - a);
                total.add(&Moments::of_all(&row));
            }
        }
    }
    totals
}
