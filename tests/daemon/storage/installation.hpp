#pragma once

#include <future>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include <fmt/core.h>

#include "daemon/storage/archive_reader.hpp"
#include "daemon/workers/database.hpp"
#include "tests/daemon/storage/simulated_files.hpp"

namespace weir::storage {

/// A database on simulated files, with no threads of its own, so that a seed decides what it does.
/// The stream `s` feeds `d`, and a query on each counts records by the batch that they came in.
class Installation {
 public:
  static constexpr int kBatchRecords = 5;
  using Counts = std::map<std::int64_t, std::int64_t>;

  explicit Installation(config::Durability durability, std::uint64_t seed = 1) : files(seed) {
    settings.state_dir = "state";
    settings.inputs.clear();
    settings.storage.durability = durability;
    settings.sql = {{"CREATE STREAM d AS SELECT batch FROM s"}};
    for (const std::string name : {"s", "d"}) {
      settings.streams[name] = {.recent_bytes = 64 * kKiB, .profile = false};
      settings.storage.archives[name] = {.age = std::chrono::hours(24)};
      settings.sql.push_back({fmt::format(
          "CREATE QUERY in_{0} AS SELECT batch, count(*) AS n FROM {0} GROUP BY batch", name)});
    }
  }

  void start() { database.emplace(settings, feeds, daemon::Database::Options{&files, false}); }

  void crash(Fault how) {
    files.strike_now(how);
    database.reset();
    files.repair();
  }

  /// Whether it was acknowledged.
  bool send(int batch, const std::string& stream = "s") {
    proto::Decoder decoder({});
    for (int i = 0; i < kBatchRecords; ++i) {
      decoder.add(fmt::format(R"({{"batch":{},"i":{}}})", batch, i));
    }
    const auto outcome = std::make_shared<daemon::Outcome>();
    const auto settled = std::make_shared<std::promise<void>>();
    database->open_for_records(stream)->mailbox().push(
        {.decoded = std::move(decoder.take().front()),
         .completion =
             std::make_shared<daemon::Completion>([settled] { settled->set_value(); }, outcome)});
    settled->get_future().wait();
    return !outcome->failure();
  }

  Answer ask(const std::string& sql) { return database->execute({.sql = sql}); }
  bool is_complete(const std::string& stream = "s") {
    return ask("SELECT * FROM in_" + stream).covered.complete;
  }

  Counts counted(const std::string& stream = "s") {
    const Answer answer = ask("SELECT * FROM in_" + stream);
    Counts counts;
    for (std::size_t row = 0; row < answer.rows.size; ++row) {
      counts[whole(answer.rows.find("batch")->at(row))] = whole(answer.rows.find("n")->at(row));
    }
    return counts;
  }

  /// Damage is counted as the batch -1.
  Counts archived(const std::string& stream = "s") {
    Counts counts;
    const auto count = [&](proto::Decoded& decoded) {
      for (const Value batch : decoded.records.find("batch")->values) ++counts[whole(batch)];
    };
    const ArchiveScan scan{
        .projection = std::make_shared<Projection>(Projection{.everything = true}),
        .take = count,
        .skip_damage = [&](const std::string&) { ++counts[-1]; },
        .wants_more = [] { return true; }};
    scan.read(files, archive_folder(settings.state_dir, stream));
    return counts;
  }

  Path newest(const Series& series) {
    return settings.state_dir / series.name_of(series.numbers_in(files, settings.state_dir).back());
  }

  /// Each of the batches from 1 to `last`, once.
  static Counts batches(int last) {
    Counts counts;
    for (int batch = 1; batch <= last; ++batch) counts[batch] = kBatchRecords;
    return counts;
  }

  SimulatedFiles files;
  config::Settings settings;
  daemon::Feeds feeds;
  std::optional<daemon::Database> database;

 private:
  static std::int64_t whole(Value value) { return static_cast<std::int64_t>(value.as_double()); }
};

}  // namespace weir::storage
