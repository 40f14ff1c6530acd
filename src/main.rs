fn main() -> std::process::ExitCode {
    kendall::main()
}
