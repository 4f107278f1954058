//! Help and shell completions.

mod common;

use common::{stdout, tutti};

#[test]
fn every_command_has_an_example_and_is_completed() {
    let (help, script) = (stdout(tutti().arg("--help")), stdout(tutti().args(["completions", "bash"])));
    let rows =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = rows.filter(|row| !row.starts_with("   ")).filter_map(|row| row.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|&name| name != "help").collect();
    assert_eq!(commands.len(), 12);
    for command in commands {
        let help = stdout(tutti().args([command, "--help"]));
        let (_, examples) = help.split_once("Example").unwrap_or_else(|| panic!("{command} has no example"));
        assert!(examples.contains(&format!("tutti {command}")), "{examples}");
        assert!(script.contains(&format!("tutti,{command})")), "{command} is not completed");
    }
}
