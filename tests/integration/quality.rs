//! Which of A and B is the better.

use serde_json::Value;

use crate::support::{CHANNELS, Work, rms};

fn quality(work: &Work, command: &str) -> Value {
    work.ok(&format!("{command} -o cmp --no-report --overwrite"));
    work.json("cmp/summary.json")["quality"].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// One pass, with the noise that each of the arguments gives.
fn products(scans: usize, arguments: &[&str]) -> Work {
    let work = Work::new();
    for (at, arguments) in arguments.iter().enumerate() {
        work.ok(&format!("simulate j01 --scans {scans} --scene 250 {arguments} -o {at}.pkt"));
        work.ok(&format!("run j01 {at}.pkt -o {at}.nc"));
    }
    work
}

#[test]
fn the_sampling_error_is_the_scatter_among_draws_of_the_same_noise() {
    let work = products(1200, &["--seed 1", "--seed 2", "--seed 3", "--seed 4"]);
    let pairs = ["diff 0.nc 1.nc", "diff 2.nc 3.nc"].map(|command| quality(&work, command));
    for measure in ["nedt_k", "striping_k"] {
        let channels = || pairs.iter().flat_map(|it| it[measure]["by_channel"].as_array().unwrap());
        let errors: Vec<_> = channels()
            .map(|it| (number(&it["b"]) - number(&it["a"])) / number(&it["sampling_error"]))
            .collect();
        println!("{measure}: differences are {:.2} times their error", rms(&errors));
        // The rms of 44 normal values is 1 within 0.11.
        assert!(errors.len() == 2 * CHANNELS && (0.7..1.4).contains(&rms(&errors)));
        assert!(channels().all(|it| it["b_is"].is_null()));
        assert!(pairs.iter().all(|it| it[measure]["overall"]["b_is"].is_null()));
    }
}

#[test]
fn more_noise_and_more_striping_are_marked() {
    let work = products(400, &["--seed 1", "--seed 2 --noise 1.2", "--seed 3 --striping 1"]);
    let noise = &quality(&work, "diff 0.nc 1.nc")["nedt_k"]["overall"];
    assert!(
        noise["b_is"] == "worse" && (number(&noise["b"]) / number(&noise["a"]) - 1.2).abs() < 0.02
    );
    assert_eq!(quality(&work, "diff 2.nc 0.nc")["striping_k"]["overall"]["b_is"], "better");
    work.ok("diff 2.nc 0.nc").says(&["better in 1–22"]);
    work.ok("diff 2.nc 0.nc --to 2024-03-01T12:01:00").says(&["too few scans"]);
}

#[test]
fn lost_samples_are_counted_as_a_run_loses_them() {
    let (work, strict) = (Work::simulated("j01 --scans 120"), "stage.count-check.max_count=20000");
    let lost = work.run(&format!("j01 in.pkt --set {strict}")).brightness();
    let lost = lost.iter().filter(|kelvin| kelvin.is_nan()).count() as f64;
    let found = quality(&work, &format!("compare j01 j01 in.pkt --set-b {strict}"));
    let found = &found["samples_lost"]["overall"];
    assert!(lost > 0.0 && found["a"] == 0.0 && found["b"] == lost && found["b_is"] == "worse");
}
