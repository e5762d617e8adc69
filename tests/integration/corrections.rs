//! Nothing is corrected twice, or by half, without a word.

use crate::support::{Work, shared, worst};

#[test]
fn our_own_jpss_files_are_believed() {
    let work = Work::simulated("snpp --scans 24 --noise 0");
    work.ok("run snpp in.pkt --format jpss -o corrected");
    work.fails("run snpp-from-tdr corrected -o x.nc", &["`reflector-targets` twice", "the input"]);
    let whole = work.run("snpp in.pkt");
    let rest = work.run("snpp-from-tdr corrected --skip reflector-targets,reflector-scene");
    assert!(worst(&rest.less(&whole, "brightness_temperature")) < 0.003);
    for out in [rest, work.run("convert corrected")] {
        assert_eq!(out.text("atmscal_corrections"), whole.text("atmscal_corrections"));
    }

    work.ok("run snpp in.pkt --format jpss -o plain --skip reflector-targets,reflector-scene");
    assert_eq!(work.ok("run snpp-from-tdr plain -o sdr.nc").log, "");
    assert!(worst(&work.open("sdr.nc").less(&whole, "brightness_temperature")) < 0.02);
}

#[test]
fn check_and_run_warn_of_reflector_stages_that_disagree_or_run_alone() {
    let work = Work::simulated("snpp --scans 3");
    for (pipeline, warning) in [
        ("snpp --skip reflector-scene", "`reflector-targets` applies half"),
        ("snpp --skip reflector-targets", "`reflector-scene` applies half"),
        ("snpp --set stage.reflector-targets.version=1", "`reflector-scene` applies half"),
        ("snpp --set stage.reflector-scene.reflector_k=250", "`reflector-scene` takes 250 K"),
    ] {
        work.ok(&format!("check {pipeline}")).says(&[warning]);
        assert!(work.run(&format!("{pipeline} in.pkt")).text("atmscal_warnings").contains(warning));
    }
    work.ok("check snpp-from-tdr --set stage.reflector-targets.reflector_k=270")
        .says(&["disagree"]);
    for pipeline in [
        "snpp",
        "snpp-from-tdr",
        "snpp-polarized",
        "snpp-reflector-1",
        "snpp --skip reflector-targets,reflector-scene",
        "snpp-from-tdr --set stage.reflector-targets.reflector_k=283",
    ] {
        assert_eq!(work.ok(&format!("check {pipeline}")).log, "");
    }
}

#[test]
fn a_run_names_its_borrowed_tables() {
    let work = Work::simulated("j02 --scans 3");
    work.ok("run j02 in.pkt -o a.nc").says(&["emissivity (borrowed from j01), noise (borrowed"]);
    let account = work.ok("run j02 in.pkt -o b.nc --json --skip count-check,smoothing").json();
    assert_eq!(account["borrowed_tables"]["emissivity"], "j01");
    assert!(account["borrowed_tables"].get("apc").is_none());
}

#[test]
fn the_fields_repaired_granule_wins_with_its_own_flags() {
    let (Some(twice), Some(real)) = (shared("field/twice"), shared("real/j01-dorian")) else {
        return;
    };
    let work = Work::new();
    let out = work.run(&format!("convert {}/repaired --strict", twice.display()));
    let right = work.run(&format!("convert {} --to 2019-08-31T17:59:11", real.display()));
    assert!(out.data() == right.data() && worst(&out.values("quality_flags")) == 0.0);
}

#[test]
fn the_fields_reprocessed_tdr_gets_the_warning_and_the_original_that_of_the_sign() {
    let (Some(twice), Some(real)) = (shared("field/twice"), shared("real/snpp-tdr")) else {
        return;
    };
    let warns = |input: String| {
        let log = Work::new().ok(&format!("run snpp-from-tdr {input} -o out.nc")).log;
        [log.contains("October 2019"), log.contains("nonlinearity's sign")]
    };
    assert_eq!(warns(format!("{}/reprocessed", twice.display())), [true, false]);
    assert_eq!(warns(real.display().to_string()), [false, true]);
}
