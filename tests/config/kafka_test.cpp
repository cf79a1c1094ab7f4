#include <string>

#include <gmock/gmock.h>

#include "config/parse.hpp"
#include "config/reload.hpp"
#include "core/base/error.hpp"

namespace weir::config {
namespace {

Settings with_kafka(const std::string& yaml) {
  return parse_settings(yaml, "w.yaml", [](const std::string&) { return std::nullopt; });
}

const std::string least_cluster = "cluster: {brokers: 'k:9092'}\ninputs: [{kafka: logs}]\n";

TEST(KafkaConfig, AClusterLendsItsBrokersToInputsAndSinks) {
  const Settings settings = with_kafka(R"(
cluster: {brokers: ["k1:9092, k2:9092", "[::1]:9093"], name: web, settings: {sasl.username: u}}
inputs: [{kafka: hits, stream: web, keyed_by: user, start: latest}]
sinks: {near: {kafka: out}, far: {kafka: out, brokers: "other:9092"}})");
  const Kafka expected{"k1:9092,k2:9092,[::1]:9093", {{"sasl.username", "u"}}};
  EXPECT_TRUE(settings.inputs.empty());
  EXPECT_EQ(settings.kafka_inputs.at(0).kafka, expected);
  EXPECT_EQ(settings.kafka_inputs.at(0).group, "web");
  EXPECT_TRUE(settings.kafka_inputs.at(0).skips_past);
  EXPECT_EQ(get<KafkaSink>(settings.sinks.at("near").to).kafka, expected);
  EXPECT_EQ(get<KafkaSink>(settings.sinks.at("far").to).kafka, Kafka{"other:9092"});
}

TEST(KafkaConfig, WhatCannotWorkIsRefusedWithTheReason) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"inputs: [{kafka: logs}]", "needs 'brokers'"},
      {"inputs: [{kafka: 'k:9092'}]", "letters, digits"},
      {"inputs: [{kafka: t, brokers: 'k:1,'}]", "inputs[0].brokers"},
      {"inputs: [{kafka: t, brokers: 'k:1', format: csv}]", "no header"},
      {"inputs: [{kafka: t, brokers: 'k:1', settings: {group.id: g}}]", "weir sets group.id"},
      {"inputs: [{kafka: t, brokers: 'k:1'}, {kafka: t, brokers: 'k:1', stream: b}]", "two inputs"},
      {"sinks: {out: {kafka: t}}", "out needs 'brokers'"},
      {"sinks: {out: {file: f, brokers: 'k:1'}}", "does not go with"},
      {"cluster: {name: x}", "needs 'brokers'"},
      {"cluster: {brokers: 'k:1'}", "needs a topic"},
      {"cluster: {brokers: 'k:1'}\ninputs: [{kafka: t, brokers: 'k:2'}]", "from 'cluster'"},
      {"cluster: {brokers: 'k:1'}\ninputs: [{kafka: t}, {listen: 'tcp://5140'}]", "Kafka alone"},
      {"cluster: {brokers: 'k:1'}\ninputs: [{kafka: t, keyed_by: k}, {kafka: u}]",
       "only one topic"},
      {least_cluster + "streams: {logs: {archive: 1d}}", "no archive"},
      {least_cluster + "control: {listen: '0.0.0.0:7070'}", "needs 'advertise'"},
      {least_cluster + "control: {listen: '10.0.0.1:7070'}", "need a token"},
      {least_cluster + "auth: {read: r}", "need a token"}};
  for (const auto& one : cases) {
    EXPECT_THAT([&] { with_kafka(one.first); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(one.second)))
        << one.first;
  }
}

TEST(KafkaConfig, AReloadChangesNeitherTheClusterNorItsTopics) {
  const Settings running = with_kafka(least_cluster);
  check_reloadable(running, with_kafka(least_cluster + "snapshot_every: 5s"));
  for (const char* next : {"cluster: {brokers: 'j:9092'}\ninputs: [{kafka: logs}]",
                           "cluster: {brokers: 'k:9092'}\ninputs: [{kafka: other}]"}) {
    EXPECT_THROW(check_reloadable(running, with_kafka(next)), Error) << next;
  }
}

}  // namespace
}  // namespace weir::config
