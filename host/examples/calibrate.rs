//! Calibrates a pass through the library, and says how warm each channel was.
//!
//! ```sh
//! cargo run --release --example calibrate -- j01 samples/j01.pkt out.nc
//! ```

use std::{env, process::ExitCode};

use atmscal::{Control, Input, Output, Pipeline, Progress, Result, Values};

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [pipeline, input, output] = &arguments[..] else {
        eprintln!("usage: calibrate PIPELINE INPUT OUT.nc");
        return ExitCode::from(2);
    };
    if let Err(error) = calibrate(pipeline, input, output) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn calibrate(pipeline: &str, input: &str, output: &str) -> Result<()> {
    let (pipeline, input) = (Pipeline::load(pipeline)?, Input::new([input]));

    // Into a file, with progress.
    let watched = Control::default()
        .on_progress(|Progress { done, scans, .. }| eprintln!("{done} of {scans} scans"));
    let summary = pipeline.open(&input, &watched)?.write(&Output::new(output))?;
    print!("{summary}");
    summary.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    // Or into memory, where a temperature is on (scan, fov, channel).
    let arrays = pipeline.open(&input, &Control::default())?.into_arrays()?;
    if let Some(array) = arrays.get("brightness_temperature")
        && let (Values::F32(kelvin), &[_, _, channels]) = (array.values(), array.shape())
    {
        for channel in 0..channels {
            let warmest =
                kelvin.iter().skip(channel).step_by(channels).copied().fold(f32::NAN, f32::max);
            println!("channel {:2}: up to {warmest:.1} K", channel + 1);
        }
    }
    Ok(())
}
