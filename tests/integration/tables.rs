//! Pipelines and tables as people save them.

use crate::support::{CHANNELS, Work, worst};

fn value(channel: usize) -> f64 {
    channel as f64 / 5000.0
}

fn toml(convention: &str, values: impl Iterator<Item = f64>) -> String {
    format!(
        "format = 1\nsource = \"a test\"\nconvention = \"{convention}\"\nvalues = [\n{}]\n",
        values.map(|value| format!("{value},\n")).collect::<String>()
    )
}

fn csv(line: impl Fn(usize) -> String) -> String {
    (1..=CHANNELS).map(|channel| line(channel) + "\n").collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_result() {
    let (work, clean) =
        (Work::simulated("j01 --scans 3"), toml("horizontal", (1..=CHANNELS).map(value)));
    let run = |name: &str, bytes: Vec<u8>| {
        work.write(name, bytes)
            .run(&format!("j01 in.pkt --set tables.emissivity={name}"))
            .brightness()
    };
    let expected = run("clean.toml", clean.clone().into());
    let plain = format!(
        "channel,convention,emissivity\n{}",
        csv(|at| format!("{at},horizontal,{}", value(at)))
    );
    let sheet = format!(
        "Our reflector;;\n;;\nChannel;Convention;Values\n{};;\n",
        csv(|at| format!(
            "{};Horizontal;{}",
            23 - at,
            value(23 - at).to_string().replace('.', ",")
        ))
    );
    let variants = [
        ("bom.toml", format!("\u{feff}{}", clean.replace('\n', "\r\n")).into()),
        ("le.toml", utf16(&clean, u16::to_le_bytes)),
        ("be.toml", utf16(&clean, u16::to_be_bytes)),
        ("case.toml", clean.to_uppercase().into()),
        ("plain.csv", plain.clone().into()),
        ("tabs.txt", utf16(&plain.replace(',', "\t"), u16::to_le_bytes)),
        ("sheet.CSV", sheet.replace('\n', "\r\n").into()),
        (
            "keys.csv",
            format!("# convention = horizontal\nvalue\n{}", csv(|at| value(at).to_string())).into(),
        ),
    ];
    for (name, bytes) in variants {
        assert!(run(name, bytes) == expected, "{name}");
    }
}

#[test]
fn the_three_conventions_agree() {
    let work = Work::simulated("j01 --scans 3");
    let run = |convention: &str, convert: fn(f64) -> f64| {
        work.write("e.toml", toml(convention, (1..=CHANNELS).map(value).map(convert)))
            .run("j01 in.pkt --set tables.emissivity=e.toml")
    };
    let horizontal = run("horizontal", |e| e);
    assert!(
        worst(&run("normal", |e| e * 2.0_f64.sqrt()).less(&horizontal, "brightness_temperature"))
            < 1e-4
    );
    assert!(
        worst(&run("vertical", |e| 2.0 * e - e * e).less(&horizontal, "brightness_temperature"))
            < 1e-4
    );
}

#[test]
fn a_pipeline_may_have_any_case_and_integers_for_floats() {
    let work = Work::new();
    work.write(
        "a.toml",
        "extends = 'j01'\n[stage.remap]\nversion = 1\nmethod = 'fft'\ntarget_width_deg = 4.0",
    );
    work.write("b.toml", utf16("Extends = 'J01'\r\n[Stage.Remap]\r\nVersion = 1\r\nMethod = 'FFT'\r\nTarget_Width_Deg = 4", u16::to_le_bytes));
    assert_eq!(work.ok("check a.toml").log, work.ok("check b.toml").says(&["become 4.0"]).log);
}

#[test]
fn a_tables_path_starts_from_its_pipeline() {
    let work = Work::new();
    work.write("team/e.toml", toml("normal", (1..=CHANNELS).map(value)))
        .write("team/base.toml", "extends = 'j01'\ntables.emissivity = 'e.toml'");
    work.write("my.toml", "extends = 'team/base.toml'").ok("check my.toml").says(&["team/e.toml"]);
}

#[test]
fn a_wrong_or_ambiguous_table_is_refused_at_its_line() {
    let work = Work::simulated("j01 --scans 3");
    let refused = |name: &str, contents: &[u8], texts: &[&str]| {
        work.write(name, contents)
            .fails(&format!("run j01 in.pkt -o x.nc --set tables.emissivity={name}"), texts)
    };
    refused(
        "e.toml",
        toml("normal", (1..CHANNELS).map(value)).as_bytes(),
        &["21 values for 22 channels", "e.toml:4", "give 22"],
    );
    for bad in [0.3, -0.001] {
        let values = (1..=CHANNELS).map(|at| if at == 5 { bad } else { 0.001 });
        refused(
            "e.toml",
            toml("normal", values).as_bytes(),
            &["channel 5, outside 0 to 0.1", "e.toml:9"],
        );
    }
    refused(
        "e.toml",
        toml("diagonal", (1..=CHANNELS).map(value)).as_bytes(),
        &["e.toml:3", "`horizontal`, `vertical` or `normal`"],
    );
    refused("e.toml", b"source = '5 \xB5m of gold'", &["not text in UTF-8 or UTF-16"]);
    refused(
        "e.csv",
        format!("channel,values\n{}", csv(|at| format!("{at},0.001"))).as_bytes(),
        &["`convention` is missing"],
    );
    refused(
        "e.csv",
        format!("channel,values\n{}", csv(|at| format!("{at},0,001"))).as_bytes(),
        &["e.csv:2", "semicolons"],
    );
    refused(
        "e.csv",
        format!("channel,values\n{}", csv(|at| format!("{},0.001", at.max(2)))).as_bytes(),
        &["channel 1 is due"],
    );
    refused(
        "e.csv",
        format!(
            "channel,values\n{}",
            csv(|at| format!("{at},{}", if at == 3 { "n/a" } else { "0.001" }))
        )
        .as_bytes(),
        &["e.csv:4", "`n/a`"],
    );
    refused("e.toml", &vec![b' '; 5 << 20], &["over 4 MiB"]);
    refused("e.toml", format!("values = {}", "[".repeat(5000)).as_bytes(), &["not valid TOML"]);
}
