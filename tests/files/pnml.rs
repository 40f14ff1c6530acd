//! Petri nets in PNML: the plain ISO form, JMT's extension and PIPE's dialect.

use kendall::{Measure, Model};

use crate::support::*;

/// M/M/1/3 with a load of 0.5, as PIPE writes it.
const PIPE: &str = r#"<pnml><net id="n" type="P/T net"><definition id="r0" name="half" expression="0.5"/>
<labels x="10" y="90"><text>A buffer</text></labels>
<place id="P0"><graphics><position x="60" y="10"/></graphics><name><value>Buffer</value></name>
  <initialMarking><value>Default,1</value></initialMarking><capacity><value>3</value></capacity></place>
<transition id="In"><graphics><position x="10" y="10"/></graphics><rate><value>half</value></rate><timed><value>true</value></timed></transition>
<transition id="Out"><graphics><position x="110" y="10"/></graphics><rate><value>1.0</value></rate><timed><value>true</value></timed>
  <infiniteServer><value>false</value></infiniteServer></transition>
<arc id="a" source="In" target="P0"><inscription><value>Default,1</value></inscription><type value="normal"/></arc>
<arc id="b" source="P0" target="Out"><inscription><value/></inscription></arc></net></pnml>"#;

#[track_caller]
fn assert_tokens(model: &Model, place: &str, mean: f64) {
    let tokens = solved(model, Measure::Jobs, Some(place));
    assert!((tokens / mean - 1.0).abs() < 0.04, "{tokens}, not {mean}");
}

#[test]
fn a_full_place_of_pipe_stops_its_transition() {
    let net = model(PIPE);
    assert_tokens(&net, "Buffer", 11.0 / 15.0);
    assert!((solved(&net, Measure::FiringRate, Some("In")) / (7.0 / 15.0) - 1.0).abs() < 0.04);
    assert_has(&net.to_ron(), &["A buffer"]);
    assert_tokens(&model(&edited(PIPE, "<value>false", "<value>true")), "Buffer", 0.8125 / (1.625 + 1.0 / 48.0));
    let immediate = edited(PIPE, "1.0</value></rate><timed><value>true", "4</value></rate><timed><value>false");
    assert_has(&model(&immediate).to_ron(), &["time: Zero, priority: 1, weight: 4"]);
}

#[test]
fn a_net_without_times_may_have_several_pages() {
    let text = r#"<pnml><net id="n"><page id="1"><place id="A"><initialMarking><text>3</text></initialMarking></place>
        <place id="B"><name><text>A</text></name></place><transition id="t"/><arc id="a" source="A" target="t"/><arc id="b" source="t" target="B"/></page>
        <page id="2"><referencePlace id="A2" ref="A"/><transition id="u"/><arc id="c" source="B" target="u"/><arc id="d" source="u" target="A2"/></page></net></pnml>"#;
    assert_tokens(&model(text), "A 2", 1.5);
}

#[test]
fn a_net_comes_back_as_it_was_and_its_modes_as_transitions() {
    let text = network(
        r#"Closed(name: "Parts <&>", population: 4, reference: "A", initial: {"B": 1})"#,
        r#"Place(name: "A", to: ["T"]), Place(name: "B", capacity: 9, to: ["T", "U"]),
        Transition(name: "T", modes: [(name: "Mode 1", time: Erlang(phase_rate: 4, phases: 2), servers: 2,
            inputs: [(node: "A", tokens: 2)], inhibitors: [(node: "B", tokens: 3)], outputs: [(node: "B", tokens: 2)])]),
        Transition(name: "U", modes: [(name: "Mode 1", time: Zero, priority: 2, weight: 0.5, inputs: [(node: "B")], outputs: [(node: "A")])])"#,
    );
    assert_alike(&logic(&through_jmt(&model(&text), "net.pnml")), &logic(&model(&text)));
    let two_modes = edited(&text, r#""U", modes: ["#, r#""U", modes: [(name: "Late", time: Exponential(mean: 1)), "#);
    assert_has(&through_jmt(&model(&two_modes), "net.pnml").to_ron(), &["\"U Late\"", "\"U Mode 1\""]);
    let (_folder, path) = file("net.pnml", "");
    assert_has(&model(SINGLE).export_jmt(path).unwrap_err().to_string(), &["\"Server\" uses", "PNML"]);
}

#[test]
fn what_a_net_cannot_mean_here_is_named() {
    for (old, new, words) in [
        ("<value>1.0<", "<value>#(P0)<", &["\"Out\"", "marking-dependent"][..]),
        ("value=\"normal\"", "value=\"reset\"", &["\"a\"", "reset"]),
        ("target=\"Out\"", "target=\"Oot\"", &["line 9", "no node with the id \"Oot\""]),
        ("target=\"P0\"", "target=\"Out\"", &["line 8", "a place and a transition"]),
        ("<value>1.0<", "<value>1,5<", &["line 6", "decimal point"]),
    ] {
        assert_has(&refusal(&edited(PIPE, old, new)), words);
    }
}
