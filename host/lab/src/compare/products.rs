//! Matches two finished products' scans by time.

use atmscal_core::{
    block::Block,
    error::{Error, Result},
    grid, journal,
    source::Source,
    temperature::{ANTENNA, BRIGHTNESS, REMAPPED},
    time,
    words::count,
};
use atmscal_runtime::{
    engine::Engine,
    host::Host,
    loaded::{Product, Selection},
    plan::Plan,
};
use atmscal_sdk::corrections;

use super::{
    comparison::{Comparison, Setup},
    deliver::{Options, Outcome},
    mapping::Mapper,
    report::Report,
};
use crate::{
    span::Span,
    statistics::scans::{samples, widen},
};

pub fn diff(
    host: &'static Host,
    inputs: [Selection; 2],
    options: &Options,
    engine: &Engine,
) -> Result<Outcome> {
    options.check()?;
    let Product { source: a, chain: chain_a } = Product::open(host, engine, &inputs[0])?;
    let Product { source: b, chain: chain_b } = Product::open(host, engine, &inputs[1])?;
    let input = &inputs[0];
    if a.satellite.satellite != b.satellite.satellite {
        return Err(Error::new(format!(
            "A is from {} and B from {}",
            a.satellite.title, b.satellite.title
        ))
        .help("scans are matched by time, so both must be one satellite's"));
    }
    let plans = [Plan::new(&chain_a, &a.offer)?, Plan::new(&chain_b, &b.offer)?];
    let name = match options.field_of(&plans[0]).and(options.field_of(&plans[1]))? {
        Some(name) => name,
        None => like_for_like(&plans)?,
    };
    // One maker stamps a sample's start, and another its middle.
    let sample = a.satellite.slot_time(1) - a.satellite.slot_time(0);
    let row_of_b = |start| b.grid.row_near(start, sample);
    let mut matched = a.rows(&input.times)?.filter(|&row| row_of_b(a.grid.starts[row]).is_some());
    let Some(first) = matched.next() else {
        let span = |source: &Source| {
            format!(
                "{} to {}",
                time::format(source.grid.starts[0]),
                time::format(source.grid.starts[source.grid.starts.len() - 1])
            )
        };
        return Err(Error::new(format!(
            "no scan is in both: A has {}, and B {}",
            span(&a),
            span(&b)
        )));
    };
    let start = a.grid.starts[first];
    let ahead = row_of_b(start).map_or(0, |row| b.grid.starts[row] - start);
    if ahead.abs() > grid::TOLERANCE {
        tracing::info!("B's clock differs from A's by {:+.1} ms", ahead as f64 / 1e3);
    }
    let setup = Setup::new(
        plans.each_ref(),
        [samples(name); 2],
        Span {
            satellite: &chain_a.satellite,
            grid: &a.grid,
            rows: first..matched.next_back().unwrap_or(first) + 1,
        },
    );

    let mapper = Mapper::new(&setup, options)?;
    let (mut comparison, mut painter) = (Comparison::default(), mapper.painter()?);
    let work = |mut block: Block| {
        let scans = widen(&mut block);
        let rows: Vec<_> =
            a.grid.starts[block.rows.clone()].iter().map(|&start| row_of_b(start)).collect();
        let mut blocks = [aligned(&b, &rows, &block)?, block];
        blocks.reverse();
        plans.iter().zip(&mut blocks).for_each(|(plan, block)| plan.add_temperatures(block));
        let lines = mapper.lines(&blocks, scans.clone());
        Ok((
            setup.compare(&blocks, &scans.filter(|&scan| rows[scan].is_some()).collect::<Vec<_>>()),
            lines,
        ))
    };
    journal::begin(setup.span.rows.len());
    engine.stream(&a, setup.span.rows.clone(), 1, work, |(part, lines)| {
        comparison.add(&part);
        if let Some(painter) = &mut painter {
            lines.into_iter().for_each(|line| painter.add(line));
        }
        Ok(())
    })?;
    for (source, side) in [(&a, "A"), (&b, "B")] {
        source.account(false).warn_of_losses();
        match source.grid.rows(&input.times).len() as u64 - comparison.scans {
            0 => {}
            scans => tracing::info!(
                "{} of {side} are not in the other, and are left out",
                count(scans, "scan")
            ),
        }
    }
    let names = [chain_a.pipeline.name.clone(), chain_b.pipeline.name.clone()];
    options.deliver(&Report::new(names, &setup, comparison, None), mapper.finish(painter)?, engine)
}

/// The most processed temperature that both really have.
fn like_for_like(plans: &[Plan; 2]) -> Result<&'static str> {
    let both = |name: &str| plans.iter().all(|plan| plan.writes(name));
    match plans.iter().all(|plan| plan.corrections.iter().any(|name| name == corrections::APC)) {
        true if both(REMAPPED.name()) => Ok(REMAPPED.name()),
        true => Ok(BRIGHTNESS.name()),
        false if both(ANTENNA.name()) => Ok(ANTENNA.name()),
        false => Err(Error::new(
            "one has only antenna temperatures, and the other only brightness temperatures",
        )
        .help("to compare them all the same, give --field brightness_temperature")),
    }
}

/// A block of `source` with the scans of `like`. `rows` has the source's row for each, if it has one.
fn aligned(source: &Source, rows: &[Option<usize>], like: &Block) -> Result<Block> {
    let (mut block, mut scan) =
        (Block::new(&source.offer.fields, like.rows.clone(), like.kept.clone()), 0);
    for run in rows.chunk_by(|a, b| a.map(|row| row + 1) == *b) {
        if let Some(first) = run[0] {
            block.copy_from(scan, &source.read(first..first + run.len(), 0..0)?);
        }
        scan += run.len();
    }
    Ok(block)
}
