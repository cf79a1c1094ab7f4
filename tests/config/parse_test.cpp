#include "config/parse.hpp"

#include <chrono>
#include <map>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "core/base/error.hpp"

namespace weir::config {
namespace {

using testing::HasSubstr;
using Variables = std::map<std::string, std::string>;

Settings parse(const std::string& yaml, const Variables& variables = {}) {
  return parse_settings(yaml, "w.yaml", [&](const std::string& name) {
    return variables.contains(name) ? std::optional(variables.at(name)) : std::nullopt;
  });
}

std::string refusal_of(const std::string& yaml) {
  try {
    parse(yaml);
    return "accepted";
  } catch (const Error& error) {
    return error.what() + ("; " + error.hint());
  }
}

TEST(Config, NeedsNoKey) {
  for (const char* yaml : {"", "# nothing\n", "---\n", "{}", "streams:\nsql:\n"}) {
    const Settings settings = parse(yaml, {{"HOME", "/h"}, {"XDG_STATE_HOME", ""}});
    EXPECT_EQ(settings.socket_path(), "/h/.local/state/weir/control.sock");
    ASSERT_EQ(settings.inputs.size(), 2);
    EXPECT_EQ(settings.inputs[1].url(), "udp://127.0.0.1:5140");
  }
  EXPECT_EQ(parse("", {{"XDG_STATE_HOME", "/x"}}).state_dir, "/x/weir");
}

TEST(Config, ReadsEveryKey) {
  const Settings settings = parse(R"(memory: 1GiB
state_dir: ~/state
durability: none
seed: 18446744073709551615
control: {listen: "[::1]:1", socket: /run/c.sock}
http: {listen: 2}
inputs:
  - {listen: "udp://localhost:3", stream: web, format: combined}
streams:
  web: {time_field: t, recent: 0, history: 2h, sample_by: user}
  bare: {profile: no}
  empty:
limits: {line: 1KiB, request: 2KiB, sql: 3KiB, depth: 4, fields: 5, streams: 6, connections: 7}
sql:
  - SHOW STREAMS
)",
                                  {{"HOME", "/h"}});
  EXPECT_EQ(settings.memory_bytes, kGiB);
  EXPECT_EQ(settings.state_dir, "/h/state");
  EXPECT_EQ(settings.seed, UINT64_MAX);
  EXPECT_EQ(to_string(settings.control), "[::1]:1");
  EXPECT_EQ(settings.socket_path(), "/run/c.sock");
  EXPECT_EQ(to_string(settings.http), "127.0.0.1:2");
  ASSERT_EQ(settings.inputs.size(), 1);
  EXPECT_EQ(settings.inputs[0].url(), "udp://127.0.0.1:3");
  EXPECT_EQ(settings.inputs[0].stream, "web");
  EXPECT_EQ(settings.inputs[0].format, proto::Format::Combined);
  EXPECT_THAT(settings.streams.at("web"),
              testing::FieldsAre("t", 0, true, std::chrono::hours(2), "user", 1));
  EXPECT_FALSE(settings.streams.at("bare").profile);
  EXPECT_TRUE(settings.streams.contains("empty"));
  EXPECT_THAT(settings.limits,
              testing::FieldsAre(testing::FieldsAre(kKiB, 4, 5), 2 * kKiB, 3 * kKiB, 6, 7,
                                 Limits().series, Limits().idle, Limits().half_sent));
  EXPECT_THAT(settings.sql, testing::ElementsAre(testing::FieldsAre("SHOW STREAMS", "w.yaml:15")));
}

TEST(Config, ExpandsVariablesOnceAndOnlyInValues) {
  const Settings settings = parse("# ${UNSET}\nsql: ['${A}-${B} $x $${A}']\nmemory: ${M}",
                                  {{"A", "${B}"}, {"B", "b: c"}, {"M", "64M"}});
  EXPECT_EQ(settings.sql.at(0).sql, "${B}-b: c $x ${A}");
  EXPECT_EQ(settings.memory_bytes, 64 * kMiB);
}

TEST(Config, NamesTheLineAndTheFixOfEachMistake) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"seed: 1\nmemroy: 1GiB", "w.yaml:2: memroy: unknown key; did you mean 'memory'?"},
      {"streams:\n  s:\n    recnt: 0", "w.yaml:3: streams.s.recnt: unknown key; did you mean 'rec"},
      {"http: {port: 1}", "the keys here are listen"},
      {"inputs:\n- listen: tcp://1\n  format: jsno", "w.yaml:3: inputs[0].format: unknown format"},
      {"inputs: [{stream: s}]", "needs 'listen'"},
      {"inputs: [{listen: '127.0.0.1:1'}]", "neither tcp:// nor udp://"},
      {"inputs: [{listen: 'tcp://1'}, {listen: 'tcp://1'}]", "already listens"},
      {"inputs: {listen: 'tcp://1'}", "expected a list"},
      {"control: {listen: 'a.example:1'}", "not an IP address"},
      {"control: {listen: '::1:1'}", "is not HOST:PORT"},
      {"control: {listen: '127.0.0.1:65536'}", "no port number"},
      {"control: 7070", "expected keys and values"},
      {"memory: 512", "is in bytes"},
      {"memory: lots", "not a size"},
      {"memory:", "needs a value"},
      {"memory: ${UNSET}", "w.yaml:1: memory: the environment variable 'UNSET' is not set"},
      {"memory: ${OPEN", "no closing"},
      {"# é\nstate_dir: /\xe9\n", "w.yaml:2: this line is not UTF-8"},
      {"streams:\n  my logs:", "w.yaml:2: streams.my logs: a stream's name is"},
      {"inputs: [{listen: 'tcp://1', stream: a/b}]", "inputs[0].stream: a stream's name is"},
      {"seed: -1", "not a whole number"},
      {"seed: 1\n\nseed: 2", "w.yaml:3: seed: given twice"},
      {"limits: {depth: 0}", "from 1 to"},
      {"streams: {s: {profile: maybe}}", "neither true nor false"},
      {"streams: {s: {history: soon}}", "not a duration"},
      {"streams: {s: {history: 1s}}", "at least"},
      {"streams: {s: {time_field: _time}}", "no record can set"},
      {"streams: {s: {profile: false, sample_by: u}}", "needs 'profile'"},
      {"sql:\n- SELECT 'a: b'", "in quotes"},
      {"durability: jurnal", "did you mean 'journal'?"},
      {"snapshot_every: 1ms", "at least"},
      {"auth: {}", "needs a token"},
      {"auth: {admin: '${UNSET}'}", "auth.admin: the environment variable"},
      {"auth: {admin: ''}", "needs a value"},
      {"http: {tls: {cert: c}}", "needs both"},
      {"http: {hosts: 'https://a'}", "not a host name"},
      {"inputs: [{listen: 'udp://1', tls: {cert: c, key: k}}]", "'tls' needs tcp://"},
      {"inputs: [{listen: 'udp://1', protocol: beats}]", "needs tcp://"},
      {"inputs: [{listen: 'tcp://1', shared_key: k}]", "needs 'protocol: forward'"},
      {"inputs: [{listen: 'tcp://1', allow: []}]", "the list is empty"},
      {"inputs: [{listen: 'tcp://1', allow: [a]}]", "inputs[0].allow[0]: 'a' is neither"},
      {"inputs: [{listen: 'tcp://1', format: regex}]", "pattern"},
      {"streams: {s: {archive: 10M}}", "could be an age or a size"},
      {"streams: {s: {archive: true}}", "neither an age nor a size"},
      {"streams: {s: {time_field: “time”}}", "time_field: there is a curly quote"},
      {"streams: {s: {time_field: time\u00a0}}", "time_field: there is a no-break"},
      {"streams:\n\u00a0\u00a0s:", "w.yaml:2: \u00a0\u00a0s: there is a no-break"},
      {"memory:\u00a01GiB\nseed: 1", "no-break spaces"},
      {"streams: {s: {time_field: '“time”'}}", "accepted"},
      {"seed: 1\n---\nseed: 2", "second YAML document"},
      {"{seed: 1},", "w.yaml:1: not valid YAML: a stray comma"},
      {"# empty\n,", "w.yaml:2: not valid YAML: a stray comma"},
      {"---\n---\nseed: 1\n---\n...\n", "accepted"},
      {"```yaml\nseed: 1\n```", "Markdown"},
      {R"(state_dir: "C:\weir")", "backslash in single quotes"},
      {"streams:\n  s:\n    time_field: @timestamp", "in single quotes"},
      {"http:\n  listen: [::1]:7080", "in single quotes"},
      {"streams:\n  s:\n    recent: 0\n   profile: no", "check the indentation"},
      {"seed: 1\nsql: [a", "not valid YAML"},
      {"sql: " + std::string(100'000, '['), "not valid YAML"},
  };
  for (const auto& [yaml, expected] : cases) EXPECT_THAT(refusal_of(yaml), HasSubstr(expected));
}

TEST(Config, AnArchiveIsKeptByAgeOrSizeOrBoth) {
  const Settings settings = parse(
      "streams: {a: {archive: 10m}, b: {archive: 1GiB}, c: {archive: {age: 1d, size: 1M}},"
      "d: {archive: off}}");
  EXPECT_EQ(settings.storage.archives, (Archives{{"a", {.age = std::chrono::minutes(10)}},
                                                 {"b", {.bytes = kGiB}},
                                                 {"c", {std::chrono::hours(24), kMiB}}}));
}

TEST(Config, NoMistakeGivesASecretAway) {
  for (const char* yaml :
       {"auth: 5ecret", "auth: [5ecret]", "auth: {5ecret}", "auth: {admin:5ecret}",
        "auth: {admin 5ecret}", "auth: {admin: a,5ecret}", "auth: {admin: {5ecret}}",
        "auth: {admin: 5ecret é}", "auth: {admin: *5ecret}", "auth: {admin: 'a${5ecret}'}",
        "auth: {5ecret: admin}", "auth:\n  admin=5ecret", "auth: {admin: \"5ecret}",
        "auth: {admn: 5ecret}", "auth:5ecret: 1",
        "inputs: [{listen: 'tcp://1', shared_key:5ecret}]",
        "inputs: [{listen: 'tcp://1', shared_key: 'a${5ecret}'}]",
        "http: {tls: {cert: c, key: '-----BEGIN 5ecret'}}"}) {
    EXPECT_THAT(refusal_of(yaml), testing::StartsWith("w.yaml:")) << yaml;
    EXPECT_THAT(refusal_of(yaml), testing::Not(HasSubstr("5ecret")));
  }
}

TEST(Config, ReadsEachKindOfSink) {
  const Sinks sinks = parse(R"(
sinks:
  f: {file: /tmp/f, queue: 1MiB}
  t: {tls: true, tcp: "tcp://example.com:9"}
  w: {webhook: "HTTPS://[::1]?a=1#b", headers: {X-Key: "${KEY}"}, tls: {ca: c}}
  a: {alertmanager: "http://am:9093/under/", labels: {severity: page}, resend_every: 5s}
)",
                            {{"KEY", "k"}})
                          .sinks;
  EXPECT_EQ(get<FileSink>(sinks.at("f").to).path, "/tmp/f");
  EXPECT_EQ(sinks.at("f").queue_bytes, kMiB);
  EXPECT_EQ(get<TcpSink>(sinks.at("t").to).remote, (Remote{{"example.com", 9}, ClientTls{}}));
  EXPECT_EQ(get<WebhookSink>(sinks.at("w").to).http,
            (HttpTarget{{{"::1", 443}, ClientTls{.ca = "c"}}, "/?a=1", {{"x-key", "k"}}}));
  EXPECT_EQ(get<AlertmanagerSink>(sinks.at("a").to),
            (AlertmanagerSink{{{{"am", 9093}}, "/under/api/v2/alerts"},
                              {{"severity", "page"}},
                              std::chrono::seconds(5)}));
  EXPECT_EQ(names_of(sinks).at("a"), SinkTakes::Alerts);
}

