//! JMVA's files.

use kendall::Measure;

use crate::support::*;

/// Three jobs that think for 1, and pay 2 visits of 0.5 to the CPU.
pub const TABLE: &str = r#"<model><parameters>
<classes number="1"><closedclass name="Users" population="3"/></classes>
<stations number="2">
<delaystation name="Think"><servicetimes><servicetime customerclass="Users">1.0</servicetime></servicetimes>
<visits><visit customerclass="Users">1.0</visit></visits></delaystation>
<listation name="CPU" servers="1"><servicetimes><servicetime customerclass="Users">0.5</servicetime></servicetimes>
<visits><visit customerclass="Users">2.0</visit></visits></listation>
</stations></parameters>
<algParams><algType name="MVA" tolerance="1.0E-7" maxSamples="10000"/></algParams></model>"#;

#[test]
fn visits_count_as_written() {
    // The CPU is idle with probability 1 / (1 + 3 + 6 + 6).
    let table = model(TABLE);
    assert_near(solved(&table, Measure::Throughput, None), 15.0 / 16.0);
    assert_near(solved(&table, Measure::Throughput, Some("CPU")), 15.0 / 8.0);
    assert_eq!(table.check(), []);
}

#[test]
fn two_servers_are_solved_exactly_and_so_is_the_same_as_load_dependence() {
    let servers = model(&edited(TABLE, "servers=\"1\"", "servers=\"2\""));
    let by_load = model(&edited(TABLE, ">0.5<", ">0.5;0.25;0.25<").replace("listation", "ldstation"));
    assert_eq!(servers.check()[0].code(), "differs-from-jmt");
    for table in [servers, by_load] {
        assert_near(solved(&table, Measure::Throughput, None), 24.0 / 17.0);
        assert_eq!(logic(&through_jmt(&table, "back.jmva")), logic(&table));
    }
}

#[test]
fn each_algorithm_becomes_the_nearest_method() {
    let cases = [
        ("Chow", "schweitzer"),
        ("Bard-Schweitzer", "schweitzer"),
        ("AQL", "linearizer"),
        ("De Souza-Muntz Linearizer", "linearizer"),
    ];
    for (algorithm, method) in cases {
        let table = model(&edited(TABLE, "MVA", algorithm));
        assert_has(table.check()[0].message(), &[algorithm, method]);
        assert_has(&through_jmt(&table, "back.jmva").to_ron(), &[&format!("method: \"{method}\"")]);
    }
    for exact in ["RECAL", "CoMoM", "Tree MVA"] {
        assert_eq!(model(&edited(TABLE, "MVA", exact)).to_ron(), model(TABLE).to_ron());
    }
}

#[test]
fn a_priority_station_serves_by_priority() {
    let table = model(&edited(TABLE, "population", "priority=\"2\" population").replace("listation", "prsstation"));
    assert_has(&logic(&through_jmt(&table, "back.jmva")), &["priority: 2", "discipline: PreemptivePriority"]);
}

#[test]
fn a_what_if_becomes_a_study() {
    let cases = [
        (r#"type="Customer Numbers" values="1.0;2.0;3.0""#, "population=3..9:3"),
        (r#"type="Customer Numbers" className="Users" values="1;2;8""#, "Users.population=1,2,8"),
        (r#"type="Service Demands" className="Users" stationName="CPU" values="1;1.5;2""#, "CPU.Users.demand=1..2:3"),
    ];
    for (what_if, axis) in cases {
        let table = model(&edited(TABLE, "</model>", &format!("<whatIf {what_if}/></model>")));
        assert_has(&table.to_ron(), &[axis]);
        assert_has(&through_jmt(&table, "back.jmva").to_ron(), &[axis]);
    }
}

#[test]
fn a_class_that_thinks_at_the_reference_station_of_another_is_named() {
    let inserted = |text: String, end: &str, more: &str| text.replace(end, &format!("{more}{end}"));
    let two = inserted(TABLE.to_owned(), "</classes>", r#"<closedclass name="Batch" population="1"/>"#);
    let two =
        inserted(inserted(two, "</servicetimes>", "<servicetime>1</servicetime>"), "</visits>", "<visit>1</visit>");
    assert_eq!(model(&two).check(), []);
    let apart = r#"<ReferenceStation><Class name="Batch" refStation="CPU"/></ReferenceStation>"#;
    assert_has(model(&inserted(two, "</parameters>", apart)).check()[0].message(), &["\"Batch\" thinks there too"]);
}
