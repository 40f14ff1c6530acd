//! JMT's simulation files. Each feature also goes back to JMT, and must return unchanged.

use kendall::Measure;

use crate::import_tables::TABLE;
use crate::jmt_xml::*;
use crate::support::*;

#[track_caller]
pub fn imports(xml: &str, parts: &[&str]) {
    let imported = model(xml);
    assert_has(&imported.to_ron(), parts);
    assert_eq!(model(&imported.to_ron()).to_ron(), imported.to_ron());
    assert_alike(&logic(&through_jmt(&imported, "back.jsimg")), &logic(&imported));
}

#[track_caller]
pub fn node_imports(sections: &str, expected: &str) {
    imports(&around(sections, ""), &[expected]);
}

fn serving(time: &str) -> String {
    station(&endless_line(), &server("Server", time, &[]))
}

pub fn notes(xml: &str, code: &str) -> String {
    model(xml).check().iter().filter(|note| note.code() == code).map(|note| note.message()).collect()
}

fn ranges(ranges: &[(u32, &str, &str)]) -> String {
    let range = |(from, pair, function): &(u32, &str, &str)| {
        part(
            "LDParameter",
            "LDParameter",
            &(value("Integer", "from", from) + pair + &value("String", "function", function)),
        )
    };
    part(
        "LoadDependentStrategy",
        "LoadDependentStrategy",
        &list("LDParameter", "LDParameter", &ranges.iter().map(range).collect::<Vec<_>>()),
    )
}

#[test]
fn distributions_have_the_means_that_jmt_gives_them() {
    let matrix = |name: &str, rows: &[&[f64]]| {
        let row = |row: &&[f64]| {
            list("Object", "vector", &row.iter().map(|x| value("Double", "entry", x)).collect::<Vec<_>>())
        };
        list("Object", name, &rows.iter().map(row).collect::<Vec<_>>())
    };
    let phases = matrix("alpha", &[&[0.5, 0.5]]) + &matrix("T", &[&[-2.0, 2.0], &[0.0, -1.0]]);
    let cases = [
        (pair("DeterministicDistr", &[("t", 0.7)]), 0.7),
        (pair("ConstantDistr", &[("t", 0.7)]), 0.7),
        (pair("Uniform", &[("min", 0.2), ("max", 1.0)]), 0.6),
        (pair("Erlang", &[("alpha", 4.0), ("r", 3.0)]), 0.75),
        (pair("GammaDistr", &[("alpha", 4.0), ("beta", 0.2)]), 0.8),
        (pair("HyperExp", &[("p", 0.25), ("lambda1", 1.0), ("lambda2", 3.0)]), 0.5),
        (pair("CoxianDistr", &[("lambda0", 2.0), ("lambda1", 1.0), ("phi0", 0.9)]), 0.6),
        (pair("Pareto", &[("alpha", 3.0), ("k", 0.6)]), 0.9),
        (pair("Weibull", &[("alpha", 0.4), ("r", 0.5)]), 0.8),
        (pair("Lognormal", &[("mu", -0.5), ("sigma", 1.0)]), 1.0),
        (pair("Normal", &[("mean", 0.0), ("standardDeviation", 1.0)]), (2.0 / std::f64::consts::PI).sqrt()),
        (plain("PhaseTypeDistr") + &part("PhaseTypePar", "distrPar", &phases), 1.25),
    ];
    for (pair, mean) in cases {
        let xml = around(&station(&endless_line(), &server("PSServer", &time(&pair), &[])), "");
        assert_near(solved(&model(&xml), Measure::Utilization, Some("X")), 0.5 * mean);
        imports(&xml, &[]);
    }
}

