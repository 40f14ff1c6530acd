//! Pieces of JMT's XML, written apart from the exporter so that the two can't share a mistake.

pub fn part(class: &str, name: &str, content: &str) -> String {
    format!(r#"<subParameter classPath="jmt.engine.{class}" name="{name}">{content}</subParameter>"#)
}

pub fn list(class: &str, name: &str, entries: &[String]) -> String {
    part(class, name, &entries.concat()).replacen("classPath", r#"array="true" classPath"#, 1)
}

pub fn value(kind: &str, name: &str, value: impl std::fmt::Display) -> String {
    part(kind, name, &format!("<value>{value}</value>")).replace("jmt.engine.", "java.lang.")
}

/// For the classes A and B.
pub fn by_class(class: &str, name: &str, a: &str, b: &str) -> String {
    list(class, name, &[format!("<refClass>A</refClass>{a}<refClass>B</refClass>{b}")])
}

pub fn both(class: &str, name: &str, entry: &str) -> String {
    by_class(class, name, entry, entry)
}

pub fn pair(class: &str, values: &[(&str, f64)]) -> String {
    let values: String = values.iter().map(|(name, number)| value("Double", name, number)).collect();
    part(&format!("random.{class}"), class, "") + &part(&format!("random.{class}Par"), "distrPar", &values)
}

pub fn time(pair: &str) -> String {
    part("ServiceTimeStrategy", "ServiceTimeStrategy", pair)
}

pub fn rate(rate: f64) -> String {
    time(&pair("Exponential", &[("lambda", rate)]))
}

pub fn plain(class: &str) -> String {
    part(class, class, "")
}

pub fn chance(field: &str, text: &str, probability: f64) -> String {
    part(
        "random.EmpiricalEntry",
        "EmpiricalEntry",
        &(value("String", field, text) + &value("Double", "probability", probability)),
    )
}

pub fn section(class: &str, parameters: &[String]) -> String {
    format!("\n<section className=\"{class}\">{}</section>", parameters.concat())
}

pub fn line(size: i32, rule: &str, put: &str, extra: &str) -> String {
    let settings = [
        value("Integer", "size", size),
        both("String", "dropStrategies", &value("String", "dropStrategy", rule)),
        plain("FCFSstrategy"),
        both("QueuePutStrategy", "QueuePutStrategy", &plain(put)),
        extra.to_owned(),
    ];
    section("Queue", &settings)
}

pub fn endless_line() -> String {
    line(-1, "drop", "TailStrategy", "")
}

pub fn server(class: &str, time: &str, extra: &[String]) -> String {
    section(class, &[value("Integer", "maxJobs", 1), both("ServiceStrategy", "ServiceStrategy", time), extra.concat()])
}

pub fn router(rule: &str) -> String {
    section("Router", &[both("RoutingStrategy", "RoutingStrategy", rule)])
}

pub fn random() -> String {
    router(&plain("RandomStrategy"))
}

pub fn tunnel() -> String {
    section("ServiceTunnel", &[])
}

pub fn station(line: &str, server: &str) -> String {
    format!("{line}{server}{}", random())
}

/// A (rate 0.2, priority 1) and B (rate 0.3) go through the node X to the sinks Out and Other.
pub fn around(sections: &str, extra: &str) -> String {
    let source = section("RandomSource", &[by_class("ServiceStrategy", "ServiceStrategy", &rate(0.2), &rate(0.3))]);
    let (tunnel, random) = (tunnel(), random());
    format!(
        r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<archive><sim name="test">
<userClass name="A" priority="1" referenceSource="In" type="open"/>
<userClass name="B" priority="0" referenceSource="In" type="open"/>
<node name="In">{source}{tunnel}{random}</node>
<node name="X">{sections}</node>
<node name="Out"><section className="JobSink"/></node>
<node name="Other"><section className="JobSink"/></node>
<connection source="In" target="X"/><connection source="X" target="Out"/><connection source="X" target="Other"/>
{extra}
</sim></archive>"#
    )
}

/// M/M/1 with load 0.5.
pub fn single() -> String {
    around(&station(&endless_line(), &server("Server", &rate(1.0), &[])), "")
}
