//! Gathers the samples for the report's maps.

use std::ops::Range;

use atmscal_core::{block::Block, error::Result, journal};
use atmscal_figures::{brush::Line, painter::Painter};

use super::{comparison::Setup, deliver::Options, figures::Mapped};
use crate::maps::{self, Limits, Sampler};

/// A day of ATMS fits at the widest stride.
const LIMITS: Limits = Limits { room: [520, 520], samples: 200_000, stride: 4 };

/// It does nothing if there is to be no page.
pub struct Mapper<'a> {
    setup: &'a Setup<'a>,
    sampler: Option<Sampler<'a>>,
}

impl<'a> Mapper<'a> {
    pub fn new(setup: &'a Setup<'a>, options: &Options) -> Result<Self> {
        let sampler = match setup.located() {
            _ if !options.has_page() => None,
            Some(_) => Some(Sampler::map(setup.span.clone(), &options.maps, &LIMITS)?),
            None if options.maps == maps::Options::default() => {
                Some(Sampler::swath(setup.span.clone()))
            }
            None => return Err(maps::unlocated().help("leave out --projection, --area and --node")),
        };
        Ok(Self { setup, sampler })
    }

    pub fn painter(&self) -> Result<Option<Painter<f32>>> {
        let layers = 2 * self.setup.instrument().channels.len();
        self.sampler.as_ref().map(|sampler| sampler.painter(layers, |_| false)).transpose()
    }

    /// With every channel of A, then of B.
    pub fn lines(&self, blocks: &[Block; 2], scans: Range<usize>) -> Vec<Line<f32>> {
        let (setup, Some(sampler)) = (self.setup, &self.sampler) else { return Vec::new() };
        let (fovs, layers) =
            (setup.instrument().earth.count, 2 * setup.instrument().channels.len());
        sampler.lines(&blocks[setup.located().unwrap_or(0)], scans, |scan| {
            let mut values = vec![f32::NAN; sampler.fovs.len() * layers];
            let rows =
                (0..2).flat_map(|side| blocks[side].scan(setup.fields[side], scan).chunks(fovs));
            for (layer, row) in rows.enumerate() {
                values
                    .chunks_mut(layers)
                    .zip(&sampler.fovs)
                    .for_each(|(own, &fov)| own[layer] = row[fov]);
            }
            values
        })
    }

    pub fn finish(&self, painter: Option<Painter<f32>>) -> Result<Option<Mapped>> {
        let Some((sampler, painter)) = self.sampler.as_ref().zip(painter) else { return Ok(None) };
        let painted = painter.finish()?;
        if painted.is_none() {
            journal::warn_once(
                "no sample has a place on the map, so the report has none".to_owned(),
            );
        }
        Ok(painted.map(|painted| Mapped { caption: sampler.caption(&painted), painted }))
    }
}
