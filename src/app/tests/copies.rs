//! A group's fields in the inspector.

use super::user::User;

#[test]
fn a_group_is_given_copies_and_a_rule() {
    let mut user = User::with_text(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))], nodes: [
            Source(name: "In", to: ["Queue"]), Queue(name: "Queue", service: Exponential(mean: 0.5), to: ["Queue 2"]),
            Queue(name: "Queue 2", service: Exponential(mean: 0.75), to: ["Out"]), Sink(name: "Out"),
            Group(name: "Tier", nodes: ["Queue", "Queue 2"])])"#,
    );
    user.click("Node Tier");
    user.fill("Copies", "2");
    // The second queue gives its name up to the first one's copy.
    assert_eq!(user.links("Queue"), ["Queue B"]);
    user.wait_for_answers();
    user.expect("1.867");
    user.choose("Rule", "Round robin (RR)");
    assert!(crate::files::to_ron(user.network()).contains("copies: 2, balancing: RoundRobin"));
    user.undo();
    user.undo();
    assert_eq!(user.links("Queue"), ["Queue 2"]);
    user.click("Take Queue 2 out of the group");
    assert_eq!(user.network().with_members(&[user.network().node_named("Tier").unwrap().id]).len(), 2);
}

#[test]
fn the_animation_shows_every_copy() {
    let mut user = User::with_sample("load_balancer");
    user.fill("Value of servers", "4");
    user.click("Classroom");
    user.click("Animate");
    user.expect("At Server 4");
}
