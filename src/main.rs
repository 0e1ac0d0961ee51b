fn main() -> std::process::ExitCode {
    selvedge::command_line()
}
