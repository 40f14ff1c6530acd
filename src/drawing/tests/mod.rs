mod legibility;
mod scenes;
