//! The processor time of a frame while a large drawing is panned, or a node of it is dragged: `cargo bench --bench window`.
//!
//! A frame is everything up to the triangles that go to the graphics driver.

use std::fmt::Write;
use std::time::{Duration, Instant};

use eframe::App;
use eframe::egui::{Context, Event, Modifiers, PointerButton, RawInput, Rect, Vec2, pos2, vec2};

const FRAMES: usize = 300;
const PAN_BUDGET: Duration = Duration::from_millis(8);
/// At 60 frames a second. Dragging a node reroutes its links within that.
const FRAME: Duration = Duration::from_micros(16_667);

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

#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    Pan,
    DragNode,
}

/// The median and the 95th percentile, after zooming by `zoom` from the view that fits the whole drawing.
fn frame_times(queues: usize, zoom: f32, gesture: Gesture) -> std::io::Result<[Duration; 2]> {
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
        (began.elapsed(), output.platform_output.accesskit_update)
    };
    let mut pos = pos2(800.0, 450.0);
    // The file is read and solved on other threads meanwhile.
    for _ in 0..60 {
        frame(vec![Event::PointerMoved(pos)]);
        std::thread::sleep(Duration::from_millis(30));
    }
    frame(vec![Event::Zoom(zoom)]);
    if gesture == Gesture::DragNode {
        // The nearest node is found as a screen reader would find it.
        context.enable_accesskit();
        let widgets = frame(Vec::new()).1.map(|tree| tree.nodes).unwrap_or_default();
        context.disable_accesskit();
        let nodes = widgets.iter().filter(|(_, it)| it.label().is_some_and(|label| label.starts_with("Node Q")));
        let middles = nodes
            .filter_map(|(_, it)| it.bounds())
            .map(|it| pos2((it.x0 + it.x1) as f32, (it.y0 + it.y1) as f32) / 2.0);
        pos = middles.min_by_key(|middle| middle.distance(pos) as u32).expect("a queue is in view");
        frame(vec![Event::PointerMoved(pos)]);
    }
    let button = if gesture == Gesture::Pan { PointerButton::Middle } else { PointerButton::Primary };
    frame(vec![Event::PointerButton { pos, button, pressed: true, modifiers: Modifiers::NONE }]);
    // Fast enough for a node to land on another point of the grid in nearly every frame.
    let step = |step: usize| frame(vec![Event::PointerMoved(pos + 80.0 * Vec2::angled(step as f32 / 5.0))]).0;
    let mut times: Vec<Duration> = (0..FRAMES).map(step).collect();
    times.sort();
    Ok([times[FRAMES / 2], times[FRAMES * 95 / 100]])
}

fn main() -> std::io::Result<()> {
    let [small, _] = frame_times(20, 1.0, Gesture::Pan)?;
    println!("queues  gesture  view        median ms  95% ms  against 20 queues  of the budget");
    for (queues, gesture, name, budget) in
        [(500, Gesture::Pan, "pan", PAN_BUDGET), (500, Gesture::DragNode, "drag", FRAME)]
    {
        for (zoom, view) in [(1.0, "all"), (2.0, "names"), (4.0, "all text"), (6.0, "full size")] {
            let [median, slow] = frame_times(queues, zoom, gesture)?;
            let (ratio, share) = (median.div_duration_f64(small), 100.0 * median.div_duration_f64(budget));
            let [median, slow] = [median, slow].map(|time| 1e3 * time.as_secs_f64());
            println!("{queues:>6}  {name:<7}  {view:<10}  {median:>9.2}  {slow:>6.2}  {ratio:>17.1}  {share:>12.0}%");
        }
    }
    Ok(())
}
