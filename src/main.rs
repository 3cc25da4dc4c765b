fn main() -> std::process::ExitCode {
    metslint::run_command()
}
