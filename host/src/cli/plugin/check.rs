//! Each check runs in a child process, so that a crash or a hang is a finding and not the end.

use std::{
    io::{Read, Seek},
    path::PathBuf,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use serde::Serialize;
use serde_json::json;

use crate::{
    cli::common::{say, say_json, within},
    conformance::{self, Check},
    error::{Error, OnFile, Result},
    words,
};

/// Starts the child's answer, so that a plugin's own printing is not taken for it.
const ANSWER: &str = "\natmscal-answer:";

#[derive(clap::Args)]
pub struct Args {
    /// The plugin's shared library. It runs with your rights
    library: PathBuf,
    /// Take settings and tables from this pipeline, for a stage that needs some
    #[arg(long)]
    pipeline: Vec<String>,
    /// The time limit for each check
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, value_parser = within(0.1..=86_400.0))]
    timeout: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Be the child that runs this check
    #[arg(long, hide = true, value_enum)]
    child: Option<Check>,
    #[arg(long, hide = true, default_value_t = 0)]
    child_stage: usize,
}

#[derive(Serialize)]
struct Finding {
    check: Check,
    /// The library's own check has none.
    stage: Option<String>,
    passed: bool,
    message: String,
}

pub fn main(args: &Args) -> Result<()> {
    if let Some(check) = args.child {
        let outcome = conformance::run(check, &args.library, args.child_stage, &args.pipeline);
        return say(format!("{ANSWER}{}", json!(outcome.map_err(|error| error.to_string()))));
    }
    args.library.metadata().on_file("read", &args.library)?;
    let finding = |check, stage, outcome: &Result<Vec<String>, String>| Finding {
        check,
        stage,
        passed: outcome.is_ok(),
        message: outcome.clone().err().unwrap_or_default(),
    };
    let loaded = in_child(args, Check::Loads, 0)?;
    let mut findings = vec![finding(Check::Loads, None, &loaded)];
    for (at, stage) in loaded.into_iter().flatten().enumerate() {
        for check in Check::OF_STAGES {
            let outcome = in_child(args, check, at)?;
            findings.push(finding(check, Some(stage.clone()), &outcome));
            // Nothing further can be tried on a stage that does not start.
            if check == Check::Configures && outcome.is_err() {
                break;
            }
        }
    }
    let failed = findings.iter().filter(|finding| !finding.passed).count();
    if args.json {
        say_json(
            &json!({ "library": args.library.display().to_string(), "passed": failed == 0, "checks": findings }),
        )?;
    } else {
        let line = |it: &Finding| {
            format!(
                "{}  {:<26}{}{}\n",
                if it.passed { "ok  " } else { "FAIL" },
                it.check.name(),
                it.stage.as_deref().unwrap_or(""),
                it.message.lines().map(|line| format!("\n        {line}")).collect::<String>()
            )
        };
        say(format!(
            "{}{} of {} passed",
            findings.iter().map(line).collect::<String>(),
            findings.len() - failed,
            words::count(findings.len(), "check")
        ))?;
    }
    if failed == 0 {
        Ok(())
    } else {
        Err(Error::verdict(format!(
            "{} fails {}",
            args.library.display(),
            words::count(failed, "check")
        )))
    }
}

/// The check's own answer, or how the child ended without one.
fn in_child(args: &Args, check: Check, stage: usize) -> Result<Result<Vec<String>, String>> {
    let run = || {
        let mut output = tempfile::tempfile()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.args([
            "--quiet",
            "plugin",
            "check",
            "--child",
            &check.name(),
            "--child-stage",
            &stage.to_string(),
        ]);
        command
            .args(args.pipeline.iter().map(|pipeline| format!("--pipeline={pipeline}")))
            .arg("--")
            .arg(&args.library);
        let mut child = command
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output.try_clone()?)
            .spawn()?;
        let deadline = Instant::now() + Duration::from_secs_f64(args.timeout);
        let status = loop {
            match child.try_wait()? {
                Some(status) => break status,
                None if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(5)),
                None => {
                    return child
                        .kill()
                        .and_then(|()| child.wait())
                        .map(|_| Err(format!("it did not finish within {} s", args.timeout)));
                }
            }
        };
        let (mut bytes, length) = (Vec::new(), output.metadata()?.len());
        output.seek(std::io::SeekFrom::Start(length.saturating_sub(1 << 20)))?;
        output.read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes);
        let answer = text
            .rsplit_once(ANSWER)
            .and_then(|(_, answer)| serde_json::from_str(answer.lines().next()?).ok())
            .filter(|_| status.success());
        let last_words = text.lines().rfind(|line| line.starts_with("error:")).unwrap_or_default();
        Ok::<_, std::io::Error>(
            answer.unwrap_or(Err(format!("it ended the process ({status}) {last_words}"))),
        )
    };
    run().map_err(|cause| Error::new(format!("cannot run a check: {cause}")))
}
