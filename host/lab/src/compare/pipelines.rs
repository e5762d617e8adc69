//! Runs two pipelines on one decoding, and finds what each difference between them does.

use atmscal_core::{
    block::Block,
    error::{Error, Result},
    journal,
};
use atmscal_pipeline::resolved::Pipeline;
use atmscal_runtime::{
    engine::Engine,
    loaded::{Loaded, Selection},
    plan::{Plan, chain::Chain},
};

use super::{
    branches::{Branch, conclude},
    changes,
    comparison::{Comparison, Setup},
    deliver::{Options, Outcome},
    divergence::Lockstep,
    mapping::Mapper,
    report::{Causes, Report, Share},
    sides::{self, Side},
};
use crate::{
    span::Span,
    statistics::{
        moments::{Moments, add_all},
        scans::widen,
    },
};

pub fn compare(
    [mut a, mut b]: [Side; 2],
    input: &Selection,
    options: &Options,
    engine: &Engine,
) -> Result<Outcome> {
    options.check()?;
    let source = sides::open(&mut a, std::slice::from_mut(&mut b), input, engine)?;
    let (names, [a, b]) = ([a.name, b.name], [a.loaded, b.loaded]);
    let plans = [Plan::new(&a.chain, &source.offer)?, Plan::new(&b.chain, &source.offer)?];
    // A field that nothing uses is left out, unless it may be the first to differ.
    let shared = Branch::new(&plans.each_ref())?.steps.end;
    let mut own_steps = plans.iter().flat_map(|plan| &plan.chain.steps[shared..]);
    let is_lean = own_steps.all(|step| step.stage.declaration.dispensable.is_empty());
    let lean = |plan| if is_lean { Plan::for_outputs_only(plan) } else { plan };
    let plans = plans.map(lean);
    let field = |plan: &Plan| options.compared(plan);
    let span = Span {
        satellite: &a.chain.satellite,
        grid: &source.grid,
        rows: source.rows(&input.times)?,
    };
    let setup = Setup::new(plans.each_ref(), [field(&plans[0])?, field(&plans[1])?], span);

    // With one difference the pipeline between them is B itself.
    let changes = changes::between(&a.chain, &b.chain);
    let switch = |change: &changes::Change| switched(change, [&a, &b]);
    let chains: Vec<_> = changes.iter().filter(|_| changes.len() > 1).map(switch).collect();
    let plan =
        |chain| Plan::new(chain, &source.offer).and_then(|plan| Ok((field(&plan)?, lean(plan))));
    let between: Vec<_> =
        chains.iter().map(|chain| chain.as_ref().map_err(Error::clone).and_then(plan)).collect();

    let all: Vec<_> = plans.iter().chain(between.iter().flatten().map(|it| &it.1)).collect();
    let (trunk, halo) = (Branch::new(&all)?, all.iter().map(|plan| plan.halo).max().unwrap_or(0));
    let (lockstep, mapper) =
        (Lockstep::new(plans.each_ref(), trunk.steps.end), Mapper::new(&setup, options)?);
    let work = |mut block: Block| {
        let scans = widen(&mut block);
        trunk.run_shared(&mut block, &source.grid)?;
        let shared = (!between.is_empty()).then(|| Block { kept: scans.clone(), ..block.clone() });
        let mut blocks = [block.clone(), block];
        lockstep.run(&mut blocks, &scans, &source.grid)?;
        let shares =
            shared.map(|shared| shares(&setup, &blocks, &shared, trunk.steps.end, &between));
        let lines = mapper.lines(&blocks, scans.clone());
        Ok((setup.compare(&blocks, &scans.collect::<Vec<_>>()), shares.transpose()?, lines))
    };
    let (mut comparison, mut painter) = (Comparison::default(), mapper.painter()?);
    let mut effects = vec![Vec::new(); between.len() + 1];
    journal::begin(setup.span.rows.len());
    engine.stream(&source, setup.span.rows.clone(), halo + 1, work, |(part, shares, lines)| {
        comparison.add(&part);
        effects
            .iter_mut()
            .zip(shares.iter().flatten())
            .for_each(|(totals, parts)| add_all(totals, parts));
        if let Some(painter) = &mut painter {
            lines.into_iter().for_each(|line| painter.add(line));
        }
        Ok(())
    })?;
    source.account(false).warn_of_losses();
    plans.iter().try_for_each(|plan| plan.chain.check_survival())?;

    let interaction = effects.pop().unwrap_or_default();
    let effect = |at: usize| {
        between.get(at).map_or(Ok(comparison.by_channel(&setup)), |plan| {
            plan.as_ref().map(|_| effects[at].clone()).map_err(|error| error.message.clone())
        })
    };
    let shares = changes
        .iter()
        .enumerate()
        .map(|(at, change)| Share { description: change.description.clone(), effect: effect(at) })
        .collect();
    let causes = Causes { first_divergence: lockstep.first_divergence(), shares, interaction };
    let report = Report::new(names, &setup, comparison, Some(causes));
    options.deliver(&report, mapper.finish(painter)?, engine)
}

