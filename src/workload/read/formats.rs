//! The logs that Kendall knows, each as its own documentation describes it.

use crate::workload::TimeUnit;

#[derive(Clone, Copy, Default)]
pub struct Format {
    pub name: &'static str,
    /// What a line's words are: see `Pattern`. Empty for a table or JSON, which one of `marks` gives away.
    pub words: &'static [&'static str],
    /// Texts in the file's name or its first lines.
    pub marks: &'static [&'static str],
    /// For a table without a header.
    pub headings: &'static str,
    /// The columns of durations, with commas between them. The first that a file has is the whole request's.
    pub durations: &'static str,
    pub unit: Option<TimeUnit>,
    /// The column of arrival times, where a guess might take another. Empty if the lines sum up periods.
    pub time: Option<&'static str>,
    /// The lines that are requests have these values in these columns.
    pub only: &'static [(&'static str, &'static str)],
}

pub const UNKNOWN: Format =
    Format { name: "", words: &[], marks: &[], headings: "", durations: "", unit: None, time: None, only: &[] };

const S: Option<TimeUnit> = Some(TimeUnit::SECOND);
const MS: Option<TimeUnit> = Some(TimeUnit::MILLISECOND);
const NS: Option<TimeUnit> = Some(TimeUnit::NANOSECOND);
const COMMON: &str = r#"client - user [time] "request" #status #bytes"#;
const AGENT: &str = r#"| "referrer" "agent""#;
const NGINX: &str = "request_time,rt,upstream_time,upstream_response_time,urt,upstream_connect_time,uct,uht";
const TRAEFIK: &str = r#"%request_id "router" "server" ~request_time"#;
const INGRESS: &str = "%request_length #request_time [upstream] [-] server #upstream_bytes #upstream_time ...-";
const ELB: &str = r#"time elb client target #request_processing_time #target_processing_time #response_processing_time
    #elb_status_code #target_status_code #received_bytes #sent_bytes "request" | "agent""#;
const ELB_TIMES: &str = "target_processing_time,request_processing_time,response_processing_time";
const ALB: &str = r#"- - - "-" "domain" "-" - request_creation_time ...-"#;
const NLB: &str =
    "type #- time elb - client target #connection_time #tls_handshake_time #received_bytes #sent_bytes ...-";
const JMETER: &str = "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success";
const JMETER_MARKS: &[&str] = &["timeStamp,elapsed", ".jtl", ",text,true,"];
const TRAEFIK_TIMES: &str = "Duration,OriginDuration,Overhead";
const LOCUST: &str = "Total Average Response Time,Average Response Time,Median Response Time,50%,90%,95%,99%,100%";
const K6: &str = "http_req_duration";

const fn worded(name: &'static str, words: &'static [&str], durations: &'static str, unit: Option<TimeUnit>) -> Format {
    Format { name, words, durations, unit, ..UNKNOWN }
}

const fn marked(name: &'static str, marks: &'static [&str], durations: &'static str, unit: Option<TimeUnit>) -> Format {
    Format { name, marks, durations, unit, ..UNKNOWN }
}

pub const FORMATS: [Format; 20] = [
    worded("common access log", &[COMMON], NGINX, S),
    worded("combined access log", &[COMMON, AGENT], NGINX, S),
    worded("Apache combinedio log", &[COMMON, AGENT, "%received_bytes %sent_bytes $"], "", None),
    worded("Traefik access log", &[COMMON, AGENT, TRAEFIK], "request_time", MS),
    worded("ingress-nginx access log", &[COMMON, AGENT, INGRESS], NGINX, S),
    worded("AWS load balancer log", &[ELB, "...-"], ELB_TIMES, S),
    // Its `time` is that of the response.
    Format {
        time: Some("request_creation_time"),
        ..worded("AWS load balancer log", &["type", ELB, ALB], ELB_TIMES, S)
    },
    worded("AWS load balancer log", &[NLB], "connection_time,tls_handshake_time", MS),
    worded("syslog", &["time*3 | host program: ...message"], "", None),
    worded("syslog", &["time | host program: ...message"], "", None),
    worded("syslog", &["<-> %- time | host program ...message"], "", None),
    worded("keys and values", &["=time"], "", None),
    marked("IIS log", &["#Software: Microsoft", "sc-win32-status", "sc-substatus"], "time-taken", MS),
    marked("W3C log", &["#Fields:"], "time-taken,time-to-first-byte", S),
    Format { headings: JMETER, ..marked("JMeter results", JMETER_MARKS, "elapsed,Latency,Connect,IdleTime", MS) },
    Format { time: Some(""), ..marked("Locust statistics", &["Timestamp,User Count", "Request Count,"], LOCUST, MS) },
    Format { only: &[("metric_name", K6)], ..marked("k6 results", &["metric_name,"], "metric_value", MS) },
    Format { only: &[("metric", K6), ("type", "Point")], ..marked("k6 results", &["\"Point\""], "data.value", MS) },
    Format { time: Some("StartUTC"), ..marked("Traefik access log", &["\"StartUTC\""], TRAEFIK_TIMES, NS) },
    marked("nginx access log", &["\"request_time\":"], NGINX, S),
];
