//! The processor time of a frame while a large drawing is panned: `cargo bench --bench window`.
//!
//! A frame is everything up to the triangles that go to the graphics driver.

use std::fmt::Write;
use std::time::{Duration, Instant};

use eframe::App;
use eframe::egui::{Context, Event, Modifiers, PointerButton, RawInput, Rect, pos2, vec2};

const FRAMES: usize = 300;
const BUDGET: Duration = Duration::from_millis(8);

/// Rows of twenty queues, each with a rework loop, between one source and one sink.
fn model(queues: usize) -> String {
    let rows = queues / 20;
    let firsts: Vec<String> = (0..rows).map(|row| format!("\"Q{}\"", 20 * row)).collect();
    let mut nodes = format!("Source(name: \"In\", to: [{}]), Sink(name: \"Out\"),", firsts.join(", "));
    for queue in 0..queues {
        let next = if queue % 20 == 19 { "Out".to_owned() } else { format!("Q{}", queue + 1) };
        let routing = format!("Probabilities({{\"{next}\": 0.9, \"Q{queue}\": 0.1}})");
        write!(nodes, "Queue(name: \"Q{queue}\", service: Exponential(mean: 1), routing: {routing}),")
            .expect("a string takes any text");
    }
    let class = format!("Open(name: \"Jobs\", arrivals: Exponential(rate: {}))", 0.6 * rows as f64);
    format!("(version: 1, classes: [{class}], nodes: [{nodes}])")
}

/// The median, after zooming by `zoom` from the view that fits the whole drawing.
fn frame_time(queues: usize, zoom: f32) -> std::io::Result<Duration> {
    let file = tempfile::Builder::new().suffix(".ron").tempfile()?;
    std::fs::write(&file, model(queues))?;
    let context = Context::default();
    let mut window = kendall::window(&eframe::CreationContext::_new_kittest(context.clone()), file.path().to_owned());
    let mut frame = |events: Vec<Event>| {
        let screen_rect = Some(Rect::from_min_size(pos2(0.0, 0.0), vec2(1920.0, 1080.0)));
        let began = Instant::now();
        let input = RawInput { screen_rect, events, ..RawInput::default() };
        let mut output = context.run_ui(input, |ui| window.ui(ui, &mut eframe::Frame::_new_kittest()));
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
        began.elapsed()
    };
    let pos = pos2(800.0, 450.0);
    // The file is read and solved on other threads meanwhile.
    for _ in 0..60 {
        frame(vec![Event::PointerMoved(pos)]);
        std::thread::sleep(Duration::from_millis(30));
    }
    frame(vec![Event::Zoom(zoom)]);
    frame(vec![Event::PointerButton { pos, button: PointerButton::Middle, pressed: true, modifiers: Modifiers::NONE }]);
    let pan =
        |step: usize| frame(vec![Event::PointerMoved(pos + 80.0 * eframe::egui::Vec2::angled(step as f32 / 10.0))]);
    let mut times: Vec<Duration> = (0..FRAMES).map(pan).collect();
    times.sort();
    Ok(times[FRAMES / 2])
}

fn main() -> std::io::Result<()> {
    let small = frame_time(20, 1.0)?;
    println!("queues  view                 ms a frame  against 20 queues  of the 8 ms budget");
    for (queues, zoom, view) in
        [(20, 1.0, "all"), (500, 1.0, "all"), (500, 2.5, "smallest text"), (500, 4.5, "full size")]
    {
        let time = if queues == 20 { small } else { frame_time(queues, zoom)? };
        let (ratio, share) = (time.div_duration_f64(small), 100.0 * time.div_duration_f64(BUDGET));
        println!("{queues:>6}  {view:<19}  {:>10.2}  {ratio:>17.1}  {share:>17.0}%", 1e3 * time.as_secs_f64());
    }
    Ok(())
}
