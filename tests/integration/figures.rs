//! Figures from the papers. Those for bulk gold and for a reflectivity of 0.994 are unit tests,
//! beside their equations.

use crate::support::{CHANNELS, FOVS, SAMPLES, Work, mean};

/// The mean over the scans at one FOV and channel, both counted from 1.
fn at(values: &[f64], fov: usize, channel: usize) -> f64 {
    mean(values.iter().skip((fov - 1) * CHANNELS + channel - 1).step_by(SAMPLES))
}

/// Yang, Weng & Anderson 2016, figure 6 and its text.
#[test]
fn the_cold_view_error_is_1_5_k_in_the_k_band_and_2_5_k_in_channel_16_and_gone_at_300_k() {
    let error = |scene: &str| {
        let work = Work::simulated(&format!("snpp-2016 --scans 6 --noise 0 --scene {scene}"));
        let run = |more: &str| {
            work.run(&format!(
                "snpp-2016 in.pkt --skip reflector-scene,apc --set output.fields=radiance {more}"
            ))
        };
        run("").less(&run("--skip reflector-targets"), "radiance")
    };
    let (cold, warm) = (error("deep-space"), error("300"));
    assert!((at(&cold, 48, 1) - 1.5).abs() < 0.15 && (at(&cold, 48, 16) - 2.5).abs() < 0.15);
    assert!((1..=CHANNELS).all(|channel| at(&cold, 48, channel) <= at(&cold, 48, 16)));
    assert!((at(&warm, 48, 1) + 0.1).abs() < 0.05);
    assert!((1..=CHANNELS).all(|channel| at(&warm, 48, channel).abs() < 0.15));
}

/// Yang, Weng & Anderson 2016, figure 4; Weng, Yang & Zou 2013, figure 4.
#[test]
fn without_the_correction_qv_channels_smile_and_qh_channels_frown() {
    let work = Work::simulated("snpp --scans 6 --noise 0 --scene deep-space");
    let radiance = work
        .run("snpp in.pkt --skip reflector-targets,reflector-scene --set output.fields=radiance")
        .values("radiance");
    for channel in 1..=CHANNELS {
        let rise = [1, FOVS].map(|edge| at(&radiance, edge, channel) - at(&radiance, 48, channel));
        assert!(
            rise.iter().all(|&rise| if [1, 2, 16].contains(&channel) {
                rise > 0.3
            } else {
                rise < -0.3
            }),
            "{channel}"
        );
    }
}

/// Northrop Grumman's residual errors. Their figures are for a reflector's share equal to its
/// normal emissivity, which channel 1 has at 40 degrees: FOV 85.
#[test]
fn errors_in_the_reflector_cost_what_northrop_grumman_says() {
    let work = Work::simulated("snpp --scans 6 --noise 0 --scene 183");
    let run = |normal: f64, reflector_k: f64| {
        work.write(
            "e.toml",
            format!("source = 'test'\nconvention = 'normal'\nvalues = {:?}", [normal; CHANNELS]),
        );
        let settings = format!(
            "--set tables.emissivity=e.toml --set stage.reflector-scene.reflector_k={reflector_k}"
        );
        at(
            &work
                .run(&format!("snpp in.pkt --skip reflector-targets {settings}"))
                .values("antenna_temperature"),
            85,
            1,
        )
    };
    assert!((run(0.002, 283.0) - run(0.002, 293.0) - 0.02).abs() < 0.002);
    assert!((run(0.006, 283.0) - run(0.006, 293.0) - 0.06).abs() < 0.002);
    assert!((run(0.003, 283.0) - run(0.004, 283.0) - 0.10).abs() < 0.005);
}
