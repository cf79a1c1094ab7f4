#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "core/base/bytes.hpp"
#include "core/base/memory_budget.hpp"
#include "core/engine/stream_settings.hpp"
#include "core/record/batch.hpp"
#include "core/record/projection.hpp"

namespace weir {

class Crew;
class Follower;
class StandingQuery;
class Timeline;
class WorkingStore;

/// Where a stream's filters put their rows. Called during `apply` and `note_dropped`.
class Outlet {
 public:
  virtual ~Outlet() = default;

  /// Whether anyone follows that standing query; if not, `push` is not called.
  virtual bool is_followed(const std::string& query) = 0;
  virtual void push(const std::string& query, Batch rows) = 0;
  /// Records for another stream, to be applied in the order given. May be empty, to move its
  /// clock. Streams never feed each other in a cycle, so this may wait for room.
  virtual void forward(const std::string& stream, Batch records) = 0;
};

struct StreamStats {
  std::uint64_t records = 0;
  std::uint64_t malformed = 0;
  std::uint64_t late = 0;
  std::uint64_t bad_time = 0;
  std::uint64_t dropped = 0;
  std::size_t memory_bytes = 0;
  Instant clock{};
};

/// All of one stream's state: its clock, standing queries and working store. One thread at a time.
class Stream {
 public:
  /// Its working store draws on `budget`, and its shards run on `crew`. Both must outlive it.
  /// Without a crew it does all the work itself, however many shards the settings name.
  Stream(const StreamSettings& settings, std::uint64_t seed, Instant wall,
         MemoryBudget& budget = MemoryBudget::unlimited(), Crew* crew = nullptr);
  ~Stream();

  /// Stamps the records with `_time` and updates everything that depends on them. They must hold
  /// at least the fields of `projection()`. `malformed` of them could not be parsed.
  void apply(Batch& records, std::size_t malformed, Instant wall, Outlet& outlet);

  /// Runs the clock on. Call it before every visit.
  void advance(Instant wall);

  /// Waits for the shards, and takes in their work. Call it before every visit too.
  void gather();

  /// Frees what has left the windows, and what the budget wants back. Call it about once a second
  /// while records come, or the budget changes.
  void tidy();

  /// Records meant for this stream were lost, no longer than `within` ago. The streams that it
  /// feeds are told too.
  void note_dropped(std::uint64_t records, Duration within, Outlet& outlet);

  /// An unknown number of records from the last `within` of wall time may have been lost. The
  /// streams that it feeds are not told.
  void note_outage(Duration within);

  /// Gives `recent` and the profile this much together, out of half the budget. They take less, in
  /// proportion, while the standing state needs the room.
  void limit_store(std::size_t bytes);

  const StreamSettings& settings() const;
  /// Keeps all that the new settings have room for.
  void configure(const StreamSettings& settings);

  /// Writes all that can change, for `Engine::load_stream`. What it returns writes the rest, which
  /// must follow directly, and may be called later on any thread.
  [[nodiscard]] Saver save(ByteWriter& out, bool with_followers = true);

  /// The fields in use. A visit may replace it; what it points at never changes.
  std::shared_ptr<const Projection> projection() const;

  StreamStats stats() const;

  /// The rest is for the engine, during a visit.
  const Timeline& timeline() const;
  /// Whether its clock can no longer be set back.
  bool has_started() const;
  WorkingStore& store();
  using Queries = std::map<std::string, StandingQuery*>;
  const Queries& queries() const;
  const Follower& follower(const std::string& name) const;
  /// Replaces one of that name. It must have seen all the records that it is meant to.
  void install(const std::string& name, std::unique_ptr<Follower> follower);
  void uninstall(const std::string& name);
  /// Gives back the memory that the budget wants for others.
  void fit_memory();
  /// `make` gives a new follower for each name that was saved.
  void load(ByteReader& in,
            const std::function<std::unique_ptr<Follower>(const std::string&)>& make);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir
