#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/engine/cluster/edition.hpp"
#include "core/engine/stream.hpp"

namespace weir {

/// How long after a moment a partition can still be read as of that moment.
inline constexpr Duration kClusterGrace = std::chrono::seconds(10);

/// The state of one partition of a topic: its share of the stream that the topic feeds, and of each
/// stream derived from that. One thread at a time.
///
/// Unless the stream has a `time_field`, a record's time is the stamp that it comes with, so that
/// it lands in the same pane whenever and wherever it is applied.
class Partition final : private Outlet {
 public:
  /// A stamp may lead the wall clock by this much. Any later one is a bad time.
  static constexpr Duration kMostAhead = std::chrono::seconds(2);

  struct Setting {
    /// As in "logs/3".
    std::string name;
    std::string stream;
    std::uint64_t seed;
    /// Both must outlive the partition. Nothing is forwarded to the outlet.
    MemoryBudget* budget;
    Outlet* outlet;
  };
  using Configured = std::map<std::string, StreamSettings, std::less<>>;

  Partition(Setting setting, Instant wall);
  ~Partition() override;

  const std::string& name() const { return setting_.name; }

  /// Makes its streams and their followers those of the edition. A new follower starts from the
  /// recent records. Call it, or `load`, before anything else.
  void adopt(EditionPtr edition, const Configured& configured);
  const EditionPtr& edition() const { return edition_; }

  std::shared_ptr<const Projection> projection() const;
  /// `stamps` has one for each record, and `Instant::min()` for one that came without.
  void apply(Batch& records, std::span<const Instant> stamps, std::size_t malformed, Instant wall);
  void note_dropped(std::uint64_t records, Duration within) {
    root().note_dropped(records, within, *this);
  }
  /// Runs the clocks on. Call it before reading a stream.
  void advance(Instant wall);
  /// Another partition's clock has come this far. Throws `Unavailable` if it cannot have.
  void reach(Instant moment);
  /// As `Stream::tidy`. The working stores share that much.
  void tidy(std::size_t store_bytes);

  std::vector<std::string> stream_names() const;
  /// Null if it has no such stream.
  Stream* stream(const std::string& name);

  /// Writes all that can change. What it returns writes the rest, later and on any thread.
  [[nodiscard]] Saver save(ByteWriter& out);
  /// Into a new one, which then adopts the edition. That must be no older than the one it was saved
  /// under. Throws an Error for damaged bytes, after which the partition is of no use.
  void load(ByteReader& in, EditionPtr edition, const Configured& configured);

 private:
  /// A stream, and the edition in which its state began.
  struct Held {
    std::uint64_t since = 0;
    std::unique_ptr<Stream> stream{};
  };
  struct Following {
    Edition::Entry entry;
    MemoryLease lease;
  };

  Stream& root() const { return *streams_.at(setting_.stream).stream; }
  bool runs_on_stamps() const { return root().settings().time_field.empty(); }
  bool is_current(const std::string& follower, std::uint64_t since) const;
  bool is_current_stream(const std::string& name, std::uint64_t since) const;
  std::unique_ptr<Stream> make_stream(const StreamSettings& settings) const;
  std::unique_ptr<Follower> make_follower(const Definition& definition) const;
  void install(const Edition::Entry& entry, std::unique_ptr<Follower> follower);
  void open_streams(const Configured& configured);
  void run_clocks_to(Instant wall);
  void move_clock_to(Instant moment);
  void stamp(Batch& records, std::span<const Instant> stamps, Instant wall);

  bool is_followed(const std::string& query) override;
  void push(const std::string& query, Batch rows) override;
  void forward(const std::string& stream, Batch records) override;

  Setting setting_;
  /// What this node's clock read last.
  Instant own_wall_;
  /// Never goes back, and is no earlier than any stamp.
  Instant wall_;
  EditionPtr edition_;
  std::map<std::string, Held> streams_;
  std::map<std::string, Following> followers_;
};

}  // namespace weir
