use std::ffi::OsString;

use atmscal_runtime::plugins::workers::launch;

/// Names the command line that starts workers for compiled stages with `isolate = true`.
///
/// It must act as the command `atmscal` of this same build, since the running program is yours.
/// Without it such a stage is an error. The first call counts, for the whole process.
pub fn set_worker_command(words: impl IntoIterator<Item = impl Into<OsString>>) {
    launch::set_program(words.into_iter().map(Into::into).collect());
}

/// Names the interpreter that runs Python files, in place of `python3`.
///
/// `ATMSCAL_PYTHON` still comes first. The first call counts, for the whole process.
pub fn set_worker_python(interpreter: impl Into<OsString>) {
    launch::set_python(interpreter.into());
}