#[test]
fn correlated_times() {
    let mmpp = pair("MMPP2Distr", &[("lambda0", 1.0), ("lambda1", 2.0), ("sigma0", 3.0), ("sigma1", 4.0)]);
    node_imports(&serving(&time(&mmpp)), "Mmpp(rates: [1, 2], leaving: [3, 4])");
    let held = |name: &str, t: f64| part("DistributionContainer", name, &pair("DeterministicDistr", &[("t", t)]));
    for (alternates, expected) in [(false, "Burst(probability: 0.3, "), (true, "Alternating(")] {
        let lengths = held("Length-Distribution_IntervalA", 10.0) + &held("Length-Distribution_IntervalB", 20.0);
        let own = value("Double", "Probability", 0.3) + &lengths + &value("Boolean", "Round-Robin", alternates);
        let values = held("Value-Distribution_IntervalA", 1.0) + &held("Value-Distribution_IntervalB", 2.0);
        let burst = part("Burst", "Burst (General)", &own) + &part("BurstPar", "distrPar", &values);
        let parts =
            "length_a: Deterministic(mean: 10), length_b: Deterministic(mean: 20), time_a: Deterministic(mean: 1)";
        node_imports(&serving(&time(&burst)), &format!("{expected}{parts}"));
    }
}

#[test]
fn a_load_dependent_formula_gives_the_mean_and_the_distribution_the_spread() {
    let (exponential, gamma) =
        (pair("Exponential", &[("lambda", 7.0)]), pair("GammaDistr", &[("alpha", 4.0), ("beta", 9.0)]));
    node_imports(
        &serving(&ranges(&[(5, &gamma, "1/(2n)"), (1, &exponential, "0.5")])),
        r#"service_by_load: [(from: 1, time: Exponential(mean: 0.5)), (from: 5, time: Gamma(mean: "1 / (2 * n)", cv: 0.5))]"#,
    );
}

