use plotters::prelude::*;

use crate::{
    raster::Raster,
    style::{Area, Drawn, fitted, text, tick},
};

const NO_DATA: RGBColor = RGBColor(208, 208, 208);

/// From values to colours of even perceived steps.
#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    /// Blue through white to red, rather than viridis.
    pub is_diverging: bool,
}

impl Scale {
    /// It holds all but the lowest and highest 1 % of the values. A diverging one is centred on zero.
    pub fn fit(values: impl Iterator<Item = f32>, is_diverging: bool) -> Self {
        let mut values: Vec<f32> = values.filter(|value| value.is_finite()).collect();
        let mut quantile = |part: f64| match values.len() {
            0 => 0.0,
            count => f64::from(
                *values
                    .select_nth_unstable_by(
                        (part * (count - 1) as f64).round() as usize,
                        f32::total_cmp,
                    )
                    .1,
            ),
        };
        let (low, high) = (quantile(0.01), quantile(0.99));
        let (middle, half) = if is_diverging {
            (0.0, high.max(-low))
        } else {
            (f64::midpoint(low, high), (high - low) / 2.0)
        };
        let half = if half > 1e-6 * middle.abs() { half } else { 1e-3 * middle.abs().max(1.0) };
        Self { low: middle - half, high: middle + half, is_diverging }
    }

    fn colours(&self) -> impl Fn(f64) -> RGBColor {
        let palette: [RGBColor; 256] = std::array::from_fn(|step| {
            let part = step as f64 / 255.0;
            let colour = if self.is_diverging {
                colorous::RED_BLUE.eval_continuous(1.0 - part)
            } else {
                colorous::VIRIDIS.eval_continuous(part)
            };
            RGBColor(colour.r, colour.g, colour.b)
        });
        move |value| {
            if value.is_nan() {
                NO_DATA
            } else {
                palette[usize::from(
                    ((value - self.low) / (self.high - self.low) * 255.0).round() as u8
                )]
            }
        }
    }
}

/// A map or a swath, with its colour bar.
pub struct Image<'a> {
    pub title: String,
    pub unit: String,
    pub raster: &'a Raster,
    /// One for each of the raster's pixels.
    pub values: Vec<f32>,
    pub scale: Scale,
}

impl Image<'_> {
    pub fn draw(&self, area: &Area) -> Drawn {
        const BAR: u32 = 140;
        let (raster, colour) = (self.raster, self.scale.colours());
        let area = area.margin(14, 8, 8, 0).titled(&fitted(&self.title, area), text(32))?;
        // Narrowed or lowered until the picture has its own proportions.
        let (room_x, room_y) =
            (f64::from(area.dim_in_pixel().0 - BAR - 96), f64::from(area.dim_in_pixel().1 - 74));
        let (spare_x, spare_y) = raster.aspect.map_or((0.0, 0.0), |aspect| {
            ((room_x - room_y * aspect).max(0.0), (room_y - room_x / aspect).max(0.0))
        });
        let area = area.margin(spare_y / 2.0, spare_y / 2.0, spare_x / 2.0, spare_x / 2.0);
        let (picture, bar) = area.split_horizontally(area.dim_in_pixel().0 - BAR);

        let mut chart = ChartBuilder::on(&picture)
            .margin_top(12)
            .margin_right(14)
            .x_label_area_size(62)
            .y_label_area_size(82)
            .build_cartesian_2d(raster.x.clone(), raster.y.clone())?;
        let pixels = chart.plotting_area().strip_coord_spec();
        let (width, height) = pixels.dim_in_pixel();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let (column, row) = (
                x as usize * raster.width / width as usize,
                (height - 1 - y) as usize * raster.height / height as usize,
            );
            pixels.draw_pixel(
                (x as i32, y as i32),
                &colour(self.values[row * raster.width + column].into()),
            )?;
        }
        let x_tick = |&x: &f64| {
            tick(if raster.is_map && x.abs() > 180.0 { x - 360.0 * x.signum() } else { x })
        };
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(BLACK.mix(if raster.is_map { 0.13 } else { 0.0 }))
            .label_style(text(24))
            .axis_desc_style(text(27))
            .x_labels(7)
            .y_labels(8);
        mesh.x_desc(raster.labels[0])
            .y_desc(raster.labels[1])
            .x_label_formatter(&x_tick)
            .y_label_formatter(&|&y| tick(y))
            .draw()?;

        let Scale { low, high, .. } = self.scale;
        let mut bar = ChartBuilder::on(&bar)
            .margin_top(12)
            .margin_bottom(62)
            .margin_right(8)
            .right_y_label_area_size(106)
            .build_cartesian_2d(0.0..1.0, low..high)?;
        let level = |step: u32| low + (high - low) * f64::from(step) / 256.0;
        bar.draw_series((0..256).map(|step| {
            Rectangle::new(
                [(0.0, level(step)), (1.0, level(step + 1))],
                colour(level(step)).filled(),
            )
        }))?;
        let mut mesh = bar.configure_mesh();
        Ok(mesh
            .disable_mesh()
            .set_tick_mark_size(LabelAreaPosition::Right, 7)
            .label_style(text(24))
            .axis_desc_style(text(27))
            .y_labels(8)
            .y_desc(&self.unit)
            .y_label_formatter(&|&y| format!(" {}", tick(y)))
            .draw()?)
    }
}
