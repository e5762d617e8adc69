//! Scans to pixels, in bounded memory.
//!
//! A short pass is held until its extent is known. A long one is painted onto the whole globe as
//! it comes, where a later pass covers an earlier one.

use std::ops::Range;

const HELD_SCANS: usize = 1200;
const LONG_SIDE: f64 = 560.0;

/// One scan.
#[derive(Clone)]
pub struct Line {
    /// Whether it comes straight after the one before it.
    pub follows: bool,
    /// Each FOV's longitude and latitude. A swath needs none.
    pub places: Vec<(f32, f32)>,
    /// By FOV, then layer.
    pub values: Vec<f32>,
}

/// Pixels from the bottom left, each with a value for every layer.
pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub labels: [&'static str; 2],
    pub is_map: bool,
    /// Its width over its height, where that matters.
    pub aspect: Option<f64>,
    layers: usize,
    values: Vec<f32>,
}

impl Raster {
    /// Numbered columns and rows, from `first`.
    pub fn grid(
        [columns, rows]: [usize; 2],
        first: [f64; 2],
        labels: [&'static str; 2],
        layers: usize,
    ) -> Self {
        let (height, [x, y]) = (
            rows.min(HELD_SCANS),
            [(first[0], columns), (first[1], rows)]
                .map(|(first, count)| first - 0.5..first + count as f64 - 0.5),
        );
        Self {
            width: columns,
            height,
            x,
            y,
            labels,
            is_map: false,
            aspect: None,
            layers,
            values: vec![f32::NAN; columns * height * layers],
        }
    }

    fn map(x: Range<f64>, y: Range<f64>, layers: usize) -> Self {
        let aspect = ((x.end - x.start) * f64::midpoint(y.start, y.end).to_radians().cos()
            / (y.end - y.start))
            .clamp(0.4, 2.0);
        let (width, height) = if x.end - x.start >= 360.0 {
            (720, 360)
        } else {
            ((LONG_SIDE * aspect.min(1.0)) as usize, (LONG_SIDE / aspect.max(1.0)) as usize)
        };
        let labels = ["Longitude (°E)", "Latitude (°N)"];
        Self {
            width,
            height,
            x,
            y,
            labels,
            is_map: true,
            aspect: Some(aspect),
            layers,
            values: vec![f32::NAN; width * height * layers],
        }
    }

    fn globe(layers: usize) -> Self {
        Self::map(-180.0..180.0, -90.0..90.0, layers)
    }

    /// The smallest map that holds the lines.
    fn around(lines: &[Line], layers: usize) -> Self {
        let places = || {
            lines
                .iter()
                .flat_map(|line| &line.places)
                .map(|&(x, y)| (f64::from(x), f64::from(y)))
                .filter(|(x, y)| (x + y).is_finite())
        };
        let centre = places()
            .map(|(x, _)| x.to_radians().sin())
            .sum::<f64>()
            .atan2(places().map(|(x, _)| x.to_radians().cos()).sum())
            .to_degrees();
        let bounds = |values: &mut dyn Iterator<Item = f64>| {
            values.fold((f64::MAX, f64::MIN), |(low, high), value| {
                (low.min(value - 0.5), high.max(value + 0.5))
            })
        };
        let ((west, east), (south, north)) = (
            bounds(&mut places().map(|(x, _)| nearest_turn(x, centre))),
            bounds(&mut places().map(|(_, y)| y)),
        );
        if (0.0..300.0).contains(&(east - west)) {
            Self::map(west..east, south.max(-90.0)..north.min(90.0), layers)
        } else {
            Self::globe(layers)
        }
    }

    pub fn layer(&self, layer: usize) -> Vec<f32> {
        self.values.iter().skip(layer).step_by(self.layers).copied().collect()
    }

    /// Fills the cells between two scans, each pixel with its nearest sample.
    fn paint(&mut self, lines: [&Line; 2]) {
        let (scale_x, scale_y) = (
            self.width as f64 / (self.x.end - self.x.start),
            self.height as f64 / (self.y.end - self.y.start),
        );
        for fov in 1..lines[0].places.len() {
            let anchor = nearest_turn(
                lines[0].places[fov].0.into(),
                f64::midpoint(self.x.start, self.x.end),
            );
            let corner = |line: usize, fov: usize| {
                let (x, y) = lines[line].places[fov];
                [
                    (nearest_turn(x.into(), anchor) - self.x.start) * scale_x,
                    (f64::from(y) - self.y.start) * scale_y,
                ]
            };
            let [a, b, c, d] =
                [corner(0, fov - 1), corner(0, fov), corner(1, fov - 1), corner(1, fov)];
            let apart = |p: [f64; 2], q: [f64; 2]| (p[0] - q[0]).abs() + (p[1] - q[1]).abs();
            let (across, along) = (apart(a, b).max(apart(c, d)), apart(a, c).max(apart(b, d)));
            if (apart(a, d) + apart(b, c)).is_nan() || across + along > self.width as f64 {
                continue;
            }
            let parts = |length: f64| {
                (0..=(1.5 * length) as usize)
                    .map(move |step| (step as f64 + 0.5) / ((1.5 * length).floor() + 1.0))
            };
            for (u, v) in parts(across).flat_map(|u| parts(along).map(move |v| (u, v))) {
                let [x, y] = [0, 1].map(|axis| {
                    (a[axis] * (1.0 - u) + b[axis] * u) * (1.0 - v)
                        + (c[axis] * (1.0 - u) + d[axis] * u) * v
                });
                let pixel = (y as usize).min(self.height - 1) * self.width
                    + x.rem_euclid(self.width as f64) as usize % self.width;
                let sample = &lines[usize::from(v > 0.5)].values
                    [(fov - usize::from(u < 0.5)) * self.layers..][..self.layers];
                self.values[pixel * self.layers..][..self.layers].copy_from_slice(sample);
            }
        }
    }
}

/// A longitude, within half a turn of another.
fn nearest_turn(longitude: f64, near: f64) -> f64 {
    longitude + 360.0 * ((near - longitude) / 360.0).round()
}

pub struct Painter {
    scans: usize,
    seen: usize,
    layers: usize,
    raster: Option<Raster>,
    /// All of a short pass, or the last line of a long one.
    held: Vec<Line>,
}

impl Painter {
    pub fn new(is_map: bool, scans: usize, fovs: usize, layers: usize) -> Self {
        let raster = if is_map {
            (scans > HELD_SCANS).then(|| Raster::globe(layers))
        } else {
            Some(Raster::grid([fovs, scans], [1.0, 0.0], ["Scan position (FOV)", "Scan"], layers))
        };
        Self { scans, seen: 0, layers, raster, held: Vec::new() }
    }

    /// Takes the scans in order.
    pub fn add(&mut self, line: Line) {
        match &mut self.raster {
            None => self.held.push(line),
            Some(raster) if raster.is_map => {
                let before = self.held.pop().filter(|_| line.follows);
                raster.paint([before.as_ref().unwrap_or(&line), &line]);
                self.held.push(line);
            }
            Some(raster) => {
                let row = self.seen * raster.height / self.scans;
                raster.values[row * line.values.len()..][..line.values.len()]
                    .copy_from_slice(&line.values);
            }
        }
        self.seen += 1;
    }

    pub fn finish(mut self) -> Raster {
        if self.raster.is_none() {
            self.raster = Some(Raster::around(&self.held, self.layers));
            std::mem::take(&mut self.held).into_iter().for_each(|line| self.add(line));
        }
        self.raster.unwrap_or_else(|| Raster::globe(self.layers))
    }
}
