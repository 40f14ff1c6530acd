use eframe::egui::{Key, Modifiers, PointerButton};

use super::user::User;
use crate::app::document::Document;
use crate::model::knob::Knob;
use crate::study::bottleneck::Demands;

fn at_case_study() -> User {
    let mut user = User::with_sample("two_services");
    user.click("Bottlenecks");
    user.wait_for_the_run();
    user.fill("Population", "20");
    user.wait_for_the_run();
    user
}

/// A ring of stations, each with these demands by class.
fn at_ring(demands: &[&[f64]]) -> User {
    let classes =
        (0..demands[0].len()).map(|class| format!("Closed(name: \"C{class}\", population: 2, reference: \"S0\"),"));
    let station = |(index, own): (usize, &&[f64])| {
        let times: String =
            own.iter().enumerate().map(|(class, mean)| format!("\"C{class}\": Exponential(mean: {mean}),")).collect();
        let next = (index + 1) % demands.len();
        format!(
            "Queue(name: \"S{index}\", discipline: Sharing, service: Exponential(mean: 1), class_service: {{{times}}}, to: [\"S{next}\"]),"
        )
    };
    let nodes: String = demands.iter().enumerate().map(station).collect();
    let text = format!("(version: 1, classes: [{}], nodes: [{nodes}])", classes.collect::<String>());
    let mut user = User::at_gallery();
    user.window.state_mut().add(Document::new(crate::files::parse(&text).unwrap().network));
    user.pause();
    user.click("Bottlenecks");
    user.wait_for_the_run();
    user
}

#[test]
fn the_case_studys_sectors_are_shown_and_an_edge_gives_its_throughputs() {
    let mut user = at_case_study();
    user.expect("FS + SS, 0.117, 0.284, 17.1");
    user.expect("20 jobs, exact");
    user.expect("Best in the limit: 20 : 80 gives 17.08");
    user.click("Edge SS + DB");
    user.wait_for_the_run();
    user.expect("Saturates: SS + DB");
    user.click_at(user.on_plot("Saturation sectors", 0.5, 0.3), Modifiers::NONE);
    user.wait_for_the_run();
    assert!(user.texts().contains(&"Saturates: SS".to_owned()));
    user.click("Use it");
    assert_eq!(user.network().reading(&Knob::parse("WS1.population", user.network()).unwrap()), Some(50.0));
}

#[test]
fn a_dragged_station_changes_the_sectors_and_the_model_only_when_applied() {
    let mut user = at_case_study();
    let before = user.network().clone();
    let from = user.place("Station SS, potential");
    user.drag_with(PointerButton::Primary, from, user.on_plot("Demand polytope", 0.4, 0.4));
    user.wait_for_the_run();
    user.expect("Station SS, masked-off");
    user.expect("FS + DB, ");
    assert_eq!(*user.network(), before);

    user.click("Apply to the model");
    user.wait_for_the_run();
    // The axes reached 1.2 times the largest demands, DB's and FS's.
    let stations = Demands::of(user.network()).unwrap().stations;
    for (class, largest) in [(0, 2), (1, 0)] {
        assert!((stations[1].demands[class] / stations[largest].demands[class] - 0.48).abs() < 0.01, "{stations:?}");
    }
    assert!(!user.sees("Apply to the model"));
    user.undo();
    user.wait_for_the_run();
    user.expect("FS + SS, 0.117, 0.284, 17.1");
}

#[test]
fn the_stations_roles_are_marked_and_the_sectors_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = at_ring(&[&[60.0, 5.0], &[15.0, 70.0], &[40.0, 50.0], &[45.0, 20.0], &[10.0, 10.0]]);
    for station in ["S2, potential", "S3, masked-off", "S4, dominated"] {
        user.expect(&format!("Station {station}"));
    }
    user.expect("S1 + S2, 0.146, 0.39");
    user.press(Modifiers::COMMAND, Key::E);
    assert!(
        String::from_utf8(user.save_export(&folder.path().join("sectors.csv"))).unwrap().contains("S0 + S2,0.6428571")
    );
}

#[test]
fn three_classes_have_a_triangle_and_four_a_list() {
    let mut user = at_ring(&[&[3.0, 1.0, 1.0], &[1.0, 3.0, 1.0], &[1.0, 1.0, 3.0]]);
    user.expect("Saturates: S0 + S1 + S2");
    user.expect("Throughput: 0.6000 /s");
    user.click_at(user.on_plot("Saturation sectors", 0.5, 0.85), Modifiers::NONE);
    user.wait_for_the_run();
    assert!(user.texts().contains(&"Saturates: S2".to_owned()));

    let mut user = at_ring(&[&[4.0, 1.0, 1.0, 1.0], &[1.0, 3.0, 3.0, 3.0], &[2.0, 1.5, 1.5, 1.5]]);
    user.expect("S2, masked-off, 2, 1.5, 1.5, 1.5");
    let end = user.rect("Share of C0").right_center();
    user.drag("Share of C0", end);
    user.wait_for_the_run();
    assert!(user.texts().contains(&"Saturates: S0".to_owned()));
}

#[test]
fn one_class_has_its_bottleneck_and_an_empty_model_a_reason() {
    let mut user = User::with_sample("central_server");
    user.click("Bottlenecks");
    user.wait_for_the_run();
    user.expect("Saturates: CPU");
    user.expect("Throughput: 4.000 /s");
    let mut user = User::with_empty_model();
    user.click("Bottlenecks");
    user.wait_for_the_run();
    user.expect("No bottlenecks to show yet");
}
