//! Draws one field of a finished product.

use std::path::PathBuf;

use atmscal_core::{
    block::{Block, Shaped},
    error::{Error, Result},
    files::staged::Staged,
    source::Source,
    temperature::PAIRS,
    time, words,
};
use atmscal_figures::{
    chart::{Chart, Series},
    image::{Image, Scale},
    panels::{Panel, png},
    raster::Painter,
};
use atmscal_runtime::{
    engine::Engine,
    host::Host,
    loaded::{Product, Selection},
    plan::Plan,
};
use atmscal_sdk::fields;

use crate::statistics::{departures::Departures, scans::line};

const DEPARTURES: &str = "o-b";
const MOST_POINTS: usize = 2000;
const MOST_LINES: usize = 7;

pub struct Options {
    /// Without one, it is named after the field.
    pub output: Option<PathBuf>,
    pub overwrite: bool,
    pub field: Option<String>,
    /// Counted from 1.
    pub channel: usize,
    pub swath: bool,
    pub map: bool,
    /// The ends of the colour scale.
    pub range: Option<Vec<f64>>,
}

struct Plotter<'a> {
    options: &'a Options,
    engine: &'a Engine,
    source: &'a Source,
    plan: Plan<'a>,
    rows: std::ops::Range<usize>,
}

/// Returns the file that it wrote.
pub fn plot(
    host: &'static Host,
    input: &Selection,
    options: &Options,
    engine: &Engine,
) -> Result<PathBuf> {
    let Product { source, chain } = Product::open(host, engine, input)?;
    let (plan, rows) = (Plan::new(&chain, &source.offer)?, source.rows(&input.times)?);
    let plotter = Plotter { options, engine, source: &source, plan, rows };
    let name = options.field.as_deref().unwrap_or(plotter.plan.final_temperature()).to_lowercase();
    let is_radiance = |field: &&std::sync::Arc<Shaped>| {
        PAIRS.iter().any(|(_, radiance)| radiance.name() == field.name())
    };
    let known = || {
        plotter
            .plan
            .outputs
            .iter()
            .chain(source.offer.fields.iter().filter(|field| !is_radiance(field)))
    };
    let picture = match known().find(|field| field.name().eq_ignore_ascii_case(&name)) {
        Some(field) if field.spec.dimensions.iter().any(|name| name == "fov") => {
            plotter.image(field)?
        }
        Some(field) => plotter.series(field)?,
        None if name == DEPARTURES => plotter.departures()?,
        None => {
            return Err(Error::new(format!("the product has no field `{name}`"))
                .help(words::suggest(&name, known().map(|field| field.name()))));
        }
    };
    source.account(false).warn_of_losses();
    let target = options.output.clone().unwrap_or(
        format!("{}.png", name.replace(|it: char| !it.is_ascii_alphanumeric(), "_")).into(),
    );
    Staged::check_not_input(&target, source.inputs())?;
    Staged::with_contents(&target, options.overwrite, picture)?.commit()?;
    Ok(target)
}

