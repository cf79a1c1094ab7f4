#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/engine/crew.hpp"
#include "core/engine/engine.hpp"
#include "core/engine/stream.hpp"

namespace weir::testing {

/// The engine and its streams on the caller's thread, with a wall clock that moves when told to.
/// Shards work as late as they may, and the last one first.
class LocalWeir final : private StreamHost, private Outlet, private Crew {
 public:
  /// The wall clock starts here: 2026-01-01T00:00:00Z.
  static constexpr Instant kStart = instant_at(1'767'225'600'000);

  explicit LocalWeir(const EngineSettings& settings = {.seed = 1});
  ~LocalWeir() override;

  Stream& add_stream(const std::string& name, const StreamSettings& settings = {});
  Stream& stream(const std::string& name);

  /// Lines in any format that a listener would take.
  void send(const std::string& stream, std::string_view lines);
  void send(const std::string& stream, Batch records);
  /// Reports that so many records never reached the stream.
  void drop(const std::string& stream, std::uint64_t records);
  /// Moves the wall clock on, and tidies as the daemon would.
  void wait(Duration time);

  Answer run(const std::string& sql, const sql::Params& params = {});
  std::vector<std::string> reconcile(const std::vector<std::string>& statements);
  /// Judges the alerts on aggregates as the daemon would. Gives a line for each event, as in
  /// `busy firing {"n":3}`, with "uncertain" and "incomplete" after it if they are so.
  std::vector<std::string> judge();
  Engine& engine() { return *engine_; }
  MemoryBudget& budget() { return budget_; }
  std::vector<std::string> stream_names() const override;

  /// The engine and every stream.
  std::string save();
  /// Puts those in place of what it has. The wall clock stays as it is.
  void restore(std::string_view bytes);
  void replay(std::string_view change);

  /// The rows that each filter has pushed, as JSON objects.
  std::map<std::string, std::vector<std::string>> pushed;
  /// For `reconcile`.
  SinkNames sinks;
  /// Called before each of the engine's visits, to let records come in between.
  std::function<void()> before_visit;
  /// Called with the record of each change, which it may refuse by throwing.
  std::function<void(std::string)> on_change;
  /// How many batches each shard has been given.
  std::map<std::size_t, int> assigned;

 private:
  Instant wall_time() const override { return wall_; }
  void open(const std::string& name) override;
  void close(const std::string& name) override { streams_.erase(name); }
  void visit(const std::string& name, const std::function<void(Stream&)>& work) override;

  bool is_followed(const std::string& /*query*/) override { return true; }
  void push(const std::string& query, Batch rows) override;
  void forward(const std::string& stream, Batch records) override;

  void assign(std::size_t shard, std::function<void()> job) override;
  void join() override;

  void apply(Stream& stream, Batch records, std::size_t malformed);
  Commit commit();

  MemoryBudget budget_;
  EngineSettings settings_;
  Instant wall_ = kStart;
  std::shared_ptr<const Batch> applying_;
  std::multimap<std::size_t, std::function<void()>, std::greater<>> jobs_;
  std::map<std::string, std::unique_ptr<Stream>> streams_;
  std::unique_ptr<Engine> engine_;
};

/// All that an answer says, to compare with another.
std::string text_of(const Answer& answer);

/// Records `{"i": N}` for N from `from` up to `to`.
std::string numbered(std::int64_t from, std::int64_t to);

/// Throws std::logic_error unless `work` throws an Error.
ErrorCode refusal_of(const std::function<void()>& work);

/// The cell of that column and row, with its bounds; both ends are the value if it is exact.
Estimate estimate_in(const Answer& answer, std::string_view column, std::size_t row = 0);

}  // namespace weir::testing