#[test]
fn disciplines() {
    let cases = [
        ("HeadStrategy", "LastCome,"),
        ("TailStrategyPriority", "Priority,"),
        ("HeadStrategyPriority", "PriorityLastCome,"),
        ("RandStrategy", "RandomOrder, service"),
        ("SJFStrategyPriority", "ShortestJob, priority_first: true"),
        ("LJFStrategy", "LongestJob,"),
        ("SEPTStrategy", "ShortestExpected,"),
        ("LEPTStrategy", "LongestExpected,"),
        ("LCFSPRStrategy", "PreemptiveLastCome,"),
        ("FCFSPRStrategyPriority", "PreemptivePriority, service"),
        ("SRPTStrategy", "ShortestRemaining,"),
        ("EDFStrategy", "PreemptiveDeadline,"),
    ];
    for (put, expected) in cases {
        let sections = station(&line(-1, "drop", put, ""), &server("Server", &rate(1.0), &[]));
        node_imports(&sections, &format!("discipline: {expected}"));
    }
    imports(&edited(&single(), "FCFSstrategy\" name", "LCFSstrategy\" name"), &["discipline: LastCome"]);

    let deadlines =
        "<classSoftDeadlines><softDeadline>2.0</softDeadline><softDeadline>0.0</softDeadline></classSoftDeadlines>";
    let sections = station(&line(-1, "drop", "EDDStrategy", ""), &server("Server", &rate(1.0), &[]));
    node_imports(&format!("{deadlines}{sections}"), r#"deadline: 2, class_deadline: {"B": 0}"#);
}

#[test]
fn sharing_and_polling() {
    let weights = by_class(
        "Double",
        "serviceWeights",
        &value("Double", "serviceWeight", 3),
        &value("Double", "serviceWeight", 1),
    );
    let sharing = [value("Integer", "maxRunning", 4), both("PSStrategy", "PSStrategy", &plain("GPSStrategy")), weights];
    let sections = station(&endless_line(), &server("PSServer", &rate(1.0), &sharing));
    imports(&around(&sections, ""), &["GeneralizedSharing", r#"weight: 3, class_weight: {"B": 1}, sharing_limit: 4"#]);

    let get = part("LimitedPollingGetStrategy", "FCFSstrategy", &value("Integer", "pollingKValue", 3));
    let moves = by_class("ServiceStrategy", "switchoverStrategy", &rate(9.0), &plain("ZeroServiceTimeStrategy"));
    let sections = station(
        &edited(&endless_line(), &plain("FCFSstrategy"), &get),
        &server("LimitedPollingServer", &rate(1.0), &[moves]),
    );
    imports(
        &around(&sections, ""),
        &["LimitedPolling", r#"polling_limit: 3, switchovers: [(to: "A", time: Exponential(rate: 9))]"#],
    );
}

#[test]
fn full_stations_and_impatience() {
    let with =
        |rule: &str, extra: &str| station(&line(4, rule, "TailStrategy", extra), &server("Server", &rate(1.0), &[]));
    node_imports(&with("BAS blocking", ""), "capacity: 4, when_full: Block");
    node_imports(&with("waiting queue", ""), "when_full: Wait");
    node_imports(
        &with("retrial", &both("ServiceStrategy", "retrialDistributions", &rate(5.0))),
        "Retry(Exponential(rate: 5))",
    );

    let any = pair("Exponential", &[("lambda", 2.0)]);
    let balking = ranges(&[(1, &any, "0.1"), (3, &any, "0.9")]) + &value("Boolean", "priorityActivated", true);
    let impatience = by_class(
        "Impatience",
        "Impatience",
        &part("Balking", "Balking", &balking),
        &part("Reneging", "Reneging", &any),
    );
    let xml = around(&with("drop", &impatience), "");
    let balks = r#"balking: (steps: [(1, 0.1), (3, 0.9)], by_priority: true), class_balking: {"B": None}"#;
    imports(&xml, &[balks, r#"class_patience: {"B": Exponential(rate: 2)}"#]);
    assert_has(&notes(&xml, "differs-from-jmt"), &["\"X\"", "reneging"]);
}

#[test]
fn server_types_setups_and_switchovers() {
    let flags = |b: bool| list("Boolean", "row", &[value("Boolean", "flag", true), value("Boolean", "flag", b)]);
    let zero = plain("ZeroServiceTimeStrategy");
    let wrapped = |name: &str, time: String| both("Object", name, &list("ServiceStrategy", name, &[time]));
    let settings = [
        value("Integer", "maxJobs", 3),
        list("ServiceStrategy", "ServiceStrategy", &[rate(1.0), rate(2.0), rate(3.0), rate(4.0)]),
        by_class("Object", "SwitchoverStrategy", &by_class("S", "row", &zero, &rate(7.0)), &both("S", "row", &zero)),
        wrapped("delayOffTime", rate(5.0)),
        wrapped("setUpTime", rate(6.0)),
        by_class("Integer", "classParallelism", &value("Integer", "p", 1), &value("Integer", "p", 2)),
        list("String", "serverNames", &[value("String", "n", "Old"), value("String", "n", "New")]),
        list("Integer", "serversPerServerType", &[value("Integer", "n", 2), value("Integer", "n", 1)]),
        list("Object", "serverCompatibilities", &[flags(true), flags(false)]),
        value("String", "schedulingPolicy", "FSF (Fastest Servers First)"),
    ];
    let parts = [
        r#"service: Exponential(rate: 1), class_service: {"B": Exponential(rate: 2)}, class_servers_needed: {"B": 2}"#,
        r#"[(name: "Old", servers: 2), (name: "New", cannot_serve: ["B"], class_service: {"A": Exponential(rate: 3)})]"#,
        "assignment: Fastest, setup: Exponential(rate: 6), switch_off: Exponential(rate: 5)",
        r#"switchovers: [(from: "A", to: "B", time: Exponential(rate: 7))]"#,
    ];
    imports(&around(&station(&endless_line(), &section("Server", &settings)), ""), &parts);
}

#[test]
fn routing() {
    let to = |out: f64| {
        list(
            "E",
            "EmpiricalEntryArray",
            &[chance("stationName", "Other", 1.0 - out), chance("stationName", "Out", out)],
        )
    };
    let weight = |node: &str, weight: u32| {
        part(
            "WeightEntry",
            "WeightEntry",
            &(value("String", "stationName", node) + &value("Integer", "weight", weight)),
        )
    };
    let range = |from: u32, out: f64| part("P", "P", &(value("Integer", "from", from) + &to(out)));
    let classes = list("E", "EmpiricalEntryArray", &[chance("className", "A", 0.25), chance("className", "B", 0.75)]);
    let switch =
        part("P", "P", &(value("String", "stationName", "Out") + &value("Double", "probability", 1) + &classes));
    let cases = [
        ("RoundRobin", String::new(), "RoundRobin"),
        ("ShortestQueueLengthRouting", String::new(), "ShortestQueue"),
        ("ShortestResponseTimeRouting", String::new(), "ShortestResponse(Recent)"),
        ("LeastUtilizationRouting", String::new(), "LeastUtilization(Recent)"),
        ("FastestServiceRouting", String::new(), "FastestService(Recent)"),
        ("DisabledRouting", String::new(), "Disabled"),
        ("Empirical", to(0.25), r#"Probabilities({"Out": 0.25, "Other": 0.75})"#),
        (
            "PowerOfKRouting",
            value("Integer", "k", 1) + &value("Boolean", "withMemory", true),
            "PowerOfK(k: 1, memory: true)",
        ),
        (
            "WeightedRoundRobin",
            list("W", "W", &[weight("Out", 2), weight("Other", 1)]),
            r#"WeightedRoundRobin({"Out": 2, "Other": 1})"#,
        ),
        (
            "LoadDependentRouting",
            list("P", "P", &[range(1, 1.0), range(4, 0.0)]),
            r#"ByLoad([(from: 1, probabilities: {"Out": 1}), (from: 4,"#,
        ),
        (
            "ClassSwitchRouting",
            list("P", "P", &[switch]),
            r#"Switching([(to: "Out", probability: 0.25), (to: "Out", class: "B", probability: 0.75)])"#,
        ),
    ];
    for (kind, settings, expected) in cases {
        let rule = part(&format!("{kind}Strategy"), "Any", &settings);
        node_imports(&(endless_line() + &tunnel() + &router(&rule)), &format!("routing: {expected}"));
    }
}

#[test]
fn a_class_switch_scales_its_rows_and_a_logger_loses_its_folder() {
    let row = |a: f64, b: f64| by_class("Float", "row", &value("Float", "cell", a), &value("Float", "cell", b));
    let switch = section("ClassSwitch", &[by_class("Object", "matrix", &row(1.0, 3.0), &row(0.0, 1.0))]);
    node_imports(&station(&endless_line(), &switch), r#"class_becomes: {"A": {"A": 0.25, "B": 0.75}},"#);
    for path in ["../../log.csv", "C:\\logs\\log.csv", "/etc/log.csv"] {
        let logger =
            section("LogTunnel", &[value("String", "logfileName", path), value("String", "logfilePath", "/etc")]);
        node_imports(&station(&endless_line(), &logger), r#"Logger(name: "X", file: "log.csv","#);
    }
}

#[test]
fn forks_and_joins() {
    let fork = |is_simple: bool, strategy: &str| {
        let head = [
            value("Integer", "jobsPerLink", 2),
            value("Integer", "block", 5),
            value("Boolean", "isSimplifiedFork", is_simple),
        ];
        endless_line() + &tunnel() + &section("Fork", &[head.concat(), both("ForkStrategy", "ForkStrategy", strategy)])
    };
    let counts = list("String", "Classes", &[value("String", "c", "A"), value("String", "c", "B")])
        + &list("String", "Numbers", &[value("String", "n", 0), value("String", "n", 3)]);
    let tasks = list("E", "JobsPerLinkDis", &[chance("numbers", "1", 0.5), chance("numbers", "2", 0.5)]);
    let by_chance = part(
        "ProbabilitiesFork",
        "F",
        &list("O", "O", &[part("OutPath", "O", &(chance("stationName", "Out", 0.4) + &tasks))]),
    );
    let switching = part(
        "ClassSwitchFork",
        "F",
        &list("O", "O", &[part("O", "O", &(value("String", "stationName", "Other") + &counts))]),
    );
    node_imports(&fork(true, &by_chance), "split: EveryLink(2), limit: 5");
    node_imports(
        &fork(false, &by_chance),
        r#"Branches([(to: "Out", probability: 0.4, tasks: Table([(1, 0.5), (2, 0.5)]))])"#,
    );
    node_imports(&fork(false, &switching), r#"Branches([(to: "Other", class: "B", tasks: Fixed(3))])"#);
    node_imports(&fork(false, &part("CombFork", "F", &tasks)), "RandomLinks(Table([(1, 0.5), (2, 0.5)]))");

    let rules = by_class(
        "J",
        "JoinStrategy",
        &part("PartialJoin", "J", &value("Integer", "numRequired", 2)),
        &part("GuardJoin", "J", &counts),
    );
    let (join, waits) = (section("Join", &[rules]), r#"wait_for: Quorum(2), class_wait_for: {"B": Guard({"B": 3})}"#);
    node_imports(&station(&join, &tunnel()), &format!(r#"Join(name: "X", {waits}"#));
    let old_fork = section("Fork", &[value("Integer", "jobsPerLink", 4), value("Integer", "block", -1)]);
    node_imports(&(join + &tunnel() + &old_fork), &format!(r#"Scaler(name: "X", {waits}, split: EveryLink(4)"#));
    let semaphore = both("S", "SemaphoreStrategy", &part("NormalSemaphore", "S", &value("Integer", "threshold", 3)));
    node_imports(&station(&section("Semaphore", &[semaphore]), &tunnel()), "threshold: 3");
}

#[test]
fn places_and_transitions() {
    let storage = [
        value("Integer", "totalCapacity", 9),
        by_class("Integer", "capacities", &value("Integer", "c", -1), &value("Integer", "c", 4)),
        both("String", "dropRules", &value("String", "dropRule", "waiting queue")),
        plain("FCFSstrategy"),
        both("QueuePutStrategy", "putStrategies", &plain("HeadStrategy")),
    ];
    let arcs = |name: &str, node: &str, a: u32, b: u32| {
        let vector = value("String", "stationName", node)
            + &by_class("Integer", "e", &value("Integer", "e", a), &value("Integer", "e", b));
        list("M", name, &[part("M", "M", &list("V", "V", &[part("V", "V", &vector)]))])
    };
    let timing = [
        list("String", "modeNames", &[value("String", "m", "Go")]),
        list("Integer", "numbersOfServers", &[value("Integer", "n", -1)]),
        list("S", "timingStrategies", &[plain("ZeroServiceTimeStrategy")]),
        list("Integer", "firingPriorities", &[value("Integer", "p", 2)]),
        list("Double", "firingWeights", &[value("Double", "w", 0.5)]),
    ];
    let transition =
        section("Enabling", &[arcs("enablingConditions", "X", 2, 0), arcs("inhibitingConditions", "X", 0, 3)])
            + &section("Timing", &timing)
            + &section("Firing", &[arcs("firingOutcomes", "Out", 0, 1)]);
    let preload = r#"<preload><stationPopulations stationName="X"><classPopulation refClass="B" population="2"/></stationPopulations></preload>"#;
    let xml = around(
        &(section("Storage", &storage) + &tunnel() + &section("Linkage", &[])),
        &format!(r#"<node name="T">{transition}</node>{preload}"#),
    );
    let parts = [
        r#"initial: {"X": 2}"#,
        r#"Place(name: "X", capacity: 9, class_capacity: {"B": 4}, when_full: Wait, discipline: LastCome, to: ["T"])"#,
        r#"(name: "Go", time: Zero, servers: None, priority: 2, weight: 0.5, inputs: [(node: "X", class: "A", tokens: 2)],"#,
        r#"inhibitors: [(node: "X", class: "B", tokens: 3)], outputs: [(node: "Out", class: "B")])"#,
    ];
    imports(&xml.replace("source=\"X\"", "source=\"T\""), &parts);
}

#[test]
fn a_region_keeps_its_limits_and_its_measures_even_if_a_node_has_its_name() {
    let region = r#"<measure type="FCR Memory" nodeType="region" referenceNode="X" alpha="0.1" precision="0.02"/>
        <blockingRegion name="X" type="default"><regionNode nodeName="X"/>
        <globalConstraint maxJobs="8"/><globalMemoryConstraint maxMemory="-1"/>
        <classConstraint jobClass="B" maxJobsPerClass="5"/><dropRules jobClass="B" dropThisClass="false"/>
        <classSize jobClass="B" size="3"/><groupMemoryConstraint jobGroup="G" maxMemoryPerGroup="20"/>
        <groupClassList><groupClass jobGroup="G" jobClass="B"/></groupClassList></blockingRegion></sim>"#;
    let parts = [
        r#"Region(name: "X 2", nodes: ["X"], capacity: 8, class_capacity: {"B": 5}, class_size: {"B": 3}, drops: true,"#,
        r#"class_drops: {"B": false}, groups: [(classes: ["B"], memory: 20)])"#,
        r#"precision: 0.02, confidence: 0.9, watch: ["X 2.memory_used"]"#,
    ];
    imports(&edited(&single(), "</sim>", region), &parts);
}

#[test]
fn the_drawing_and_the_what_if_carry_over() {
    let drawing = r##"</sim><jmodel><userClass name="A" color="#FF112233"/>
        <station name="X"><position x="100.0" y="20.0" rotate="true"/></station>
        <parametric classPath="jmt.ServiceTimesParametricAnalysis" enabled="true"><field name="Type" value="Service times"/>
        <field name="Is single class" value="false"/><field name="Station" value="X"/>
        <field name="Steps" value="6"/><field name="To" value="150.0"/></parametric></jmodel>"##;
    let imported = model(&edited(&single(), "</sim>", drawing));
    let parts = [r##""A": "#112233""##, "X.service_scale=1..1.5:6"];
    assert_has(&imported.to_ron(), &[r#""X": (x: 150, y: 30, flipped: true)"#, parts[0], parts[1]]);
    assert_has(&through_jmt(&imported, "back.jsimg").to_ron(), &parts);
}

#[test]
fn what_kendall_cannot_honour_is_refused_by_name() {
    let cases = [
        (station(&line(-1, "drop", "LotteryStrategy", ""), &server("Server", &rate(1.0), &[])), "LotteryStrategy"),
        (station(&endless_line(), &server("Server", &rate(1.0), &[plain("vacationStrategy")])), "vacationStrategy"),
        (station(&endless_line(), &server("QuantumServer", &rate(1.0), &[])), "QuantumServer"),
        (serving(&time(&pair("StudentT", &[("freedom", 3.0)]))), "StudentT"),
        (endless_line() + &tunnel() + &router(&plain("TeleportStrategy")), "TeleportStrategy"),
        (station(&line(-1, "drop", "TailStrategy", &value("Boolean", "jockeys", true)), &tunnel()), "jockeys"),
        (station(&endless_line(), &section("ServiceTunnel", &[value("Double", "toll", 1)])), "toll"),
        (serving(&time(&pair("HyperExp", &[("p", 0.5), ("lambda1", 1.0), ("lambda2", 2.0), ("shift", 1.0)]))), "shift"),
        (
            station(&endless_line(), &server("PSServer", &rate(1.0), &[value("Integer", "maxRunning", 4)]))
                .replace("\"maxJobs\"><value>1", "\"maxJobs\"><value>-1"),
            "unlimited servers with a limit on sharing",
        ),
    ];
    for (sections, feature) in cases {
        assert_has(&refusal(&around(&sections, "")), &["\"X\" uses", feature]);
    }
}

#[test]
fn an_unknown_attribute_or_measure_is_never_dropped_in_silence() {
    assert_has(
        &notes(&edited(&single(), "priority", "prioirty"), "unsupported"),
        &["Line 3", "Did you mean \"priority\"?"],
    );
    let measure = r#"<measure name="Cost" type="Energy" referenceNode="X"/><measure type="Cache Hit Rate" referenceNode="X"/></sim>"#;
    assert_has(&notes(&edited(&single(), "</sim>", measure), "unsupported"), &["\"Cost\" is left out", "X.hit_ratio"]);
}

#[test]
fn an_unknown_element_is_named_with_its_line() {
    let cases = [
        (edited(&single(), "</archive>", "<costs/></archive>"), "<archive> has no element \"costs\""),
        (edited(&single(), "</section>", "<paramter/></section>"), "Did you mean \"parameter\"?"),
        (edited(TABLE, "</listation>", "<costs/></listation>"), "Line 7: <listation> has no element \"costs\""),
    ];
    for (xml, expected) in cases {
        assert_has(&notes(&xml, "unsupported"), &[expected]);
    }
    assert_eq!(notes(&single(), "unsupported"), "");
}

#[test]
fn a_what_if_of_a_missing_class_is_not_taken_for_one_of_all_classes() {
    let what_if = r#"</sim><jmodel><parametric classPath="jmt.ArrivalRateParametricAnalysis" enabled="true">
        <field name="Is single class" value="true"/><field name="Class" value="Gone"/>
        <field name="Steps" value="6"/><field name="To" value="0.9"/></parametric></jmodel>"#;
    assert_has(&notes(&edited(&single(), "</sim>", what_if), "unsupported"), &["what-if", "is left out"]);
}

#[test]
fn a_damaged_file_gives_the_line_and_the_cause() {
    let cases = [
        ("<value>0.2<", "<value>${RATE}<", &["line 6", "placeholder"][..]),
        ("<value>0.2<", "<value>0,2<", &["line 6", "decimal point"]),
        ("<value>0.2<", "<value>0.2</value><value>0.4<", &["line 6", "<value> is given twice"]),
        ("name=\"A\"", "name=“A”", &["line 3", "curly quotes"]),
        ("name=\"A\"", "name=\"R&D\"", &["line 3", "&amp;"]),
        ("target=\"Other\"", "target=\"Othr\"", &["Did you mean \"Other\"?"]),
        ("<archive>", "<!DOCTYPE a [<!ENTITY e SYSTEM \"times.txt\">]><archive>", &["DOCTYPE"]),
        ("<archive>", &"<a>".repeat(100_000), &["nested more than 64 deep"]),
    ];
    for (old, new, parts) in cases {
        assert_has(&refusal(&edited(&single(), old, new)), parts);
    }
    assert_has(&refusal(&format!("\n\n{}", edited(&single(), "<value>0.2<", "<value>0,2<"))), &["line 8"]);
    let whole = single();
    for end in (10..whole.len()).step_by(7) {
        assert_has(&refusal(&whole[..end]), &["line", "ends in the middle"]);
    }
}

#[test]
fn too_many_nodes_or_classes_are_refused_before_the_rest_is_read() {
    let cases = [
        ("<archive><sim>", "<node/>", 5_000, "nodes"),
        ("<sim>", "<blockingRegion></blockingRegion>", 5_000, "nodes"),
        ("<sim name='a'>", "<userClass name='a'/>", 200, "classes"),
        ("<model><parameters><classes>", "<openclass/>", 200, "classes"),
        ("<model><parameters><stations>", "<listation><visits/></listation>", 4_996, "stations"),
    ];
    for (start, element, most, kind) in cases {
        let unfinished = |count: usize| refusal(&format!("{start}\n{}", format!("{element}\n").repeat(count)));
        assert_has(&unfinished(most), &["ends in the middle"]);
        assert_has(&unfinished(most + 1), &[&format!("line {}", most + 2), &format!("more than {most} {kind}")]);
    }
}