impl Plotter<'_> {
    fn stream<T: Send>(
        &self,
        work: impl Fn(&Block) -> T + Sync,
        mut deliver: impl FnMut(T) + Send,
    ) -> Result<()> {
        let work =
            |mut block: Block| self.plan.run(&mut block, &self.source.grid).map(|()| work(&block));
        self.engine.stream(self.source, self.rows.clone(), 0, work, |result| {
            deliver(result);
            Ok(())
        })
    }

    /// The index from 0 that --channel chooses along a dimension, and its name for a title.
    fn chosen(&self, dimension: &str, size: usize) -> Result<(usize, String)> {
        let number = self.options.channel;
        if !(1..=size).contains(&number) {
            return Err(Error::new(format!("there is no {dimension} {number}"))
                .help(format!("give --channel from 1 to {size}")));
        }
        let channels = &self.source.satellite.instrument.channels;
        let frequency = if dimension == "channel" {
            format!(" ({:.1} GHz)", channels[number - 1].frequency_ghz)
        } else {
            String::new()
        };
        Ok((number - 1, format!(", {dimension} {number}{frequency}")))
    }

    /// Which of a scan's values are drawn, where the first dimension that `is_chosen` is fixed.
    fn picks(
        &self,
        field: &Shaped,
        is_chosen: impl Fn(&str) -> bool,
    ) -> Result<(Vec<usize>, String)> {
        let (mut picks, mut title): (Vec<usize>, _) =
            ((0..field.per_scan()).collect(), String::new());
        for (axis, name) in
            field.spec.dimensions.iter().enumerate().filter(|(_, name)| is_chosen(name))
        {
            let ((index, words), stride) = (
                self.chosen(name, field.shape[axis])?,
                field.shape[axis + 1..].iter().product::<usize>(),
            );
            picks.retain(|at| at / stride % field.shape[axis] == index);
            title += &words;
        }
        let start =
            time::calendar(self.source.grid.starts[self.rows.start]).format("%Y-%m-%d %H:%M UTC");
        Ok((picks, format!("{}{title}, {start}", self.source.satellite.title)))
    }

    fn image(&self, field: &Shaped) -> Result<Vec<u8>> {
        let ((picks, title), is_located) = (
            self.picks(field, |name| name != "fov")?,
            self.source.offer.has(fields::LATITUDE.name()),
        );
        if self.options.map && !is_located {
            return Err(Error::new("the product has no latitudes for a map")
                .help("give its GEO file too, or --swath"));
        }
        let mut painter =
            Painter::new(is_located && !self.options.swath, self.rows.len(), picks.len(), 1);
        let lines = |block: &Block| -> Vec<_> {
            block
                .kept
                .clone()
                .map(|scan| {
                    line(
                        block,
                        scan,
                        &self.source.grid,
                        picked(block, field, scan, &picks).map(|it| it as f32).collect(),
                    )
                })
                .collect()
        };
        self.stream(lines, |lines| lines.into_iter().for_each(|line| painter.add(line)))?;
        let raster = painter.finish();
        let values = raster.layer(0);
        let scale = match self.options.range.as_deref() {
            Some(&[low, high]) if low < high && (high - low).is_finite() => {
                Scale { low, high, is_diverging: low == -high }
            }
            Some(_) => return Err(Error::new("--range takes a low value and then a higher one")),
            None => Scale::fit(values.iter().copied(), false),
        };
        let size =
            (if raster.aspect.is_some_and(|aspect| aspect > 1.4) { 1400 } else { 1000 }, 800);
        png(
            &[Panel::Image(Image {
                title,
                unit: axis_label(field),
                raster: &raster,
                values,
                scale,
            })],
            size,
        )
    }

    fn series(&self, field: &Shaped) -> Result<Vec<u8>> {
        let ((mut picks, title), starts) =
            (self.picks(field, |name| name == "channel")?, &self.source.grid.starts);
        picks.truncate(MOST_LINES);
        let mut series: Vec<_> = (1..=picks.len())
            .map(|number| {
                Series::new(if picks.len() > 1 { number.to_string() } else { String::new() }, [])
            })
            .collect();
        let points = |block: &Block| -> Vec<(f64, Vec<f64>)> {
            let is_drawn = |scan: &usize| {
                (block.rows.start + scan).is_multiple_of(self.rows.len().div_ceil(MOST_POINTS))
            };
            let minutes = |scan: usize| {
                (starts[block.rows.start + scan] - starts[self.rows.start]) as f64
                    / (60 * time::SECOND) as f64
            };
            block
                .kept
                .clone()
                .filter(is_drawn)
                .map(|scan| (minutes(scan), picked(block, field, scan, &picks).collect()))
                .collect()
        };
        self.stream(points, |points| {
            points.into_iter().for_each(|(x, values)| {
                series.iter_mut().zip(values).for_each(|(series, y)| series.points.push((x, y)))
            })
        })?;
        png(
            &[Panel::Chart(Chart {
                from_zero: false,
                ..Chart::new(title, "Time (minutes)", &axis_label(field), series)
            })],
            (1100, 600),
        )
    }

    fn departures(&self) -> Result<Vec<u8>> {
        let ((channel, words), mut total) = (
            self.chosen("channel", self.source.satellite.instrument.channels.len())?,
            Departures::default(),
        );
        self.stream(|block| Departures::of(block, block.kept.clone()), |part| total.add(&part))?;
        if total.is_empty() {
            return Err(Error::new("the product has no background")
                .help("make one with `atmscal run ocean-background`"));
        }
        let by_channel = Chart::new(
            format!("O − B over clear sea, {}", self.source.satellite.title),
            "Channel",
            "O − B (K)",
            vec![total.channel_series("")],
        );
        let by_fov = Chart::new(
            format!("By scan position{words}"),
            "Scan position (FOV)",
            "O − B (K)",
            vec![total.fov_series("", channel)],
        );
        png(&[Panel::Chart(by_channel), Panel::Chart(by_fov)], (900, 560))
    }
}

fn picked<'a>(
    block: &Block,
    field: &Shaped,
    scan: usize,
    picks: &'a [usize],
) -> impl Iterator<Item = f64> + use<'a> {
    let values =
        block.array(field.name()).map(|array| array.to_f64(&(scan..scan + 1))).unwrap_or_default();
    picks.iter().map(move |&at| values.get(at).copied().unwrap_or(f64::NAN))
}

fn axis_label(field: &Shaped) -> String {
    match field.spec.unit.as_str() {
        "" | "1" => field.name().replace('_', " "),
        unit => format!("{} ({unit})", field.name().replace('_', " ")),
    }
}