/// A pipeline between A and B, with A's plugins if they serve, or else with B's.
fn switched(change: &changes::Change, [a, b]: [&Loaded; 2]) -> Result<Chain> {
    let pipeline = &change.switched;
    let folders = |pipeline: &Pipeline| {
        pipeline
            .plugins
            .iter()
            .chain(&pipeline.plugin_dirs)
            .map(|it| it.value.clone())
            .collect::<Vec<_>>()
    };
    let is_as = !change.is_of_code
        && folders(pipeline) == folders(&a.chain.pipeline)
        && pipeline.stages.iter().all(|stage| a.registry.find(stage).is_ok());
    let satellite = pipeline.instrument.as_ref().map_or(&a.chain.satellite, |given| &given.value);
    Chain::configure(pipeline, satellite, if is_as { &a.registry } else { &b.registry })
}

/// By channel, what each pipeline between changes from A; and last, what they leave of B - A.
/// `input` has been through the steps before `first_step`.
fn shares(
    setup: &Setup,
    blocks: &[Block; 2],
    input: &Block,
    first_step: usize,
    between: &[Result<(atmscal_sdk::Field<f32>, Plan)>],
) -> Result<Vec<Vec<Moments>>> {
    let (channels, fovs) = (setup.instrument().channels.len(), setup.instrument().earth.count);
    let values = |block: &Block, field| {
        input.kept.clone().flat_map(|scan| block.scan(field, scan)).copied().collect::<Vec<f32>>()
    };
    let less_a = |block: &Block, field| {
        values(block, field)
            .iter()
            .zip(values(&blocks[0], setup.fields[0]))
            .map(|(own, a)| own - a)
            .collect::<Vec<f32>>()
    };
    let by_channel = |values: &[f32]| {
        let mut totals = vec![Moments::default(); channels];
        values
            .chunks(fovs)
            .zip((0..channels).cycle())
            .for_each(|(row, channel)| totals[channel].add(&Moments::of_all(row)));
        totals
    };
    let (mut rest, mut shares) = (less_a(&blocks[1], setup.fields[1]), Vec::new());
    for switched in between {
        let Ok((field, plan)) = switched else {
            shares.push(Vec::new());
            continue;
        };
        let mut block = input.clone();
        (first_step..plan.chain.steps.len())
            .try_for_each(|at| plan.run_step(at, &mut block, setup.span.grid))?;
        conclude(plan, &mut block);
        let effect = less_a(&block, *field);
        rest.iter_mut().zip(&effect).for_each(|(rest, effect)| *rest -= effect);
        shares.push(by_channel(&effect));
    }
    shares.push(by_channel(&rest));
    Ok(shares)
}
