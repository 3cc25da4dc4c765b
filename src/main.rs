fn main() -> std::process::ExitCode {
    metslint::cli::main()
}
