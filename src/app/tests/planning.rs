use super::user::User;
use crate::app::desk::View;
use crate::model::Measure;

fn with_empty_form(command: &str) -> User {
    let mut user = User::at_gallery();
    user.choose("File", command);
    user
}

#[test]
fn an_empty_application_form_leads_to_its_servers() {
    let mut user = with_empty_form("New web application");
    user.wait_to_see("Channels busy");
    user.click("Add a service");
    let fields = [
        ("Rate", "100"),
        ("Target", "0.3"),
        ("Name of service 2", "Bank"),
        ("Channels of service 1", "20"),
        ("Calls", "1, bank, 1"),
    ];
    fields.into_iter().for_each(|(field, text)| user.fill(field, text));
    // A request holds its channel for 0.2 s, so two servers of ten channels would be full.
    user.wait_to_see("3 application servers meet the target");
    user.wait_to_see("A simulation gives 0.2");
    user.click("Use 3");
    user.wait_to_see("Response time with 3: 0.2");
    assert!(user.network().flattened().unwrap().network.node_named("Server 3").is_ok());
    user.click("Servers needed");
    user.wait_to_see("Within the target");
    user.fill("Target", "0.1");
    user.wait_to_see("unreachable");
    user.undo();
    user.click("Hot servers");
    user.fill("Rates of application 1", "100 10");
    user.fill("Rates of application 2", "10 100");
    user.wait_to_see("Shared, 4 servers are enough, 2 of them hot. Dedicated, it takes 6");

    let mut user = User::with_text(&crate::files::to_ron(user.network()));
    user.click("Hot servers");
    user.wait_to_see("Shared, 4 servers are enough, 2 of them hot. Dedicated, it takes 6");
}

#[test]
fn an_empty_site_form_leads_to_its_policy() {
    let mut user = with_empty_form("New site with sessions");
    for (field, text) in [("Session rate", "30"), ("Work of stage 2", "2"), ("From stage 1 to stage 2", "0.2")] {
        user.fill(field, text);
    }
    user.wait_until("the advice", |user| {
        user.sees("Admit at most") && user.sees("Reward if applied") && !user.sees("Reward if applied: …")
    });
    let reward = |user: &mut User| {
        user.wait_for_answers();
        user.solved(Measure::RewardRate, None)
    };
    let before = reward(&mut user);
    user.click("Apply");
    assert!(user.network().node_named("Admission").is_ok() && reward(&mut user) > 1.2 * before);
    for (page, text) in [
        ("Weights and admission", "The weights that Apply sets"),
        ("Lookup table", "The best weights at each rate"),
        ("Sensitivity", "session rate"),
    ] {
        user.click(page);
        user.wait_to_see(text);
    }
    user.click("On-line control");
    user.click("Switch the weights by the table");
    assert!(user.network().node_named("Server").unwrap().queue().unwrap().weight_control.is_some());
}

#[test]
fn the_drawing_follows_a_slider_until_it_is_changed_by_hand() {
    let mut user = User::with_sample("tiered_application");
    user.click("Draw");
    user.fill("Value of app_servers", "6");
    assert!(user.network().flattened().unwrap().network.node_named("Server 6").is_ok());
    user.click("Node Application servers");
    user.fill("Copies", "7");
    assert!(user.network().form.is_none() && !user.texts().contains(&"Plan".to_owned()));
    user.undo();
    user.click("Plan");
    assert_eq!(user.desk().view, View::Plan);
}

#[test]
fn the_papers_studies_are_on_the_plan_pages() {
    let mut user = User::with_sample("tiered_application");
    user.click("Hot servers");
    user.wait_to_see("Shared, 8 servers are enough");
    user.click("Response times");
    user.expect("4 + 4 servers don't meet the target");
    user.fill("Fixed allocations", "6 + 5");
    user.wait_to_see("6 + 5 servers meet the target");

    let mut user = User::with_sample("e_store");
    user.click("By the rate");
    user.wait_to_see("Sensitivity of the delay at Welcome");
}
