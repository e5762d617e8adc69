fn main() -> std::process::ExitCode {
    atmscal::main()
}
