#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/memory_budget.hpp"
#include "core/base/units.hpp"
#include "core/engine/sink_names.hpp"
#include "core/engine/stream_host.hpp"
#include "core/engine/stream_settings.hpp"
#include "core/operators/answer.hpp"
#include "core/sql/params.hpp"

namespace weir {

class Peers;
struct Definition;
struct Edition;
struct Partitioning;

struct EngineSettings {
  std::uint64_t seed = 0;
  std::size_t memory_bytes = 512 * kMiB;
  std::size_t max_sql_bytes = kMiB;
  std::size_t max_depth = 128;
  /// Shared with the streams, all of which it must outlive. Without one, the engine keeps an
  /// account of `memory_bytes` for itself.
  MemoryBudget* budget = nullptr;
  /// In a cluster: the streams that topics feed, and whom to ask about them, who must outlive it. A
  /// script can be checked with just the first.
  std::shared_ptr<const Partitioning> partitioning{};
  Peers* peers = nullptr;
};

/// How a change is made durable. Each hook is called once, on the caller's thread and outside any
/// visit, and only if something is about to change. Either may be empty, and either may refuse by
/// throwing, which leaves everything as it was.
struct Commit {
  /// The slow work is done. From here until the engine returns, no stream may take records, though
  /// visits must still work.
  std::function<void()> pause{};
  /// Stores what the Saver writes, for `Engine::replay`. After it, nothing fails.
  std::function<void(const Saver&)> record{};
};

struct Request {
  std::string sql;
  sql::Params params{};
  /// What a statement from the config makes, no other statement may drop or replace.
  bool from_config = false;
  /// Called every so often during long work, which it stops by throwing. May be empty.
  std::function<void()> checkpoint{};
  Commit commit{};
};

/// The statements of a config. They see only each other's objects.
struct Script {
  struct Statement {
    std::string sql;
    /// Put before the message of an error in it, as in "weir.yaml:12". May be empty.
    std::string origin{};
  };

  std::vector<Statement> statements{};
  /// The streams that the config names elsewhere.
  std::map<std::string, StreamSettings, std::less<>> streams{};
  SinkNames sinks{};
};

/// The memory that one of a script's objects takes.
struct Need {
  /// "query", "alert", "stream", "set" or "matcher".
  std::string kind;
  std::string name;
  /// What is set aside for it, and what it can grow to while there is room.
  std::size_t least_bytes = 0;
  std::size_t most_bytes = 0;
  /// The stream that it reads, if any.
  std::string stream{};
};

/// Checks a script with no daemon, and without allocating what it asks for. Throws the Error that
/// `Engine::reconcile` would on a fresh start with `settings.memory_bytes`.
std::vector<Need> check_script(const Script& script, const EngineSettings& settings);

/// What a subscriber to a name receives.
enum class Feed : std::uint8_t {
  Records,  ///< A stream: each record.
  Rows,     ///< A filter: what it gives to `Outlet::push`.
  Answers,  ///< Any other standing query: its answer, read anew at an interval.
  Alerts,   ///< An alert: each time that it fires or resolves.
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
  /// Whether running it would. Throws an Error if it does not parse.
  bool changes_something(const Request& request) const;

  /// The standing queries and the alerts, in the order of their names.
  std::vector<std::shared_ptr<const Definition>> standing() const;
  /// The answer of one of those now. An alert's is that of its SELECT, for `AlertState::advance`.
  /// Throws as a question does, and `UnknownName` if it has been dropped or replaced.
  Answer read(const std::shared_ptr<const Definition>& standing,
              const std::function<void()>& checkpoint = {}) const;

  /// Makes the config's objects and sinks those that `script` defines, or throws having changed
  /// nothing. Unchanged ones keep their state. Gives a line for each change, as in "replaced query
  /// q".
  std::vector<std::string> reconcile(const Script& script, const Commit& commit = {});

  /// Applies to the statements that begin after it.
  void set_limits(std::size_t max_sql_bytes, std::size_t max_depth);

  /// No statement changes anything while this is held, so that `save` and each `Stream::save`
  /// agree.
  [[nodiscard]] std::unique_lock<std::mutex> hold_changes();
  /// Writes the definitions, with their own state. Call it under `hold_changes`.
  void save(ByteWriter& out) const;

  // These four throw an Error for bytes that are damaged or of a newer format, after which the
  // engine and its streams must be discarded. None refuses for lack of memory.

  /// Into a new engine with the seed that it was saved under. It touches no stream.
  void load(ByteReader& in);
  /// After `load`, and with sole use of a new stream, which takes the settings that were saved.
  void load_stream(const std::string& name, Stream& stream, ByteReader& in) const;
  /// Makes a recorded change again, opening, visiting and closing streams as it did.
  void replay(ByteReader& in);
  /// Gives an alert the state that `AlertState::save` wrote.
  void load_alert(const std::string& name, ByteReader& in);

  /// For a cluster, after each change.
  Edition edition_after(const Edition& previous) const;

  /// The source of each stream that another feeds.
  std::map<std::string, std::string> derived_streams() const;

  /// Throws `UnknownName`, with near misses, unless it names a stream, a standing query or an
  /// alert.
  Feed feed_of(const std::string& name) const;

  /// Whether a standing query, alert, set or matcher has the name, so that no stream can.
  bool is_taken(const std::string& name) const;

  /// Bytes held outside the streams, by sets and matchers.
  std::size_t memory() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir
