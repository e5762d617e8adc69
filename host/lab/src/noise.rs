//! Each channel's NEdT and striping, and the correlation among channels.

use atmscal_core::{
    block::Block, error::Result, files::staged::Staged, journal, satellite::Satellite,
    temperature::BRIGHTNESS, writer::Target,
};
use atmscal_figures::{
    chart::{Chart, Series},
    image::{Colouring, Image},
    panels::{Format, Panel},
    raster::{Axes, Raster},
    scale::Scale,
};
use atmscal_runtime::{
    engine::Engine,
    loaded::{Loaded, Selection},
    plan::Plan,
};
use serde::Serialize;

use crate::statistics::{
    noise::{Covariance, Noise, white_striping_k},
    scans::widen,
};

/// By channel. As JSON, its keys are only ever added to.
#[derive(Serialize)]
pub struct Figures {
    #[serde(rename = "specified_nedt_k")]
    specified: Vec<f64>,
    #[serde(rename = "nedt_warm_k")]
    warm: Vec<f64>,
    #[serde(rename = "nedt_cold_k")]
    cold: Vec<f64>,
    #[serde(rename = "striping_k")]
    striping: Vec<f64>,
    /// The striping that white noise alone would show.
    #[serde(rename = "white_striping_k")]
    white: Vec<f64>,
    correlation: Vec<Vec<f64>>,
}

/// Draws the figures too, if there is a `picture` to draw them in.
pub fn measure(
    mut loaded: Loaded,
    input: &Selection,
    picture: Option<&Target>,
    engine: &Engine,
) -> Result<Figures> {
    picture.iter().try_for_each(|target| {
        Format::of(&target.path).and(Staged::check(&target.path, target.overwrite))
    })?;
    let source = loaded.open(engine, input, loaded.chain.halo() + 1)?;
    let (plan, rows, satellite) =
        (Plan::new(&loaded.chain, &source.offer)?, source.rows(&input.times)?, &source.satellite);
    let (channels, fovs) = (satellite.instrument.channels.len(), satellite.instrument.earth.count);
    let work = |mut block: Block| {
        let scans = widen(&mut block);
        plan.run(&mut block, &source.grid)?;
        Ok((
            Noise::of(&block, &scans.clone().collect::<Vec<_>>(), BRIGHTNESS, fovs),
            Covariance::of(&block, scans, channels),
        ))
    };
    let (mut noise, mut covariance) = (Noise::default(), Covariance::default());
    journal::begin(rows.len());
    engine.stream(&source, rows, plan.halo + 1, work, |(own, pairs)| {
        noise.add(&own);
        covariance.add(&pairs);
        Ok(())
    })?;
    source.account(false).warn_of_losses();
    plan.chain.check_survival()?;

    let [warm, cold, striping] = [0, 1, 2]
        .map(|term| (0..channels).map(|channel| noise.kelvin(channel)[term]).collect::<Vec<_>>());
    let specified = (0..channels)
        .map(|channel| satellite.specified_nedt_k.get(channel).copied().unwrap_or(f64::NAN))
        .collect();
    let white = warm.iter().map(|&nedt| white_striping_k(nedt, fovs)).collect();
    let figures =
        Figures { specified, warm, cold, striping, white, correlation: covariance.correlation() };
    if let Some(Target { path, overwrite, .. }) = picture {
        Staged::check_not_input(path, source.inputs())?;
        Staged::with_contents(path, *overwrite, figures.draw(satellite, Format::of(path)?)?)?
            .commit()?;
    }
    Ok(figures)
}

impl Figures {
    pub fn table(&self) -> String {
        let row = |at: usize| {
            let number = |value: f64| {
                if value.is_nan() { format!("{:>11}", "-") } else { format!("{value:11.3}") }
            };
            let others = self.correlation[at]
                .iter()
                .enumerate()
                .filter(|&(other, value)| other != at && !value.is_nan());
            let strongest = others
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
                .map_or("-".into(), |(other, value)| format!("{value:+.2} with {}", other + 1));
            let values = [&self.specified, &self.warm, &self.cold, &self.striping, &self.white]
                .map(|column| number(column[at]))
                .concat();
            format!(
                "\n{:7}{values}  {strongest}{}",
                at + 1,
                if self.warm[at] > self.specified[at] { "  OVER SPECIFICATION" } else { "" }
            )
        };
        let header =
            "channel  specified  warm NEdT  cold NEdT   striping   if white  strongest correlation";
        format!(
            "{header}{}\nAll but the correlation are in kelvin.",
            (0..self.warm.len()).map(row).collect::<String>()
        )
    }

    fn draw(&self, satellite: &Satellite, format: Format) -> Result<Vec<u8>> {
        let series = |columns: &[(&str, &Vec<f64>)]| {
            columns
                .iter()
                .map(|(label, values)| Series::numbered(label, values.iter().copied()))
                .collect()
        };
        let nedt = series(&[
            ("warm view", &self.warm),
            ("cold view", &self.cold),
            ("specified", &self.specified),
        ]);
        let striping =
            series(&[("measured", &self.striping), ("from white noise alone", &self.white)]);
        let size = [self.warm.len(); 2];
        let raster = Raster::grid(size, Axes::numbered(size, [1.0; 2], ["Channel"; 2]));
        let (values, scale) = (
            self.correlation.iter().flatten().map(|&value| value as f32).collect(),
            Scale { low: -1.0, high: 1.0, is_diverging: true },
        );
        let panels = [
            Panel::Chart(Chart::new(
                format!("{} noise", satellite.title),
                "Channel",
                "NEdT (K)",
                nedt,
            )),
            Panel::Chart(Chart::new("Scan-to-scan striping", "Channel", "Striping (K)", striping)),
            Panel::Image(Image {
                title: "Noise among channels".into(),
                subtitle: String::new(),
                raster: &raster,
                colouring: Colouring::Ramp { values, scale, unit: "Correlation".into() },
            }),
        ];
        format.draw(&panels, (760, 620))
    }
}
