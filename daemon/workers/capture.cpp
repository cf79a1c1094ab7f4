#include "daemon/workers/capture.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace weir::daemon {
namespace {

/// Streams that feed each other, and so must be captured at one moment.
using Family = std::vector<std::shared_ptr<Worker>>;

std::vector<Family> families_of(const Live& live) {
  const std::map<std::string, std::string> sources = live.engine.derived_streams();
  std::map<std::string, Family> by_root;
  for (const std::string& name : live.streams.stream_names()) {
    std::string root = name;
    while (sources.contains(root)) root = sources.at(root);
    by_root[root].push_back(live.streams.find(name));
  }
  std::vector<Family> families;
  families.reserve(by_root.size());
  for (auto& [root, family] : by_root) families.push_back(std::move(family));
  return families;
}

/// Writes streams into a snapshot, putting off what can wait until they are running again. What
/// comes behind that waits in memory, for as long as the budget allows.
class StreamWriter {
 public:
  StreamWriter(storage::SnapshotWriter& writer, MemoryBudget& budget)
      : writer_(writer), lease_(budget, Share::Scratch) {}

  /// On the stream's thread.
  void add(Stream& stream, storage::Place cut) {
    const ByteSink sink = [this](std::string_view bytes) { add(bytes); };
    std::string buffer;
    ByteWriter out(buffer, sink);
    cut.save(out);
    Saver rest = stream.save(out);
    out.flush();
    put_off_.emplace_back([this, rest = std::move(rest)] { writer_.put_part(rest); });
  }

  void catch_up() {
    for (auto& step : put_off_) std::exchange(step, {})();
    put_off_.clear();
    lease_.resize(0);
  }

 private:
  void add(std::string_view bytes) {
    if (!put_off_.empty() && lease_.try_resize(lease_.bytes() + bytes.size())) {
      put_off_.emplace_back([this, copy = std::string(bytes)] { writer_.part().add(copy); });
    } else {
      catch_up();
      writer_.part().add(bytes);
    }
  }

  storage::SnapshotWriter& writer_;
  std::vector<std::function<void()>> put_off_;
  MemoryLease lease_;
};

}  // namespace

Duration capture(const Live& live, const storage::Journal& journal,
                 storage::SnapshotWriter& writer) {
  const std::vector<Family> families = families_of(live);
  writer.put_part([&](ByteWriter& out) { out.put(live.workplace.seed); });
  writer.put_part([&](ByteWriter& out) {
    live.streams.setup().save(out);
    for (const Family& family : families) {
      for (const auto& worker : family) out.put_text(worker->name());
    }
  });
  writer.put_part([&](ByteWriter& out) { live.engine.save(out); });

  Duration longest{};
  StreamWriter streams(writer, live.workplace.budget);
  for (const Family& family : families) {
    std::optional<Streams::Pause> pause;
    const Clock::time_point began = Clock::now();
    if (family.size() > 1) pause.emplace(live.streams, family);
    for (const auto& worker : family) {
      worker->capture([&](Stream& stream) { streams.add(stream, journal.end()); });
    }
    pause.reset();
    longest = std::max(longest, since(began));
    streams.catch_up();
  }
  return longest;
}

std::uint64_t restore_seed(storage::SnapshotReader& reader) {
  return reader.next_part().get<std::uint64_t>();
}

Cuts restore(const Live& live, storage::SnapshotReader& reader) {
  ByteReader contents = reader.next_part();
  const Setup setup = Setup::load(contents);
  live.streams.configure(setup);
  // All are opened before any is filled, so that each knows its share of memory.
  std::vector<std::shared_ptr<Worker>> workers;
  while (!contents.at_end()) {
    workers.push_back(live.streams.find_or_open(std::string(contents.get_text())));
  }

  ByteReader catalog = reader.next_part();
  live.engine.load(catalog);
  ByteReader::require(catalog.at_end());
  Cuts cuts;
  for (const auto& worker : workers) {
    ByteReader in = reader.next_part();
    cuts.emplace(worker->name(), storage::Place::load(in));
    worker->visit([&](Stream& stream) { live.engine.load_stream(worker->name(), stream, in); });
    ByteReader::require(in.at_end());
  }
  live.archives.adopt(live.archives.prepare(setup.archives), setup.archives);
  return cuts;
}

}  // namespace weir::daemon
