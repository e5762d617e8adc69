//! Runs two pipelines on one decoding, and finds what each difference between them does.

use atmscal_core::{
    block::Block,
    error::{Error, Result},
    journal,
    level::Level,
    source::Source,
};
use atmscal_pipeline::resolved::Pipeline;
use atmscal_runtime::{
    engine::Engine,
    loaded::{Loaded, Selection},
    plan::{Plan, chain::Chain},
};

use super::{
    changes,
    comparison::{Comparison, Setup},
    deliver::{Options, Outcome},
    divergence::Lockstep,
    report::{Causes, Report, Share},
};
use crate::statistics::{
    moments::{Moments, add_all},
    scans::{samples, widen},
};

/// One of the two.
pub struct Side {
    /// For the report.
    pub name: String,
    pub loaded: Loaded,
}

pub fn compare(
    sides: [Side; 2],
    input: &Selection,
    options: &Options,
    engine: &Engine,
) -> Result<Outcome> {
    let [Side { name: name_a, loaded: mut a }, Side { name: name_b, loaded: mut b }] = sides;
    if a.chain.pipeline.input.value != b.chain.pipeline.input.value {
        let [a, b] = [&a, &b].map(|loaded| loaded.chain.pipeline.input.value);
        return Err(Error::new(format!("A takes {a} and B takes {b}"))
            .help("run each, and `atmscal diff` the results"));
    }
    options.check()?;
    let source = a.open(engine, input, a.chain.halo() + b.chain.halo() + 1)?;
    b.adopt(&source.satellite, &source.offer.tables)?;
    check_same_decoding(&a.chain, &b.chain)?;

    let plans = [Plan::new(&a.chain, &source.offer)?, Plan::new(&b.chain, &source.offer)?];
    let field = |plan: &Plan| {
        Ok::<_, Error>(samples(options.field_of(plan)?.unwrap_or(plan.final_temperature())))
    };
    let setup = Setup::new(
        plans.each_ref(),
        [field(&plans[0])?, field(&plans[1])?],
        &source.grid,
        source.rows(&input.times)?,
    );

    // With one difference the pipeline between them is B itself.
    let changes = changes::between(&a.chain, &b.chain);
    let switch = |change: &changes::Change| switched(change, [&a, &b]);
    let chains: Vec<_> = changes.iter().filter(|_| changes.len() > 1).map(switch).collect();
    let plan = |chain| Plan::new(chain, &source.offer).and_then(|plan| Ok((field(&plan)?, plan)));
    let between: Vec<_> =
        chains.iter().map(|chain| chain.as_ref().map_err(Error::clone).and_then(plan)).collect();

    let (lockstep, mut painter) = (Lockstep::new(plans.each_ref()), options.painter(&setup));
    let (paints, halo) = (
        painter.is_some(),
        plans
            .iter()
            .chain(between.iter().flatten().map(|it| &it.1))
            .map(|plan| plan.halo)
            .max()
            .unwrap_or(0),
    );
    let work = |mut block: Block| {
        let scans = widen(&mut block);
        let mut blocks = [block.clone(), block.clone()];
        let first = lockstep.run(&mut blocks, &scans, &source.grid)?;
        let lines: Vec<_> =
            scans.clone().filter(|_| paints).map(|scan| setup.line(&blocks, scan)).collect();
        block.kept = scans.clone();
        Ok((
            first,
            setup.compare(&blocks, &scans.collect::<Vec<_>>()),
            shares(&setup, &blocks, &block, &between, &source)?,
            lines,
        ))
    };
    let (mut first, mut comparison, mut effects) =
        (None, Comparison::default(), vec![Vec::new(); between.len() + 1]);
    journal::begin(setup.rows.len());
    engine.stream(
        &source,
        setup.rows.clone(),
        halo + 1,
        work,
        |(place, part, shares, lines)| {
            first = first.into_iter().chain(place).min();
            comparison.add(&part);
            effects.iter_mut().zip(&shares).for_each(|(totals, parts)| add_all(totals, parts));
            painter
                .iter_mut()
                .for_each(|painter| lines.iter().for_each(|line| painter.add(line.clone())));
            Ok(())
        },
    )?;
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
    let causes = Causes {
        first_divergence: first.and_then(|place| lockstep.id(place)),
        shares,
        interaction,
    };
    let report =
        Report { names: [name_a, name_b], setup: &setup, comparison, causes: Some(causes) };
    options.deliver(&report, painter, engine)
}

/// The input is decoded once, so the two instruments must agree on all that decoding uses.
fn check_same_decoding(a: &Chain, b: &Chain) -> Result<()> {
    let [one, other] = [a, b].map(|chain| {
        let mut node = chain.satellite.node.clone();
        let is_raw = chain.pipeline.input.value <= Level::Counts;
        ["source", "channels"]
            .iter()
            .take(1 + usize::from(is_raw))
            .for_each(|key| _ = node.remove(key));
        (node.json(), chain.satellite.instrument.channels.len())
    });
    if one == other {
        return Ok(());
    }
    Err(Error::new(format!(
        "A is for {} and B for another instrument, {}",
        a.satellite.title, b.satellite.title
    ))
    .help("to try another satellite's table, set it: --set-b tables.KEY=NAME"))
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
fn shares(
    setup: &Setup,
    blocks: &[Block; 2],
    input: &Block,
    between: &[Result<(atmscal_sdk::Field<f32>, Plan)>],
    source: &Source,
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
        values.chunks(fovs).zip((0..channels).cycle()).for_each(|(row, channel)| {
            row.iter().for_each(|&value| totals[channel].add(&Moments::of(value)))
        });
        totals
    };
    if between.is_empty() {
        return Ok(Vec::new());
    }
    let (mut rest, mut shares) = (less_a(&blocks[1], setup.fields[1]), Vec::new());
    for switched in between {
        let Ok((field, plan)) = switched else {
            shares.push(Vec::new());
            continue;
        };
        let mut block = input.clone();
        plan.run(&mut block, &source.grid)?;
        let effect = less_a(&block, *field);
        rest.iter_mut().zip(&effect).for_each(|(rest, effect)| *rest -= effect);
        shares.push(by_channel(&effect));
    }
    shares.push(by_channel(&rest));
    Ok(shares)
}
