//! A run: a checked pipeline, over some rows of an input, into files.

mod census;
mod fingerprint;
mod loaded;
pub mod pieces;
mod record;
mod resume;
mod summary;

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

pub use loaded::{Loaded, open_product};
pub use resume::{Made, Resume};
pub use summary::{Summary, Tally};

use crate::{
    block::Block,
    engine::Engine,
    error::{Error, Result},
    input::{MAX_GAP, Source},
    logging,
    output::{
        Staged, jpss,
        netcdf::{Contents, NetCdf},
    },
    plan::Plan,
    timings,
};

pub struct Run<'a> {
    pub engine: &'a Engine,
    pub plan: &'a Plan<'a>,
    pub source: &'a Source,
    pub overwrite: bool,
    pub compress: bool,
}

pub struct Written {
    pub tally: Tally,
    pub output: Output,
}

/// Whole files that do not have their names yet.
pub enum Output {
    File(Staged),
    Granules(Box<jpss::Folder>),
}

impl Output {
    /// Names the files, and lists them.
    pub fn commit(self) -> Result<Vec<PathBuf>> {
        match self {
            Self::File(file) => {
                let target = file.target().to_owned();
                file.commit().map(|()| vec![target])
            }
            Self::Granules(folder) => folder.commit(),
        }
    }
}

impl Run<'_> {
    pub fn contents(&self, rows: &Range<usize>) -> Contents<'_> {
        let (plan, starts) = (self.plan, &self.source.grid.starts);
        let margin = (plan.halo as f64 * plan.chain.satellite.scan_period()) as i64 + MAX_GAP / 2;
        Contents {
            satellite: &plan.chain.satellite,
            dimensions: &plan.dimensions,
            fields: &plan.outputs,
            flags: &plan.flags,
            constants: plan
                .chain
                .steps
                .iter()
                .flat_map(|step| step.stage.declaration.constants.clone())
                .collect(),
            attributes: record::of_run(
                plan,
                self.source,
                starts[rows.start] - margin..starts[rows.end - 1] + margin,
            ),
            thin: plan.chain.pipeline.output_thin.as_ref().is_some_and(|thin| thin.value),
            compress: self.compress,
        }
    }

    pub fn netcdf(&self, rows: Range<usize>, target: &Path) -> Result<Written> {
        Staged::check_not_input(target, self.source.inputs())?;
        let staged = Staged::new(target, self.overwrite)?;
        let (tally, file) = self.write_netcdf(rows.clone(), &self.contents(&rows), staged)?;
        Ok(Written { tally, output: Output::File(file) })
    }

    fn write_netcdf(
        &self,
        rows: Range<usize>,
        contents: &Contents,
        staged: Staged,
    ) -> Result<(Tally, Staged)> {
        let (mut file, encoder) =
            NetCdf::create(staged, contents, &self.source.grid, rows.clone())?;
        let tally = self.stream(
            rows,
            self.plan.halo,
            |block| encoder.encode(block),
            |encoded| file.write(&encoded),
        )?;
        Ok((tally, timings::measure("(write)", || file.finish(&logging::warnings()))?))
    }

    pub fn jpss(&self, rows: Range<usize>, folder: &Path) -> Result<Written> {
        if !self.source.satellite.is_atms() {
            let sensor = &self.source.satellite.sensor;
            return Err(Error::new(format!("JPSS files are only for ATMS, and this is {sensor}"))
                .help("write netCDF"));
        }
        if let Some(thin) = self.plan.chain.pipeline.output_thin.as_ref().filter(|it| it.value) {
            let error = Error::new("JPSS files cannot be thinned");
            return Err(error.at(&thin.origin).help("write netCDF"));
        }
        let encoder = jpss::Encoder::new(self.contents(&rows), &self.plan.corrections, self.source);
        let mut files = jpss::Jpss::create(&encoder, folder, self.overwrite)?;
        let (halo, encode) = (self.plan.halo.max(jpss::HALO), |it: &Block| Ok(encoder.encode(it)));
        let tally = self.stream(rows, halo, encode, |scans| files.write(scans))?;
        Ok(Written { tally, output: Output::Granules(files.finish()?.into()) })
    }

    fn stream<T: Send>(
        &self,
        rows: Range<usize>,
        halo: usize,
        encode: impl Fn(&Block) -> Result<T> + Sync,
        mut write: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<Tally> {
        let (grid, mut total) = (&self.source.grid, Tally::default());
        let work = |mut block: Block| {
            self.plan.run(&mut block, grid)?;
            timings::measure("(encode)", || Ok((Tally::of(&block, grid), encode(&block)?)))
        };
        self.engine.stream(self.source, rows, halo, work, |(tally, encoded)| {
            total.add(&tally);
            timings::measure("(write)", || write(encoded))
        })?;
        Ok(total)
    }
}
