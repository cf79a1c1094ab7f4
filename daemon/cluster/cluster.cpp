#include "daemon/cluster/cluster.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "core/engine/cluster/federation.hpp"
#include "daemon/cluster/alert_ledger.hpp"
#include "daemon/cluster/owners.hpp"
#include "daemon/cluster/relays.hpp"
#include "daemon/cluster/roll_call.hpp"
#include "daemon/log.hpp"
#include "daemon/workers/database.hpp"

namespace weir::daemon {
namespace {

using cluster::RollCall;

constexpr Duration kConnectTime = std::chrono::seconds(30);
constexpr Duration kSweepEvery = std::chrono::minutes(1);

std::map<std::string, std::string> streams_by_topic(const config::Settings& settings) {
  std::map<std::string, std::string> streams;
  for (const config::KafkaInput& input : settings.kafka_inputs) streams[input.topic] = input.stream;
  return streams;
}

std::vector<std::string> topics_of(const config::Settings& settings) {
  std::vector<std::string> topics;
  topics.reserve(settings.kafka_inputs.size());
  for (const config::KafkaInput& input : settings.kafka_inputs) topics.push_back(input.topic);
  return topics;
}

/// Nodes that differ in this would count different records, or at different times.
std::uint64_t fingerprint_of(const config::Settings& settings) {
  std::uint64_t sum = 0;
  for (const config::KafkaInput& input : settings.kafka_inputs) {
    const auto stream = settings.streams.find(input.stream);
    std::uint64_t hash = hash_bytes(name_of(input.format), 0);
    for (const std::string& text :
         {input.topic, input.stream, input.pattern, input.timezone, input.keyed_by,
          stream == settings.streams.end() ? "" : stream->second.time_field}) {
      hash = hash_bytes(text, hash);
    }
    sum += hash;
  }
  return sum;
}

/// When the cluster first read the input. The first to say so is believed.
Instant first_reading_of(const config::KafkaInput& input, cluster::Roster& roster) {
  const std::string prefix = fmt::format("began/{}/{}/", input.stream, input.topic);
  roster.tail().catch_up(after(kConnectTime));
  if (roster.starting_with(prefix).empty()) {
    std::string value;
    ByteWriter out(value);
    out.put_size(cluster::kClusterFormat);
    out.put(epoch_ms(wall_now()));
    roster.put(fmt::format("{}{:x}", prefix, cluster::unique_id()), value);
  }
  const auto first =
      std::ranges::min(roster.starting_with(prefix), {}, &cluster::Roster::Entry::offset);
  ByteReader in(first.value);
  cluster::expect_cluster_format(in);
  return instant_at(in.get<std::int64_t>());
}

}  // namespace

struct Cluster::State {
  explicit State(const config::Settings& given)
      : settings(given),
        streams(streams_by_topic(given)),
        links(cluster::Passport(given)),
        brokers(*given.cluster, after(kConnectTime)),
        roster(brokers),
        catalog(brokers, given.seed),
        checkpoints(brokers, roster),
        probe(brokers, topics_of(given)),
        alerts(brokers, roster, catalog) {
    for (const config::KafkaInput& input : settings.kafka_inputs)
      began.push_back(first_reading_of(input, roster));
  }

  RollCall call_roll(std::function<void()> checkpoint, RollCall::Pace pace) {
    if (!has_joined) throw Error(ErrorCode::Unavailable, "this node has yet to join the cluster");
    return {
        {settings.cluster->name, address, streams, brokers, probe, roster, catalog, *node, links},
        checkpoint ? std::move(checkpoint) : [] {},
        pace};
  }

  /// As they were at the start.
  const config::Settings settings;
  const std::map<std::string, std::string> streams;
  cluster::PeerLinks links;
  cluster::Brokers brokers;
  cluster::Roster roster;
  cluster::CatalogLog catalog;
  cluster::Checkpoints checkpoints;
  cluster::Probe probe;
  cluster::AlertLedger alerts;
  Deadline next_sweep{};
  /// For each input.
  std::vector<Instant> began;

  // From `attach` to `detach`.
  std::optional<cluster::Premises> premises;
  std::optional<cluster::Node> node;
  // From `join` on.
  std::string address;
  std::optional<cluster::Relays> relays;
  std::atomic<bool> has_joined = false;
};

Cluster::Cluster(const config::Settings& settings) : state_(std::make_unique<State>(settings)) {}

Cluster::~Cluster() = default;

config::Settings Cluster::for_database(config::Settings settings) const {
  settings.seed = state_->catalog.seed();
  settings.storage.durability = config::Durability::None;
  return settings;
}

void Cluster::attach(Database& database) {
  State& state = *state_;
  state.premises.emplace(state.catalog, state.checkpoints, database.budget(), database.outputs());
  state.node.emplace(*state.settings.cluster, state.brokers, state.roster, *state.premises);
  prepare(state.settings)();
  state.catalog.keep({std::bind_front(&Database::replay, &database),
                      std::bind_front(&Engine::edition_after, &database.engine())});
}

void Cluster::detach() {
  State& state = *state_;
  if (state.node) state.node->leave();
  state.catalog.stop();
  state.has_joined = false;
  state.relays.reset();
  state.node.reset();
}

void Cluster::join(const config::Endpoint& control, const std::vector<Input*>& counters) {
  State& state = *state_;
  const config::Settings& settings = state.settings;
  state.address = to_string(settings.cluster->advertise.value_or(control));
  cluster::Node::Sources sources;
  for (std::size_t i = 0; i < counters.size(); ++i) {
    const config::KafkaInput& input = settings.kafka_inputs[i];
    sources.emplace(input.topic,
                    kafka::Source{input, settings.limits.record, *counters[i],
                                  state.brokers.fetchers(), state.brokers.admin(), state.began[i]});
  }
  state.relays.emplace(state.roster, state.links, state.premises->outputs.feeds(), state.address);
  state.node->join(state.address, std::move(sources));
  state.has_joined = true;
}

void Cluster::leave() { state_->node->leave(); }

std::function<void()> Cluster::prepare(const config::Settings& settings) {
  return [this, passport = cluster::Passport(settings), streams = settings.streams,
          every = settings.storage.snapshot_every, fingerprint = fingerprint_of(settings)] {
    state_->links.adopt(passport);
    state_->premises->streams.set(streams);
    state_->node->set_checkpoint_interval(every);
    state_->node->set_fingerprint(fingerprint);
  };
}

std::string Cluster::answer_peer(std::string_view bytes,
                                 const std::function<void()>& checkpoint) const {
  return state_->node->respond(cluster::Summons::load(bytes), checkpoint).save();
}

void Cluster::expect_subscriber(const std::string& name) {
  if (state_->has_joined) state_->relays->prepare(name);
}

void Cluster::await_others() {
  if (!state_->has_joined) return;
  RollCall call = state_->call_roll({}, RollCall::Pace::Brisk);
  take_census(call);
}

void Cluster::save() { state_->node->save_all(); }

void Cluster::describe(proto::Status& status) {
  RollCall call = state_->call_roll({}, RollCall::Pace::Brisk);
  const Census census = take_census(call);
  for (proto::StreamStatus& stream : status.streams) {
    if (const auto found = census.streams.find(stream.name); found != census.streams.end()) {
      stream.stats = found->second;
    }
    stream.records_per_second = call.rate_of(stream.name);
  }
  status.cluster = call.status();
  status.storage.durability = "kafka";
}

std::unique_ptr<Meeting> Cluster::convene(const std::function<void()>& checkpoint) {
  return std::make_unique<RollCall>(state_->call_roll(checkpoint, RollCall::Pace::Patient));
}

void Cluster::change(const std::function<void(const Record&)>& work) {
  state_->catalog.change(work);
}

bool Cluster::judges_alerts() const {
  if (!state_->has_joined) return false;
  for (const auto& [topic, stream] : state_->streams) {
    if (is_claimed(state_->roster, {topic, 0})) return state_->node->owns({topic, 0});
  }
  return false;
}

void Cluster::fetch_alert(const Definition& alert) {
  State& state = *state_;
  state.alerts.fetch(alert);
  if (Clock::now() < state.next_sweep || !judges_alerts()) return;
  state.next_sweep = after(kSweepEvery);
  state.alerts.sweep();
}

bool Cluster::store_alert(const Definition& alert, std::string_view state) {
  return state_->alerts.store(alert, state);
}

}  // namespace weir::daemon
