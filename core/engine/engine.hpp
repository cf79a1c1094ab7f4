#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "core/base/units.hpp"
#include "core/engine/stream_host.hpp"
#include "core/operators/answer.hpp"
#include "core/sql/params.hpp"

namespace weir {

struct EngineSettings {
  std::uint64_t seed = 0;
  std::size_t memory_bytes = 512 * kMiB;
  std::size_t max_sql_bytes = kMiB;
  std::size_t max_depth = 128;
};

struct Request {
  std::string sql;
  sql::Params params{};
  /// What a statement from the config makes, no other statement may drop or replace.
  bool from_config = false;
  /// Called every so often during long work, which it stops by throwing. May be empty.
  std::function<void()> checkpoint{};
};

/// What a subscriber to a name receives.
enum class Feed : std::uint8_t {
  Records,  ///< A stream: each record.
  Rows,     ///< A filter: what it gives to `Outlet::push`.
  Answers,  ///< Any other standing query: its answer, read anew at an interval.
};

/// Runs statements. Safe to use from many threads at once, but not from a stream's own: it waits
/// for visits to the streams, and does the slow part of a question on the caller's thread.
class Engine {
 public:
  /// `host` must outlive the engine.
  Engine(StreamHost& host, const EngineSettings& settings);
  ~Engine();

  /// Throws an Error, having changed nothing, if it refuses.
  Answer execute(const Request& request);

  /// Throws `UnknownName`, with near misses, unless it names a stream or a standing query.
  Feed feed_of(const std::string& name) const;

  /// Whether a standing query, set or matcher has the name, so that no stream can.
  bool is_taken(const std::string& name) const;

  /// Bytes held outside the streams, by sets and matchers.
  std::size_t memory() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir
