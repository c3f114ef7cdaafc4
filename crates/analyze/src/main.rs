//! The `analyze` program.

fn main() -> std::process::ExitCode {
    fluctfem_cli::run(fluctfem_analyze::Arguments::run)
}
