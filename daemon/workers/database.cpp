#include "daemon/workers/database.hpp"

#include <random>

#include <fmt/core.h>

namespace weir::daemon {

struct Database::State {
  State(config::Settings given, Feeds& feeds)
      : settings(std::move(given)),
        seed(settings.seed.value_or(std::random_device()())),
        streams(settings, seed, feeds),
        engine(streams, {.seed = seed,
                         .memory_bytes = settings.memory_bytes,
                         .max_sql_bytes = settings.limits.sql_bytes,
                         .max_depth = settings.limits.record.depth}) {}

  config::Settings settings;
  std::uint64_t seed;
  Streams streams;
  Engine engine;
};

Database::Database(const config::Settings& settings, Feeds& feeds)
    : state_(std::make_unique<State>(settings, feeds)) {
  for (const config::Statement& statement : settings.sql) {
    try {
      execute({.sql = statement.sql, .from_config = true});
    } catch (const Error& error) {
      throw Error(error.code(), fmt::format("{}: {}", statement.origin, error.what()),
                  error.position(), error.hint());
    }
  }
  for (const auto& [name, stream] : settings.streams) open_for_records(name);
  for (const config::Input& input : settings.inputs) open_for_records(input.stream);
}

Database::~Database() = default;

Answer Database::execute(Request request) { return state_->engine.execute(request); }

void Database::reconfigure(const config::Settings& /*settings*/) {
  throw Error(ErrorCode::Unavailable, "the config is read only at the start");
}

std::shared_ptr<Worker> Database::open_for_records(const std::string& stream) {
  if (auto worker = state_->streams.find(stream)) return worker;
  if (state_->engine.is_taken(stream)) {
    throw Error(ErrorCode::Exists,
                fmt::format("'{}' names a query, set or matcher, so it takes no records", stream));
  }
  return state_->streams.find_or_open(stream);
}

void Database::snapshot() { throw Error(ErrorCode::Unavailable, "state is kept in memory alone"); }

void Database::close() {}

proto::StorageStatus Database::storage_status() const { return {.durability = "none"}; }

const Engine& Database::engine() const { return state_->engine; }

Streams& Database::streams() { return state_->streams; }

}  // namespace weir::daemon
