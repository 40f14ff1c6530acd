// Without this, Windows opens a console beside the window.
#![cfg_attr(all(windows, feature = "app"), windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    #[cfg(all(windows, feature = "app"))]
    join_the_callers_console();
    kendall::main()
}

/// Lets the commands print to the terminal that they were typed in. With no terminal, nothing happens.
#[cfg(all(windows, feature = "app"))]
fn join_the_callers_console() {
    const PARENT_PROCESS: u32 = u32::MAX;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn AttachConsole(process: u32) -> i32;
    }
    AttachConsole(PARENT_PROCESS);
}
