use std::{ops::Range, path::PathBuf};

use crate::{
    engine::Engine,
    error::Result,
    input::{ALL_TIMES, Offer, Source, Tables, Wanted, klm},
    pipeline::{Level, Pipeline},
    plan::{Chain, Plan},
    plugins::Registry,
    satellite::{ATMS, Satellite},
    timings,
};

/// A pipeline with its plugins loaded, checked as far as it can be without data.
pub struct Loaded {
    pub registry: Registry,
    /// If the pipeline takes its satellite from the input, a shipped one stands in until then.
    pub chain: Chain,
}

impl Loaded {
    pub fn new(pipeline: &Pipeline, plugin_dirs: &[PathBuf]) -> Result<Self> {
        Self::with(pipeline, Registry::load(plugin_dirs, Some(pipeline))?)
    }

    /// With no plugin from outside the program.
    pub fn built_in(pipeline: &Pipeline) -> Result<Self> {
        Self::with(pipeline, Registry::search(Vec::new(), Default::default())?)
    }

    fn with(pipeline: &Pipeline, registry: Registry) -> Result<Self> {
        let satellite = match &pipeline.instrument {
            Some(given) => &given.value,
            None => stand_ins(pipeline.input.value)[0],
        };
        let pipeline =
            pipeline.with_input_tables(&Offer::usual(pipeline.input.value, satellite)?.tables);
        let loaded = Self { chain: Chain::configure(&pipeline, satellite, &registry)?, registry };
        loaded.usual_plan()?;
        Ok(loaded)
    }

    /// The plan for the usual input of its level.
    pub fn usual_plan(&self) -> Result<Plan<'_>> {
        Plan::new(
            &self.chain,
            &Offer::usual(self.chain.pipeline.input.value, &self.chain.satellite)?,
        )
    }

    /// Opens the input for the scans in `times` and for `halo` more on each side.
    pub fn open(
        &mut self,
        engine: &Engine,
        paths: &[PathBuf],
        times: &Range<i64>,
        halo: usize,
    ) -> Result<Source> {
        let pipeline = &self.chain.pipeline;
        let margin = if *times == ALL_TIMES {
            0
        } else {
            ((halo + 1) as f64 * self.chain.satellite.scan_period()) as i64
        };
        let satellite = pipeline.instrument.as_ref().map(|given| &given.value);
        let wanted = Wanted {
            paths,
            level: Some(pipeline.input.value),
            satellite,
            times: times.start - margin..times.end + margin,
        };
        let source = timings::measure("(index)", || engine.install(|| Source::open(&wanted)))?;
        self.adopt(&source.satellite, &source.offer.tables)?;
        Ok(source)
    }

    /// Configures the stages for the input's satellite, if the pipeline names none, and for the
    /// tables that the input brings.
    pub fn adopt(&mut self, satellite: &Satellite, tables: &Tables) -> Result<()> {
        let pipeline = &self.chain.pipeline;
        let satellite = pipeline.instrument.as_ref().map_or(satellite, |given| &given.value);
        if self.chain.satellite.satellite != satellite.satellite || !tables.is_empty() {
            self.chain =
                Chain::configure(&pipeline.with_input_tables(tables), satellite, &self.registry)?;
        }
        Ok(())
    }

    /// Checks it for each satellite that it may take from its input.
    pub fn check_for_all(&mut self) -> Result<()> {
        let level = self.chain.pipeline.input.value;
        stand_ins(level)
            .into_iter()
            .try_for_each(|it| self.adopt(it, &Offer::usual(level, it)?.tables))
    }
}

/// The shipped satellites whose data usually comes at a level.
fn stand_ins(level: Level) -> Vec<&'static Satellite> {
    Satellite::carrying(if level == Level::Counts { klm::SENSOR } else { ATMS })
}

/// Opens finished products, with a chain that passes them through.
pub fn open_product(
    engine: &Engine,
    paths: &[PathBuf],
    times: &Range<i64>,
) -> Result<(Source, Chain)> {
    let source = engine.install(|| {
        Source::open(&Wanted { paths, level: None, satellite: None, times: times.clone() })
    })?;
    let name = crate::words::list(
        paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str()).display()),
    );
    let chain = Chain::configure(
        &Pipeline::empty(&name, Level::Sdr),
        &source.satellite,
        &Registry::default(),
    )?;
    Ok((source, chain))
}