TEST(Config, RefusesABadSinkWithoutQuotingItsSecrets) {
  for (const auto& [sink, reason] : std::map<std::string, std::string>{
           {"{}", "needs one of"},
           {"{file: a, tcp: 1}", "and no more"},
           {"{fiel: a}", "did you mean 'file'"},
           {"{file: a, headers: {k: 5ecret}}", "does not go with 'file'"},
           {"{file: a, queue: 10}", "is not between"},
           {"{tcp: 'h:0'}", "no port 0"},
           {"{tcp: 1, tls: {key: k}}", "'key' needs 'cert'"},
           {"{webhook: h/5ecret}", "neither http:// nor https://"},
           {"{webhook: 'http://u:5ecret@h'}", "user or password"},
           {"{webhook: 'http://h:5ecret/'}", "host or port"},
           {"{webhook: 'http:///5ecret'}", "host or port"},
           {"{webhook: 'http://h/5ecret x'}", "no spaces"},
           {"{webhook: 'http://h', tls: true}", "https://"},
           {R"({webhook: 'http://h', headers: {k: "5ecret\r\nx: y"}})", "one line"},
           {"{webhook: 'http://h', headers: {Content-Length: 1}}", "itself"},
           {"{alertmanager: 'http://h', labels: {a-b: c}}", "a label's name"},
           {"{alertmanager: 'http://h', labels: {alertname: c}}", "own name"},
       }) {
    const std::string refusal = refusal_of("sinks: {s: " + sink + "}");
    EXPECT_THAT(refusal, testing::AllOf(testing::StartsWith("w.yaml:1: sinks.s"), HasSubstr(reason),
                                        testing::Not(HasSubstr("5ecret"))));
  }
}

}  // namespace
}  // namespace weir::config
