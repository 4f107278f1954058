//! The `tutti` command.

fn main() -> std::process::ExitCode {
    tutti_cli::main(tutti::EMBEDDED)
}
